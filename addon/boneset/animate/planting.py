"""Feet and hands that stay put over many frames."""

from collections.abc import Iterable, Sequence

import numpy as np
from bpy.types import Object

from boneset_core._native import PoseChange, kept_on_floor, planted

from ..common.checks import checked_count, checked_frame_pair, checked_number
from ..common.errors import BonesetError, blaming
from ..common.progress import Stage, Steps, blocking
from ..pose import FloorLike, Manner, Poser, read_holds, write_holds
from ..scene.armature import checked_bones, checked_rig
from ..scene.arrays import Floats
from ..scene.nla import require_keyable, unkeyed_pose_kept
from .frame_ranges import Frames, named_range
from .keyframing import Fitting, write_keys
from .posing_frames import edits_for, figures_on
from .story import story_frames

# How closely keys follow, as a share of the size: a foot shows a slip of a few millimetres.
TOLERANCE = 0.001


def plant(
    rig: Object,
    bones: Iterable[str],
    frames: Sequence[int],
    *,
    floor: FloorLike = None,
    blend: int = 3,
    held: bool = True,
) -> list[str]:
    """Keys feet or hands to stay where they are on the first of the two frames, or on the floor there, until the last.

    They ease in and out over `blend` frames, and later strokes leave them there. With `held` False, they are only
    released from those frames. Returns the names of the keyed controls.
    """
    names, (first, last) = checked_bones(checked_rig(rig), bones), named_range(checked_frame_pair(frames))
    poser, blend = Poser(rig, manner=_manner(floor)), checked_count("blend", blend, 0, 100)
    feet = [poser.figure.extremity(name) for name in names]
    if None in feet or not feet:
        odd = f"'{names[feet.index(None)]}' of '{rig.name}' is no" if feet else "There is no"
        raise BonesetError(f"{odd} foot or hand: choose the end of an arm or a leg, or its control")
    holds, keyed = read_holds(rig), []
    others = [
        each
        for each in holds.plants
        if poser.figure.extremity(each[0]) not in feet or each[2] < first or each[1] > last
    ]
    if held:
        require_keyable(rig)
        samples, span = np.arange(first - blend - 1.0, last + blend + 2), (blend + 1, blend + 1 + last - first)
        with unkeyed_pose_kept(rig) as animated:
            figures = figures_on(poser, samples)
            with blaming(rig.name):
                changes = planted(figures, sorted({foot for foot in feet if foot is not None}), span)
            keyed = _keyed(poser, samples, changes, Fitting(TOLERANCE * poser.figure.size, exact=(first, last)))
            animated.update(keyed)
    holds.plants = others + [(name, first, last) for name in names if held]
    write_holds(rig, holds)
    return keyed


@blocking
def keep_on_floor(
    rig: Object, frames: Frames = "SCENE", *, floor: FloorLike = "REST", tolerance: float = TOLERANCE
) -> Steps[list[str]]:
    """Mends what happens between the story poses: a foot that stands in two of them stays put, no sole sinks, no
    limb stretches, and no hand cuts through its shoulder. Returns the names of the keyed controls."""
    (first, last), poser = named_range(frames), Poser(checked_rig(rig), manner=_manner(floor))
    if floor is None or not poser.figure.has_feet:
        raise BonesetError(f"'{rig.name}' needs feet and a floor to be kept on it: give a height or an object")
    require_keyable(rig)
    samples, distance = np.arange(first, last + 1.0), checked_number("tolerance", tolerance, 0, 1) * poser.figure.size
    poses = sorted({round(frame) for frame in story_frames(rig) if first <= frame <= last})
    with unkeyed_pose_kept(rig) as animated:
        yield Stage("Reading the frames")
        figures = figures_on(poser, samples)
        yield Stage("Mending them", 0.3)
        with blaming(rig.name):
            changes = kept_on_floor(figures, [frame - first for frame in poses])
        keyed = _keyed(poser, samples, changes, Fitting(distance, exact=poses))
        animated.update(keyed)
    return keyed


def _manner(floor: FloorLike) -> Manner:
    return Manner(floor, natural=True, is_surveyed=True, in_motion=True)


def _keyed(poser: Poser, frames: Floats, changes: Sequence[PoseChange], fitting: Fitting) -> list[str]:
    edits = edits_for(poser, frames, changes, poser.figure.size / 4)
    write_keys(edits, frames, fitting)
    return list(dict.fromkeys(edit.mover.name for edit in edits))
