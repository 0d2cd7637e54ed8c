"""Adds to a rig's key lines, on the current frame."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from boneset_core._native import View

from ..common.errors import BonesetError, blaming
from ..common.strokes import checked_stroke
from ..pose import PLAIN, Line, LineOptions, Manner, PosedRigs
from ..scene.arrays import Floats
from ..scene.settings import current_frame
from .scene.key_lines import KeyLines, read_sets, write_sets

# The cosine between two views beyond which their lines cannot be interpolated.
SAME_VIEW = 0.98
# Points kept of a stroke.
MOST_KEPT = 200


def add_key_line(
    rig: Object,
    lines: Sequence[Line],
    stroke: Floats,
    view: View,
    options: LineOptions,
    manner: Manner = PLAIN,
    is_new: bool = False,
    overlap: float = 0,
) -> KeyLines:
    """Also poses the rig. The line joins the set of its view and its part of the body, or else starts one: for the
    first of `lines`, or for the body line that it is most like."""
    stroke, sets, posed = _thinned(stroke, view), read_sets(rig), PosedRigs.of([rig], manner=manner)
    _, first, last = (lines or posed.choose(stroke, view, "PARTIAL", "FIRST" if not sets else "SHAPE"))[0]
    figure = posed.poser(rig).figure

    def is_for_it(own: KeyLines) -> bool:
        ours, theirs = set(figure.joints(first, last)), set(figure.joints(own.first, own.last))
        return _is_seen_from(own, view) and 2 * len(ours & theirs) >= min(len(ours), len(theirs))

    with blaming(rig.name):
        stored = next((own for own in reversed(sets) if not is_new and is_for_it(own)), None)
    stored = stored or KeyLines(first, last, view.forward, view.up, view.eye, overlap=overlap)
    if (first, last) == (stored.last, stored.first):
        stroke = _like(stroke, figure.points(stored.first, stored.last), view)
    with posed.finishing(None):
        posed.draw([(rig, stored.first, stored.last)], stroke, view, options)
        stored.move_root, stored.mirror = options.move_root, options.mirror
        stored.lines[current_frame()] = stroke.tolist()
        write_sets(rig, [*(own for own in sets if own is not stored), stored])
    return stored


def add_intermediate_line(rig: Object, stroke: Floats, view: View) -> None:
    """It shapes the last set's span around the frame. A span takes two, and a third starts again."""
    stroke, sets, now = _thinned(stroke, view), read_sets(rig), current_frame()
    if not sets or not min(sets[-1].lines) <= now < (sets[-1].loop or max(sets[-1].lines)):
        raise BonesetError("An intermediate line lies between two key lines: go to a frame between them")
    if not _is_seen_from(stored := sets[-1], view):
        raise BonesetError("The key lines were drawn from another side: go back to that view")
    start = max(frame for frame in stored.lines if frame <= now)
    earlier, like = stored.between.get(start, []), np.array(stored.lines[start])
    stored.between[start] = [*earlier[: len(earlier) % 2], _like(stroke, like, view).tolist()]
    write_sets(rig, sets)


def _thinned(stroke: Floats, view: View) -> Floats:
    points = checked_stroke(stroke, view)
    return points[np.unique(np.linspace(0, len(points) - 1, MOST_KEPT).astype(int))]


def _is_seen_from(stored: KeyLines, view: View) -> bool:
    return bool(np.dot(stored.forward, view.forward) >= SAME_VIEW)


def _like(stroke: Floats, line: Floats, view: View) -> Floats:
    """The stroke, turned round if it was drawn from the other end than the line."""
    own, other = view.project(stroke[[0, -1]]), view.project(line[[0, -1]])
    return stroke if np.linalg.norm(own[0] - other[0]) <= np.linalg.norm(own[1] - other[0]) else stroke[::-1]
