"""In-betweens from lines of action: key lines are interpolated, and the poses that they give are baked to keys."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from bpy.types import Object

from boneset_core._native import View, lines_between

from ..common.checks import checked_frame, checked_number, require_choice
from ..common.errors import BonesetError, blaming
from ..common.progress import Stage, Steps, blocking
from ..common.strokes import checked_stroke
from ..pose import LineOptions, PosedRigs
from ..scene.armature import checked_bones, checked_rig
from ..scene.arrays import Floats
from ..scene.nla import require_keyable, unkeyed_pose_kept
from ..scene.views import ViewLike, view_of
from .baking import Baking, require_few_frames
from .keyframing import Fitting, checked_layer, write_keys
from .scene.stage import scrubbing

Method = Literal["ANGLES", "BEZIER"]
Stroke = Iterable[Any]


@blocking
def animate_lines(
    rig: Object,
    first: str,
    last: str,
    lines: Mapping[int, Stroke],
    view: ViewLike = (0, 1, 0),
    *,
    method: Method = "ANGLES",
    between: Mapping[int, Sequence[Stroke]] | None = None,
    move_root: bool | None = None,
    tolerance: float = 0.005,
    layer: str | None = None,
) -> Steps[list[str]]:
    """Takes the body line from `first` to `last` through key lines, given by frame, and keys its controls.

    For BEZIER, `between` gives the two intermediate lines of the span that starts on a key line's frame. Returns the
    names of the controls.
    """
    checked_bones(checked_rig(rig), (first, last), "first and last")
    seen, tolerance, layer = view_of(view), checked_number("tolerance", tolerance, 0, 1), checked_layer(layer)
    times, strokes = _checked_lines(lines, seen)
    frames = np.arange(times[0], times[-1] + 1.0)
    require_few_frames(frames)
    drawn = interpolated(times, strokes, _checked_guides(method, between, times, seen), frames, seen)
    require_keyable(rig, layer is not None)

    baking, options, posers = Baking(), LineOptions(move_root=move_root), PosedRigs.of([rig]).posers
    with blaming(rig.name):
        length = float(np.linalg.norm(np.diff(posers[0].figure.points(first, last), axis=0), axis=1).sum())
    with unkeyed_pose_kept(rig) as animated:
        with scrubbing(rig) as go_to:
            for index, (frame, line) in enumerate(zip(frames, drawn, strict=True)):
                yield Stage("Posing the in-betweens", index / len(frames))
                go_to(frame)
                for poser in posers:
                    poser.reread()
                posed = PosedRigs(posers)
                try:
                    posed.draw([(rig, first, last)], line, seen, options)
                    baking.take(index, posers)
                finally:
                    posed.restore()
        edits = baking.edits(frames, length / 2)
        animated.update(edit.mover.bone for edit in edits if edit.mover.ob == rig)
        write_keys(edits, frames, Fitting(tolerance * length, exact=times), layer)
    posers[0].keep_map()
    return list(dict.fromkeys(edit.mover.name for edit in edits))


def interpolated(
    times: Sequence[int], strokes: Sequence[Floats], guides: Any, frames: Floats, view: View
) -> list[Floats]:
    """A line for each frame: by angles, or with `guides` by surfaces."""
    with blaming("lines"):
        return lines_between(times, strokes, guides, frames.tolist(), view)


def _checked_lines(lines: Mapping[int, Stroke], view: View) -> tuple[list[int], list[Floats]]:
    if not isinstance(lines, Mapping) or len(lines) < 2:
        raise BonesetError("In-betweens need key lines on at least two frames, as {frame: stroke}")
    times = sorted(map(checked_frame, lines))
    return times, [checked_stroke(lines[time], view) for time in times]


def _checked_guides(method: Method, between: Any, times: Sequence[int], view: View) -> list[Any] | None:
    require_choice("method", method, Method)
    if not isinstance(between, Mapping | None):
        raise BonesetError("between must map frames to pairs of strokes")
    if method == "ANGLES":
        if between:
            raise BonesetError('Intermediate lines shape only a surface: give method="BEZIER"')
        return None
    between = {} if between is None else between
    pairs = between.values()
    if not all(isinstance(pair, Sequence) and len(pair) == 2 for pair in pairs) or set(between) - set(times[:-1]):
        raise BonesetError("between must map the frame of a key line, but for the last, to two strokes")
    return [[checked_stroke(line, view) for line in between[time]] if time in between else None for time in times[:-1]]
