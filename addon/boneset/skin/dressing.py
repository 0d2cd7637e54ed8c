"""A new rig takes over a whole character: its parent, its skin, and the parts that hold no weights."""

from collections.abc import Collection, Sequence

from bpy.types import Object

from ..common.notes import note, quoted
from ..common.progress import Steps
from ..scene.characters import own_rigs
from ..scene.flesh import read_flesh
from .binding import Scope, bind_within
from .scene.attaching import hidden_skins
from .scene.followers import carry, hanging_parts, left_behind
from .scene.repointing import rehang, repoint
from .scene.worn import painted_chains


def dress(
    rig: Object, meshes: Sequence[Object], props: Sequence[Object] = (), spared: Collection[str] = ()
) -> Steps[None]:
    """`props` are armatures, which keep their own meshes. The `spared` bones get no weights."""
    former = own_rigs(meshes) - {rig}
    yield from bind_within(rig, meshes, Scope(spared=spared))
    parts = [*hanging_parts(meshes), *left_behind(former, props)]
    carry(rig, meshes, parts, loose=props)
    if hidden := hidden_skins(former):
        names = quoted(ob.name for ob in hidden)
        note(f"{names} is hidden and stays on the former rig: if it is part of the character, show it and press Bind")


def rebind(rig: Object, meshes: Sequence[Object], but: Collection[str]) -> Steps[None]:
    """The weights of the bones `but` stay as they are."""
    but = {*but, *painted_chains(rig, meshes)} if but else ()
    bones = [name for name in read_flesh(rig).skinned if name not in but] if but else None
    yield from bind_within(rig, meshes, Scope(bones))


def pass_on(old: Object, new: Object, but: Collection[Object] = ()) -> None:
    """Everything in the file that still hangs on a rig or reads it goes to its successor. Call it with both at rest."""
    rehang(old, new, but)
    repoint(old, new, but=but)
