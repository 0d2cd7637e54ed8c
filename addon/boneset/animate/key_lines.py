"""Adds to a rig's key lines, on the current frame."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from boneset_core._native import View

from ..common.errors import BonesetError
from ..common.strokes import checked_stroke
from ..pose import Line, LineOptions, PosedRigs
from ..scene.arrays import Floats
from ..scene.settings import current_frame
from .scene.key_lines import KeyLines, read_key_lines, write_key_lines

# The cosine between two views beyond which their lines cannot be interpolated.
SAME_VIEW = 0.98
# Points kept of a stroke.
MOST_KEPT = 200


def add_key_line(rig: Object, lines: Sequence[Line], stroke: Floats, view: View, options: LineOptions) -> KeyLines:
    """Also poses the rig. The first key line is for the first of `lines`, or else for the line that it is most like."""
    stroke, stored, posed = _thinned(stroke, view), _seen_from(rig, view), PosedRigs.of([rig])
    if stored is None:
        _, first, last = (lines or posed.choose(stroke, view, "PARTIAL", "SHAPE"))[0]
        stored = KeyLines(first, last, view.forward, view.up, view.eye)
    with posed.finishing(None):
        posed.draw([(rig, stored.first, stored.last)], stroke, view, options)
    stored.move_root, stored.lines[current_frame()] = options.move_root, stroke.tolist()
    write_key_lines(rig, stored)
    return stored


def add_intermediate_line(rig: Object, stroke: Floats, view: View) -> None:
    """It shapes the span around the frame. A span takes two, and a third starts again."""
    stroke, stored, now = _thinned(stroke, view), _seen_from(rig, view), current_frame()
    if stored is None or not min(stored.lines) <= now < max(stored.lines):
        raise BonesetError("An intermediate line lies between two key lines: go to a frame between them")
    start = max(frame for frame in stored.lines if frame <= now)
    earlier = stored.between.get(start, [])
    stored.between[start] = [*earlier[: len(earlier) % 2], _like(stroke, stored, view).tolist()]
    write_key_lines(rig, stored)


def _thinned(stroke: Floats, view: View) -> Floats:
    points = checked_stroke(stroke, view)
    return points[np.unique(np.linspace(0, len(points) - 1, MOST_KEPT).astype(int))]


def _seen_from(rig: Object, view: View) -> KeyLines | None:
    stored = read_key_lines(rig)
    if stored is not None and np.dot(stored.forward, view.forward) < SAME_VIEW:
        raise BonesetError("The other key lines were drawn from another side: go back to that view, or clear them")
    return stored


def _like(stroke: Floats, stored: KeyLines, view: View) -> Floats:
    """The stroke, turned round if it was drawn from the other end than the key lines."""
    own, other = view.project(stroke[[0, -1]]), view.project(np.array(stored.lines[min(stored.lines)])[[0, -1]])
    return stroke if np.linalg.norm(own[0] - other[0]) <= np.linalg.norm(own[1] - other[0]) else stroke[::-1]
