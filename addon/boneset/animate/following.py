"""Animating a control or an object along a drawn line."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from bpy.types import Object

from boneset_core._native import Path, turns_along

from ..common.checks import End, checked_count, checked_names, checked_number, require_choice
from ..common.errors import BonesetError, blaming
from ..common.strokes import checked_stroke
from ..pose import FloorLike, Manner
from ..scene.arrays import Floats
from ..scene.movers import Mover, checked_mover
from ..scene.nla import key_frames, moves_beyond, require_keyable, smooth_curves, unkeyed_pose_kept
from ..scene.settings import played_range
from ..scene.views import ViewLike, view_of
from .baking import merged
from .drives import Reach, choose_drive, partners
from .frame_ranges import MOST_FRAMES, Frames, frame_range
from .keyframing import Fitting, checked_layer, closed, write_keys
from .scene.destination import Edit
from .scene.references import Reference, SpaceName, reference_of
from .scene.splicing import SAME_FRAME
from .scene.stage import world_places
from .trajectories import read_track

Timing = Literal["UNIFORM", "RHYTHM", "RECORDED", "EXISTING"]
LockSpace = Literal["WORLD", "LOCAL"]


@dataclass(frozen=True)
class AnimateResult:
    """The frames and controls that were keyed, and the most new keys on one channel.

    `miss` is the furthest that the motion shows from where it was drawn, as a share of the stroke's length.
    """

    frames: tuple[float, float]
    controls: tuple[str, ...]
    keys: int
    miss: float


def animate_along(
    rig: Object,
    bone: str | None,
    stroke: Iterable[Any],
    frames: Frames = "SCENE",
    view: ViewLike = (0, 1, 0),
    *,
    end: End = "HEAD",
    space: SpaceName = "GLOBAL",
    reference: Reference = None,
    spread: float = 0.05,
    around: int = 2,
    timing: Timing = "UNIFORM",
    times: Sequence[float] | None = None,
    redraw: bool = False,
    blend: int = 4,
    tolerance: float = 0.005,
    keep_keys: bool = False,
    add_keys: bool = False,
    lock_axes: Iterable[str] = (),
    lock_space: LockSpace = "WORLD",
    layer: str | None = None,
    chain: Reach = "LIMB",
    hold: Iterable[str] = (),
    floor: FloorLike = None,
    natural: bool = False,
    turn: bool = False,
    loop: bool = False,
    also: Iterable[str] = (),
    mirror: bool = False,
) -> AnimateResult:
    """Keys a bone of `rig`, or with None the object itself, so that it follows the stroke as seen in the view.

    A control that can move is moved, and keeps its depth. The end of an FK chain is brought there by turning the
    chain. The options are described in docs/animating.md.
    """
    mover, seen = checked_mover(rig, bone), view_of(view)
    points, locked, tolerance = (
        checked_stroke(stroke, seen),
        _axes(lock_axes),
        checked_number("tolerance", tolerance, 0, 1),
    )
    require_choice("end", end, End)
    require_choice("timing", timing, Timing)
    require_choice("lock_space", lock_space, LockSpace)
    require_choice("chain", chain, Reach)
    blend, layer = checked_count("blend", blend, 0, MOST_FRAMES), checked_layer(layer)
    against, stamps = reference_of(mover, space, reference, view), _stamps(timing, times, len(points))
    require_keyable(rig, layer is not None)
    if loop and (redraw or layer is not None):
        raise BonesetError("A loop is drawn whole, in the action itself: turn Redraw and New Layer off")
    manner, hold = Manner(floor, natural, main_controls=True, in_motion=True), checked_names("hold", hold)
    drive = choose_drive(mover, end, chain, hold, manner)
    others = [(choose_drive(other, end, chain, hold, manner), image) for other, image in partners(mover, also, mirror)]
    if timing == "RECORDED":
        first, last = np.floor(stamps[0]), np.ceil(stamps[-1])
        # Where there is no motion to go back to, the control stays where the performance left it.
        before, after = moves_beyond(drive.controls, drive.properties, first, last) if redraw else (False, False)
        frames = (first - blend * before, last + blend * after)
    keyed = key_frames(drive.controls) if keep_keys else np.empty(0)
    fixed = keep_keys and not add_keys
    samples = _samples(frame_range(frames, mover, around), keyed, fixed, mover)

    with unkeyed_pose_kept(rig) as animated, smooth_curves(drive.controls):
        track = read_track(mover, samples, drive.read(samples), space, against)
        locks = drive.locks(locked if lock_space == "LOCAL" else ())
        if lock_space == "WORLD":
            locks = np.concatenate([locks, np.tile(np.eye(3)[locked], (len(samples), 1, 1))], axis=1)
        with blaming(track.name):
            stops = np.flatnonzero(np.isin(samples, key_frames(drive.controls).round())).tolist()
            goes_on = (samples[0] > played_range()[0] and not loop, samples[-1] < played_range()[1] and not loop)
            old, shown = (samples, track.places, list(locks), stops, goes_on), track.core_space(seen, spread)
            path = Path(old, shown, points, seen, (timing, stamps), blend if redraw else None)
        run = slice(path.first, path.first + len(path.places))
        places, sights = track.places.copy(), np.zeros_like(track.places)
        places[run], sights[run] = path.places, path.sights
        if fixed:
            run = _out_to_keys(run, samples, keyed)
        if loop:
            places = closed(places)
        courses = [(drive, track.places, places)]
        for other, image in others:
            own = other.read(samples)
            moved = own + image(places - track.places) if redraw else own[0] + image(places - track.places[0])
            courses.append((other, own, moved))
        edits, goals = list[Edit](), []
        for each, played, wanted in courses:
            goals.append(each.above_floor(run, wanted[run]))
            turns = turns_along(played[run], goals[-1], None if redraw else each.matrices[run]) if turn else None
            edits += each.solve(run, goals[-1], sights[run], turns)
        magnification = _magnification(shown, samples, places)
        joined = (False, False) if fixed else path.joined
        fitting = Fitting(tolerance * path.length / magnification * drive.slack, keep_keys, add_keys, (), joined, loop)
        animated.update(edit.mover.bone for edit in edits if edit.mover.ob == rig)
        count = write_keys(merged(edits), samples[run], fitting, layer)
        reached = [world_places(each.mover, end, samples[run].tolist()) for each, _, _ in courses]

    gaps = np.array(reached) - goals
    gaps -= sights[run] * np.sum(gaps * sights[run], axis=2, keepdims=True)
    miss = np.linalg.norm(gaps, axis=2).max() * magnification / path.length
    controls = tuple(dict.fromkeys(edit.mover.name for edit in edits))
    return AnimateResult((float(samples[run][0]), float(samples[run][-1])), controls, count, float(miss))


def _axes(names: Iterable[str]) -> list[int]:
    try:
        axes = sorted({("X", "Y", "Z").index(name) for name in names})
    except (TypeError, ValueError) as error:
        raise BonesetError('lock_axes must name axes, such as "Z" or ("X", "Y")') from error
    if len(axes) == 3:
        raise BonesetError("All three axes are locked, so nothing can move: unlock one")
    return axes


def _stamps(timing: Timing, times: Sequence[float] | None, count: int) -> Floats:
    if times is None and timing == "RECORDED":
        raise BonesetError("Recorded timing needs times: the frame on which each point was drawn")
    try:
        stamps = np.arange(float(count)) if times is None else np.array(times, np.float64)
    except (OverflowError, TypeError, ValueError) as error:
        raise BonesetError("times must be a number for each point of the stroke") from error
    if stamps.shape != (count,) or not np.isfinite(stamps).all():
        raise BonesetError("times must be a finite number for each point of the stroke")
    return stamps


def _samples(span: tuple[int, int], keyed: Floats, fixed: bool, mover: Mover) -> Floats:
    """The whole frames and the keys that are kept. If no key may be added, they run from a key to a key."""
    keyed = keyed[(keyed >= span[0]) & (keyed <= span[1])]
    if fixed and len(keyed) < 2:
        raise BonesetError(f"{mover} has fewer than two keys in the range: widen it, or allow keys to be added")
    first, last = keyed[[0, -1]] if fixed else span
    whole = np.arange(np.ceil(first), np.floor(last) + 1)
    if len(keyed):
        whole = whole[np.abs(keyed[np.searchsorted(keyed[:-1], whole - 2 * SAME_FRAME)] - whole) > 2 * SAME_FRAME]
    return np.union1d(whole, keyed)


def _out_to_keys(run: slice, samples: Floats, keyed: Floats) -> slice:
    keys = np.flatnonzero(np.isin(samples, keyed))
    return slice(keys[keys <= run.start].max(), keys[keys >= run.stop - 1].min() + 1)


def _magnification(space: Any, samples: Floats, places: Floats) -> float:
    """The most that the space enlarges a distance in the world."""
    shown = space.show(samples, places)
    return max(np.linalg.norm(space.show(samples, places + axis) - shown, axis=1).max() for axis in np.eye(3))
