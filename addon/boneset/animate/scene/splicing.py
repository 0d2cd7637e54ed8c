"""Putting a run of keys into an F-curve, with the keys on either side left where they are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import FCurve

from boneset_core._native import cut_span

from ...scene.arrays import Floats
from ...scene.channels import points_of

# Blender merges keys that are nearer than a hundredth of a frame.
SAME_FRAME = 0.011
# At a joined end, slopes that differ by less than this share differ only by how they were measured.
NEARLY_IN_LINE = 0.02


@dataclass(frozen=True)
class Run:
    """Keys in rising order. `slopes` (n, 2) are on arriving and on leaving."""

    frames: Floats
    values: Floats
    slopes: Floats

    def points(self) -> Floats:
        """As `points_of` gives them. Handles reach a third of the way, and the outermost one frame at most."""
        thirds = np.diff(self.frames) / 3
        reaches = (-np.append(min([1, *thirds[:1]]), thirds), np.append(thirds, min([1, *thirds[-1:]])))
        keys = np.column_stack([self.frames, self.values])
        handles = (np.column_stack([reach, reach * slope]) for reach, slope in zip(reaches, self.slopes.T, strict=True))
        return np.stack([keys, *(keys + handle for handle in handles)], axis=1)


def splice(curve: FCurve, run: Run, joined: tuple[bool, bool] = (False, False)) -> None:
    """Replaces the keys from the run's first frame to its last.

    At a joined end the old span is cut in two, so that the motion outside stays exactly what it was.
    """
    curve.update()
    keys, old, new = curve.keyframe_points, points_of(curve), run.points()
    start, stop = np.searchsorted(old[:, 0, 0], run.frames[[0, -1]] + (-SAME_FRAME, SAME_FRAME)).tolist()
    onward = keys[stop - 1].interpolation if 0 < stop < len(keys) else "BEZIER"
    outside = np.delete(old, np.s_[start:stop], axis=0)
    if start > 0:
        if start < stop and abs(old[start, 0, 0] - run.frames[0]) < SAME_FRAME:
            new[0, 1] = old[start, 1] + new[0, 0] - old[start, 0]
        elif joined[0] and start < len(old) and keys[start - 1].interpolation == "BEZIER":
            outside[start - 1, 2], new[0, 1], _, _ = cut_span(_span(old, start), run.frames[0])
    if stop < len(old):
        if start < stop and abs(old[stop - 1, 0, 0] - run.frames[-1]) < SAME_FRAME:
            new[-1, 2] = old[stop - 1, 2] + new[-1, 0] - old[stop - 1, 0]
        elif joined[1] and stop > 0 and onward == "BEZIER":
            _, _, new[-1, 2], outside[start, 1] = cut_span(_span(old, stop), run.frames[-1])
    for key, outer, inner in [(new[0], 1, 2)] * joined[0] + [(new[-1], 2, 1)] * joined[1]:
        away, along = key[outer] - key[0], key[inner] - key[0]
        if abs(away[1] * along[0] - along[1] * away[0]) < NEARLY_IN_LINE * abs(away[1] * along[0]):
            key[inner, 1] = key[0, 1] + away[1] * along[0] / away[0]

    staying = (
        np.abs(run.frames[np.searchsorted(run.frames[:-1], old[:, 0, 0] - SAME_FRAME)] - old[:, 0, 0]) < SAME_FRAME
    )
    for index in reversed(range(start, stop)):
        if not staying[index]:
            keys.remove(keys[index], fast=True)
    # Inserting a key moves its neighbours' handles, so those are set once all are in.
    for points in new:
        keys.insert(*points[0], options={"FAST"})
    for key, points in zip(keys[start : start + len(new)], new, strict=True):
        key.interpolation = "BEZIER"
        _hold(key, points)
    keys[start + len(new) - 1].interpolation = onward
    _keep_outside(curve, outside, start, len(new))


def _keep_outside(curve: FCurve, outside: Floats, start: int, count: int) -> None:
    """Automatic handles would follow their new neighbours, so those that do are fixed where they were."""
    indices = np.arange(len(outside)) + count * (np.arange(len(outside)) >= start)
    for suspects in ((indices == start - 1) | (indices == start + count), True):
        curve.update()
        moved = (points_of(curve)[indices] != outside.astype(np.float32)).any(axis=(1, 2))
        for index in np.flatnonzero(moved & suspects):
            _hold(curve.keyframe_points[indices[index]], outside[index])


def _hold(key: Any, points: Floats) -> None:
    """Gives the key handles that stay as they are put: aligned if they are in line."""
    (run_in, rise_in), (run_out, rise_out) = points[0] - points[1], points[2] - points[0]
    rounding = 1e-6 * np.abs(points[:, 1]).max() * (run_in + run_out)
    in_line = abs(rise_in * run_out - rise_out * run_in) <= 1e-3 * abs(rise_in * run_out) + rounding
    key.handle_left_type = key.handle_right_type = "ALIGNED" if in_line else "FREE"
    key.co, key.handle_left, key.handle_right = points


def _span(points: Floats, end: int) -> list[list[float]]:
    """The key before `end`, the two handles between them, and that key."""
    return points[[end - 1, end - 1, end, end], [0, 2, 1, 0]].tolist()
