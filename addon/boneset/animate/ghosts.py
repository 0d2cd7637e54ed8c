"""Ghosts: other frames' poses, shown in the viewport and posed where they stand."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from bpy.types import Object

from boneset_core._native import View

from ..common.checks import checked_count, checked_frame, checked_names, checked_point
from ..common.errors import BonesetError
from ..common.strokes import checked_stroke
from ..pose import Depth, FloorLike, Line, LineOptions, Manner, PosedRigs, Shape, checked_twist
from ..scene.armature import checked_bones, checked_rig
from ..scene.arrays import Floats
from ..scene.movers import checked_mover
from ..scene.nla import key_frames, keyed_properties, require_keyable, unkeyed_pose_kept
from ..scene.settings import current_frame, played_range
from ..scene.views import ViewLike, view_of
from .baking import Baking
from .frame_ranges import MOST_FRAMES, keys_near
from .keyframing import write_poses
from .scene.destination import Edit
from .scene.ghosts import read_ghosts, write_ghosts
from .scene.stage import channel_reader, read_frames, scrubbing
from .story import keyed_movers_of, story_frames

# Each holds a copy of the character's meshes.
MOST_GHOSTS = 64
# Ghosts over the timeline, for what has no keys yet.
UNKEYED = 5


def show_ghosts(
    rig: Object,
    frames: Iterable[int] | Literal["POSES"] | None = None,
    *,
    spread: Sequence[float] = (0, 0, 0),
    around: int = 3,
) -> dict[int, tuple[float, ...]]:
    """Shows a rig or an object on other frames, in place of any ghosts that it has. Returns each one's offset.

    Without `frames`, they are the `around` keys on each side of the current frame; with POSES, the story poses. Each
    ghost stands `spread` further than the one before, with the current frame's place left for the character.
    """
    ob, now = checked_mover(rig, None).ob, current_frame()
    if isinstance(frames, str) and frames == "POSES":
        nearest = sorted(story_frames(ob), key=lambda frame: abs(frame - now))[:MOST_GHOSTS]
        frames = [round(frame) for frame in nearest] if len(nearest) > 1 else None
    chosen = (
        _near_keys(ob, checked_count("around", around, 1, MOST_FRAMES)) if frames is None else _checked_frames(frames)
    )
    step = np.array(checked_point("spread", spread))
    order = sorted({*chosen, now})
    ghosts = {frame: tuple((step * (order.index(frame) - order.index(now))).tolist()) for frame in chosen}
    write_ghosts(ob, ghosts)
    return ghosts


def hide_ghosts(rig: Object) -> None:
    write_ghosts(checked_mover(rig, None).ob, {})


def pose_ghost(
    rig: Object,
    frame: int,
    first: str,
    last: str,
    stroke: Iterable[Any],
    view: ViewLike = (0, 1, 0),
    *,
    move_root: bool | None = None,
    shape: Shape = "DRAWN",
    stretch: bool = False,
    depth: Depth = "AUTO",
    lock_axes: str = "",
    lock_space: Literal["WORLD", "LOCAL"] = "WORLD",
    twist: Sequence[float] = (0, 0),
    floor: FloorLike = None,
    mirror: bool = False,
    natural: bool = False,
    main_controls: bool = False,
) -> list[str]:
    """Poses that frame as `pose_by_line` would, by a stroke on its ghost, and keys it. Returns the changed controls."""
    checked_bones(checked_rig(rig), (first, last), "first and last")
    seen = view_of(view)
    options = LineOptions(
        shape, move_root, stretch, depth, lock_axes, lock_space, mirror=mirror, twist=checked_twist("twist", twist)
    )
    manner = Manner(floor, natural, main_controls, options.mirror)
    return draw_on_ghost(rig, frame, [(rig, first, last)], checked_stroke(stroke, seen), seen, options, manner)


def draw_on_ghost(
    rig: Object, frame: int, lines: Sequence[Line], stroke: Floats, view: View, options: LineOptions, manner: Manner
) -> list[str]:
    """With no lines, the stroke chooses the one that it is most like."""
    ghosts = read_ghosts(rig)
    if checked_frame(frame) not in ghosts:
        raise BonesetError(f"'{rig.name}' has no ghost on frame {frame}: show one there first")
    require_keyable(rig)
    stroke = stroke - ghosts[frame]
    view = View(view.forward, view.up, None if view.eye is None else view.eye - ghosts[frame])
    baking = Baking()
    with unkeyed_pose_kept(rig) as animated:
        with scrubbing(rig) as go_to:
            go_to(frame)
            posed = PosedRigs.of([rig], manner=manner)
            try:
                posed.draw(lines or posed.choose(stroke, view, "PARTIAL", "SHAPE"), stroke, view, options)
                baking.take(0, posed.posers)
            finally:
                posed.restore()
        edits = baking.edits(np.array([float(frame)]), 1.0)
        animated.update(edit.mover.bone for edit in edits if edit.mover.ob == rig)
        write_poses(edits, [frame], keeping=sorted(ghosts))
    posed.poser(rig).keep_map()
    return list(dict.fromkeys(edit.mover.name for edit in edits))


def carry_pose(rig: Object, frame: int, to: Iterable[int], *, bones: Iterable[str] | None = None) -> None:
    """Keys the pose of one frame on others: for the bones named, or for all that have keys.

    A rig stays where its object is on each frame. For anything else it is the object's transform that is carried.
    """
    ob, frame, frames = checked_mover(rig, None).ob, checked_frame(frame), _checked_frames(to)
    require_keyable(ob)
    chosen = None if bones is None else {checked_mover(ob, name) for name in checked_names("bones", bones)}
    keyed = [(mover, name) for mover, name in keyed_properties(ob) if not mover.is_rig]
    keyed = [(mover, name) for mover, name in keyed if chosen is None or mover in chosen]
    if not keyed:
        raise BonesetError(f"'{ob.name}' has no keys to carry: pose a ghost, or key a pose, first")
    with unkeyed_pose_kept(ob) as animated:
        columns = read_frames([ob], [frame, *frames], [channel_reader(*pair) for pair in keyed])
        edits = [
            Edit(mover, name, values[1:], np.tile(values[0], (len(frames), 1)), np.ones(values.shape[1]))
            for (mover, name), values in zip(keyed, columns, strict=True)
            if np.ptp(values, axis=0).max() > 0
        ]
        animated.update(edit.mover.bone for edit in edits)
        write_poses(edits, frames, keeping=[frame], always=True)


def _checked_frames(frames: Iterable[int]) -> list[int]:
    if not isinstance(frames, Iterable):
        raise BonesetError("frames must be a sequence of frames, such as (1, 12, 24)")
    found = [checked_frame(frame) for _, frame in zip(range(MOST_GHOSTS + 1), frames, strict=False)]
    if not 1 <= len(found) <= MOST_GHOSTS:
        raise BonesetError(f"Give from 1 to {MOST_GHOSTS} frames")
    return sorted(set(found))


def _near_keys(ob: Object, around: int) -> list[int]:
    keys = np.unique(key_frames(keyed_movers_of(ob)).round())
    if len(keys) < 2:
        return sorted({round(frame) for frame in np.linspace(*played_range(), UNKEYED)})
    return [int(key) for key in keys_near(keys, min(around, MOST_GHOSTS // 2 - 1))]
