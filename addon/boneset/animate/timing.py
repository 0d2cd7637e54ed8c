"""Moving keys in space and in time, and spacing the frames between them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from bpy.types import Object

from boneset_core._native import eased_times, times_through

from ..common.checks import (
    End,
    checked_frame,
    checked_frame_pair,
    checked_names,
    checked_number,
    checked_point,
    require_choice,
)
from ..common.errors import BonesetError, blaming
from ..pose import FloorLike, Manner, read_holds, write_holds
from ..scene.arrays import Floats
from ..scene.movers import Mover, checked_mover
from ..scene.nla import key_frames, keyed_properties, require_keyable, smooth_curves, unkeyed_pose_kept
from .baking import merged
from .drives import Reach, choose_drive, partners
from .frame_ranges import named_range
from .keyframing import Fitting, write_keys, write_poses
from .scene.curves import played_values, warp_keys
from .scene.destination import Edit
from .scene.ghosts import read_ghosts, write_ghosts
from .scene.stage import channel_reader, read_frames, world_places
from .story import keyed_movers_of, story_frames

# Whether the motion starts from a standstill, and whether it comes to one.
EASES = {"EVEN": (False, False), "EASE_OUT": (True, False), "EASE_IN": (False, True), "EASE": (True, True)}
# How closely respaced keys follow, as a share of how far the channels move.
TOLERANCE = 0.002


def move_key(
    rig: Object,
    bone: str | None,
    frame: int,
    place: Sequence[float],
    *,
    end: End = "HEAD",
    chain: Reach = "LIMB",
    floor: FloorLike = None,
    natural: bool = False,
    mirror: bool = False,
) -> float:
    """Keys a bone, or with None the object, at that place in the world on one frame. No other key changes.

    Returns how far it stays from the place, held back by its reach, its locks or the floor.
    """
    mover, frame, goal = checked_mover(rig, bone), checked_frame(frame), np.array([checked_point("place", place)])
    require_choice("end", end, End)
    require_choice("chain", chain, Reach)
    require_keyable(rig)
    manner, frames = Manner(floor, natural, main_controls=True, in_motion=True), np.array([float(frame)])
    movers: list[tuple[Mover, Callable[[Floats], Floats]]] = [(mover, np.asarray), *partners(mover, (), mirror)]
    drives = [(choose_drive(each, end, chain, (), manner), image) for each, image in movers]
    keys = key_frames(drives[0][0].controls).round().astype(int).tolist()
    with unkeyed_pose_kept(rig) as animated:
        places, edits = [drive.read(frames) for drive, _ in drives], list[Edit]()
        for (drive, image), own in zip(drives, places, strict=True):
            wanted = drive.above_floor(slice(1), own + image(goal - places[0]))
            edits += drive.solve(slice(1), wanted, np.zeros((1, 3)), None)
        animated.update(edit.mover.bone for edit in edits if edit.mover.ob == rig)
        write_poses(merged(edits), [frame], keeping=keys)
        return float(np.linalg.norm(world_places(mover, end, [frame]) - goal))


def retime(
    rig: Object, frame: float, to: float, *, bones: Iterable[str] | None = None, between: Sequence[float] | None = None
) -> None:
    """Slides the keys of one frame to another: all of the object's, or those of the bones named.

    Keys up to the two frames `between` slide in proportion. Those are by default the poses, or the bones' own keys, on
    each side. When all keys slide, so do ghosts, key lines and what is planted.
    """
    ob, frame, to = checked_mover(rig, None).ob, checked_number("frame", frame), checked_number("to", to)
    movers = _chosen(ob, bones)
    keys = key_frames(movers)
    marks = np.array(story_frames(ob)) if bones is None else keys
    if between is None:
        earlier, later = marks[marks < frame - 0.5], marks[marks > frame + 0.5]
        between = (earlier.max(initial=-np.inf), later.min(initial=np.inf))
    else:
        between = checked_frame_pair(between)
    if not between[0] < min(frame, to) <= max(frame, to) < between[1]:
        blocking = between[0] if min(frame, to) <= between[0] else between[1]
        raise BonesetError(
            f"The key on frame {frame:g} of '{ob.name}' cannot pass the one on {blocking:g}: slide that first"
        )
    if not len(keys) or not keys[0] - 0.5 < frame < keys[-1] + 0.5:
        raise BonesetError(f"'{ob.name}' has no keys on frame {frame:g} or round it: choose a frame with keys")
    known = np.array([(between[0], 0), (frame, to - frame), (between[1], 0)])
    known = known[np.isfinite(known[:, 0])]

    def warp(frames: Any) -> Any:
        return frames + np.interp(frames, known[:, 0], known[:, 1])

    ghosts, holds = read_ghosts(ob), read_holds(ob) if Mover(ob).is_rig else None
    with unkeyed_pose_kept(ob) as animated:
        warp_keys(ob, None if bones is None else {mover.bone for mover in movers}, warp)
        animated.update(mover.bone for mover in movers)
    if bones is None and ghosts:
        write_ghosts(ob, {round(warp(each)): offset for each, offset in ghosts.items()})
    if bones is None and holds and holds.plants:
        holds.plants = [(bone, float(warp(first)), float(warp(last))) for bone, first, last in holds.plants]
        write_holds(ob, holds)


def respace(
    rig: Object,
    frames: Sequence[int],
    spacing: str | Mapping[int, float] = "EASE",
    *,
    bones: Iterable[str] | None = None,
) -> None:
    """Changes the pace between two frames, and not the path: for the whole object, or for the bones named.

    `spacing` is EVEN, EASE_OUT of the first, EASE_IN to the last, or EASE; or for some frames, the time whose pose each
    is to take.
    """
    ob, (first, last) = checked_mover(rig, None).ob, named_range(checked_frame_pair(frames))
    movers, samples = _chosen(ob, bones), np.arange(first, last + 1.0)
    keyed = [(mover, name) for mover, name in keyed_properties(ob) if mover in movers]
    if not keyed:
        raise BonesetError(f"'{ob.name}' has no keys to space out there: key two poses first")
    with unkeyed_pose_kept(ob) as animated, smooth_curves(movers):
        dense = np.linspace(first, last, 4 * (last - first) + 1)
        values = played_values(keyed, dense)
        times = _spaced(ob, spacing, dense, np.hstack(values))[::4]
        readers = [channel_reader(mover, name) for mover, name in keyed]
        columns = zip(keyed, read_frames([ob], samples, readers), read_frames([ob], times, readers), strict=True)
        edits = [Edit(*channel, old, new, np.ones(old.shape[1])) for channel, old, new in columns]
        animated.update(mover.bone for mover in movers)
        distance = TOLERANCE * float(np.linalg.norm(np.ptp(np.hstack(values), axis=0)))
        write_keys(edits, samples, Fitting(distance, exact=(first, last)))


def _spaced(ob: Object, spacing: str | Mapping[int, float], frames: Floats, values: Floats) -> list[float]:
    if not isinstance(spacing, Mapping):
        require_choice("spacing", spacing, tuple(EASES))
        with blaming(ob.name):
            return eased_times(frames.tolist(), values, EASES[spacing])
    pairs = sorted(
        (checked_frame(frame), checked_number("Each time of spacing", time)) for frame, time in spacing.items()
    )
    marks, takes = np.array([frames[[0, 0]], *pairs, frames[[-1, -1]]]).T
    if np.diff(marks).min() <= 0 or np.diff(takes).min() <= 0:
        raise BonesetError(
            f"The frames and times of spacing must rise, and lie between {frames[0]:g} and {frames[-1]:g}"
        )
    return times_through(frames.tolist(), marks.tolist(), takes.tolist())


def _chosen(ob: Object, bones: Iterable[str] | None) -> list[Mover]:
    require_keyable(ob)
    if bones is None:
        return keyed_movers_of(ob)
    return [checked_mover(ob, name) for name in checked_names("bones", bones)]
