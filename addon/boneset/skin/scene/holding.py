"""The bones that hold props, and making them do so."""

from collections.abc import Mapping, Sequence

import numpy as np
from bpy.types import Object

from ...common.errors import BonesetError, blaming
from ...scene.arrays import Floats, Ints
from ...scene.flesh import Flesh, read_flesh
from ...scene.hierarchy import ancestors, reparent
from ...scene.meshes import evaluated_mesh, read_surface, surface_of
from ...scene.posed import carrying_maps
from ...scene.skinning import armature_modifiers
from ...scene.state import at_rest, refresh
from .followers import points_of
from .worn import share_within, skins_beside

# A skinned mesh with this share of the bones in its box is the character, or its clothes.
BODY = 0.5


def require_free(ob: Object, rig: Object) -> None:
    if ob == rig or ob in ancestors(rig):
        raise BonesetError(f"'{ob.name}' is the rig or carries it, so it cannot hang from it: leave it out")
    if ob.library or ob.override_library:
        raise BonesetError(f"'{ob.name}' is linked from another file: make it local")


def is_skinned(ob: Object, rig: Object) -> bool:
    return any(modifier.object == rig for modifier in armature_modifiers(ob))


def _shape(ob: Object) -> tuple[Floats, Ints]:
    if ob.type == "MESH" and len((surface := surface_of(ob, evaluated_mesh(ob))).points):
        return surface.points, surface.triangles
    return points_of(ob), np.empty((0, 3), np.int32)


def _posed_ends(flesh: Flesh, names: Sequence[str]) -> list[Floats]:
    maps = carrying_maps(flesh.rig, names)(flesh.rig)
    return [np.einsum("nij,nj->ni", maps[:, :3, :3], ends) + maps[:, :3, 3] for ends in flesh.ends(names)]


def holders_of(rig: Object, props: Sequence[Object]) -> dict[Object, str]:
    """A prop is judged where it stands against the pose in sight; one that was skinned, at rest."""
    flesh = read_flesh(rig)
    wearer, names = flesh.wearer()
    with at_rest([rig]):
        shapes = {ob: _shape(ob) for ob in props if is_skinned(ob, rig)}
        if body := next((ob for ob in shapes if share_within([ob], flesh) > BODY), None):
            raise BonesetError(f"'{body.name}' is the character's own skin: leave it out, or name a bone for it")
    refresh()
    posed = {ob: _shape(ob) for ob in props if ob not in shapes}
    skins = skins_beside(props, flesh)
    skin = (surface.points, surface.triangles) if skins and (surface := read_surface(skins)) else None
    refresh()
    bones: dict[Object, str] = {}
    with blaming(*(ob.name for ob in props)):
        for group, ends in ((shapes, flesh.ends(names)), (posed, _posed_ends(flesh, names))):
            found = wearer.holders(list(group.values()), skin, *ends) if group else []
            bones |= {ob: names[bone] for ob, bone in zip(group, found, strict=True)}
    return bones


def fix_to_bones(rig: Object, bones: Mapping[Object, str]) -> None:
    """One that the rig deformed is fixed where it was modelled. Its vertex groups stay, unused."""
    skinned = [ob for ob in bones if is_skinned(ob, rig)]
    refresh()
    for ob in bones.keys() - skinned:
        reparent(ob, rig, bones[ob])
    with at_rest([rig] if skinned else []):
        for ob in skinned:
            for modifier in [modifier for modifier in armature_modifiers(ob) if modifier.object == rig]:
                ob.modifiers.remove(modifier)
            reparent(ob, rig, bones[ob])
    refresh()
