"""From values on every frame to a few keys."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

from boneset_core._native import fit_keys

from ..common.errors import BonesetError, blaming
from ..scene.arrays import Floats
from ..scene.channels import points_of
from ..scene.movers import Mover
from ..scene.nla import action_times, active_channels, frozen_channels, require_keyable
from .scene.destination import Destination, Edit
from .scene.splicing import SAME_FRAME, Run

# As a share of the tolerance, the change below which a channel is left as it is.
UNCHANGED = 0.01
# Frames over which the slope of the old motion is measured.
SLOPE_STEP = 0.1


@dataclass(frozen=True)
class Fitting:
    """`tolerance` is a distance. `exact` are frames that get a key with the very value, and `joined` as in `splice`.

    With `loops`, the last frame is the first again, and the curves repeat.
    """

    tolerance: float
    keep_keys: bool = False
    add_keys: bool = False
    exact: Sequence[float] = ()
    joined: tuple[bool, bool] = (False, False)
    loops: bool = False


@dataclass(frozen=True)
class _Column:
    edit: Edit
    index: int
    values: Floats
    lever: float


def checked_layer(layer: str | None) -> str | None:
    if layer is not None and not (isinstance(layer, str) and layer):
        raise BonesetError("layer must be a name for the new layer, or None")
    return layer


def closed(values: Floats) -> Floats:
    """With the gap from the last row back to the first shared among all."""
    return values - np.multiply.outer(np.linspace(0, 1, len(values)), values[-1] - values[0])


def write_keys(edits: Sequence[Edit], frames: Floats, fitting: Fitting, layer: str | None = None) -> int:
    """Keys the channels that change. Returns the most keys that one of them got."""
    by_object: dict[Object, list[Edit]] = defaultdict(list)
    for edit in edits:
        require_keyable(edit.mover.ob, layer is not None)
        if not (np.isfinite(edit.wanted).all() and np.isfinite(edit.levers).all() and np.abs(edit.wanted).max() < 1e30):
            raise BonesetError(f"{edit.mover} would get values that are not finite: look for a scale of zero above it")
        by_object[edit.mover.ob].append(edit)
    return max((_write(Destination(own, frames, layer), own, frames, fitting) for own in by_object.values()), default=0)


def write_poses(edits: Sequence[Edit], frames: Sequence[int], keeping: Sequence[int], always: bool = False) -> None:
    """Keys each edit on the frames. One key would move a channel on every frame, so a channel that has none gets
    keys that hold it on the frames `keeping`; with `always`, every channel does."""
    one_each = {edit.mover.ob: edit for edit in edits}
    for ob in one_each:
        require_keyable(ob)
    opened = {ob: Destination([edit], np.array(frames, float)) for ob, edit in one_each.items()}
    for edit in edits:
        ob, destination = edit.mover.ob, opened[edit.mover.ob]
        times, others = (action_times(ob, np.array(each, float)) for each in (frames, sorted({*keeping} - {*frames})))
        channel, frozen = destination.channel(edit), frozen_channels(edit.mover, edit.name)
        held, wanted = destination.values(edit, times)
        if edit.name == "rotation_quaternion":
            wanted = wanted * np.where(np.sum(wanted * held, axis=1, keepdims=True) < 0, -1, 1)
        before = channel.sample(others)
        for index, curve in enumerate(channel.curves):
            if index in frozen:
                continue
            if curve is None:
                destination.key(edit, index, others, np.full(len(others), held[0, index]))
            elif always or len(curve.keyframe_points) < 2:
                destination.key(edit, index, others, before[:, index])
            destination.key(edit, index, times, wanted[:, index])


def _write(destination: Destination, edits: Sequence[Edit], frames: Floats, fitting: Fitting) -> int:
    times, columns = action_times(destination.ob, frames), []
    for edit in edits:
        held, wanted = destination.values(edit, times)
        frozen = frozen_channels(edit.mover, edit.name)
        for index, lever in enumerate(np.maximum(edit.levers, 1e-9)):
            least = max(UNCHANGED * fitting.tolerance / lever, 1e-6 * np.abs(held[:, index]).max())
            if index not in frozen and np.abs(wanted[:, index] - held[:, index]).max() > least:
                columns.append(_Column(edit, index, (closed(wanted) if fitting.loops else wanted)[:, index], lever))
    # Turns share their keys, as a pose's do. A control's place has its own.
    groups: dict[Mover | None, dict[tuple[int, ...], list[_Column]]] = defaultdict(lambda: defaultdict(list))
    kept = _kept_samples(edits, columns, times) if fitting.keep_keys else [()] * len(columns)
    for column, samples in zip(columns, kept, strict=True):
        groups[column.edit.mover if column.edit.name == "location" else None][samples].append(column)
    exact = np.flatnonzero(np.isin(frames, fitting.exact)).tolist()
    counts = [
        _write_group(destination, group, times, [*samples, *exact], fitting.tolerance / len(alike) ** 0.5, fitting)
        for alike in groups.values()
        for samples, group in alike.items()
    ]
    return max(counts, default=0)


def _kept_samples(edits: Sequence[Edit], columns: Sequence[_Column], times: Floats) -> list[tuple[int, ...]]:
    """Each column's own keys. One with too few to move takes those of all the edited properties."""
    channels = active_channels(edits[0].mover.ob)

    def samples(edit: Edit, index: int) -> NDArray[np.intp]:
        curve = channels and channels.of(edit.mover.bone, edit.name).curves[index]
        keyed = points_of(curve)[:, 0, 0] if curve else np.empty(0)
        nearest = np.searchsorted(times[:-1], keyed - SAME_FRAME)
        return np.unique(nearest[np.abs(times[nearest] - keyed) < SAME_FRAME])

    every = np.unique(np.concatenate([samples(edit, index) for edit in edits for index in range(len(edit.levers))]))
    shared = np.union1d(every, [0, len(times) - 1])
    owns = (samples(column.edit, column.index) for column in columns)
    return [tuple((own if len(own) > 1 else shared).tolist()) for own in owns]


def _write_group(
    destination: Destination, columns: list[_Column], times: Floats, kept: list[int], tolerance: float, fitting: Fitting
) -> int:
    fixed = fitting.keep_keys and not fitting.add_keys
    first, last = (min(kept), max(kept)) if fixed else (0, len(times) - 1)
    joined = (fitting.joined[0] and first == 0, fitting.joined[1] and last == len(times) - 1)
    levers = np.array([column.lever for column in columns])
    ends = zip(joined, times[[first, last]], (SLOPE_STEP, -SLOPE_STEP), strict=True)
    slopes = [_slopes(destination, columns, time, step) * levers if meets else None for meets, time, step in ends]
    if fitting.loops:
        rises = np.array([column.values[1] - column.values[-2] for column in columns])
        slopes = [rises / (times[1] - times[0] + times[-1] - times[-2]) * levers] * 2
    with blaming(destination.ob.name):
        samples, values, before, after = fit_keys(
            times[first : last + 1],
            np.column_stack([column.values[first : last + 1] for column in columns]) * levers,
            None if fixed else tolerance,
            [sample - first for sample in kept],
            bool(len(fitting.exact)),
            slopes,
        )
    for k, column in enumerate(columns):
        run = Run(
            times[first:][samples], values[:, k] / levers[k], np.column_stack([before[:, k], after[:, k]]) / levers[k]
        )
        destination.write(column.edit, column.index, run, joined)
        if fitting.loops:
            destination.repeat(column.edit, column.index, times[first], times[last])
    return len(samples)


def _slopes(destination: Destination, columns: list[_Column], time: float, step: float) -> Floats:
    """Of the curves as they stand, on one side of the time."""
    near = time + step * np.arange(3)
    values = np.array([destination.channel(column.edit).sample(near)[:, column.index] for column in columns])
    return values @ (-1.5, 2, -0.5) / step
