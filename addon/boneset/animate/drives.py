"""Choosing how a bone is brought along a path: by itself, by its limb, or with the whole body."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from ..common.checks import End, checked_names
from ..common.errors import BonesetError
from ..pose import Manner, Poser, has_holds
from ..scene.armature import checked_bones, require_bone
from ..scene.arrays import Floats
from ..scene.movers import Mover, checked_mover
from .reaching import Carrying, Leading, Reaching, is_handle
from .scene.limb_links import fixed_axes, is_limb_link, twin_of
from .sliding import Sliding

Reach = Literal["LIMB", "ROOT", "NONE"]
Drive: TypeAlias = Sliding | Reaching | Carrying


def choose_drive(mover: Mover, end: End, reach: Reach, hold: Iterable[str], manner: Manner) -> Drive:
    """A control that can move is moved, unless that would pull a limb apart, or the body has more to keep."""
    held = checked_names("hold", hold)
    if mover.bone is None or reach == "NONE":
        return Sliding(mover, end)
    for name in held:
        require_bone(mover.ob, name)
    is_fixed, is_whole = len(fixed_axes(mover)) == 3, manner.natural or manner.floor is not None
    is_link = is_fixed or is_limb_link(mover)
    if not (is_link or is_whole or held or has_holds(mover.ob)):
        return Sliding(mover, end)
    poser = Poser(mover.ob, manner=manner)
    if poser.figure.root == mover.bone and not is_fixed:
        return Carrying(mover, end, Poser(mover.ob, held, manner=manner) if held else poser)
    if not is_link:
        poser = poser if poser.manner.needs_physique else Poser(mover.ob, manner=replace(manner, is_surveyed=True))
        return Leading(mover, end, poser) if is_handle(poser, mover.bone) else Sliding(mover, end)
    reaching = Reaching(mover, end, reach == "ROOT", held, poser)
    if reaching.chain.joints and (is_fixed or reaching.is_joint):
        return reaching
    if not is_fixed:
        return Sliding(mover, end)
    raise BonesetError(
        f"{mover} cannot move, and no control of its limb can bring it anywhere: "
        "follow its tail, let the chain go on to the root, or choose a bone further out"
    )


def partners(mover: Mover, also: Iterable[str], mirror: bool) -> list[tuple[Mover, Callable[[Floats], Floats]]]:
    """The other bones that take the mover's path, each with what it makes of the mover's moves."""
    names = checked_names("also", also)
    if mover.bone is None:
        if names or mirror:
            raise BonesetError(f"{mover} is an object, and has no other bones or other side to follow it")
        return []
    found: dict[str, Callable[[Floats], Floats]] = dict.fromkeys((mover.bone, *names), np.asarray)
    if mirror:
        figure = Poser(mover.ob, manner=Manner(is_surveyed=True)).figure
        for name in checked_bones(mover.ob, list(found)):
            if (twin := twin_of(mover.ob, figure, name)) is not None:
                found.setdefault(twin, lambda moves: np.array(figure.mirrored(moves)))
    return [(checked_mover(mover.ob, name), image) for name, image in found.items() if name != mover.bone]
