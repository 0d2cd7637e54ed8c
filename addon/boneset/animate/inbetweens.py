"""In-betweens from lines of action: key lines are interpolated, and the poses that they give are baked to keys."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from bpy.types import Object

from boneset_core._native import View, lines_between

from ..common.checks import checked_frame, checked_number, require_choice
from ..common.errors import BonesetError, blaming
from ..common.progress import Stage, Steps, blocking
from ..common.strokes import checked_stroke
from ..pose import FloorLike, LineOptions, Manner, PosedRigs, Poser
from ..scene.armature import checked_bones, checked_rig
from ..scene.arrays import Floats
from ..scene.nla import require_keyable, unkeyed_pose_kept
from ..scene.views import ViewLike, view_of
from .baking import Baking, require_few_frames
from .keyframing import Fitting, checked_layer, write_keys
from .posing_frames import visits
from .scene.key_lines import KeyLines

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
    overlap: float = 0,
    loop: int | None = None,
    floor: FloorLike = None,
    mirror: bool = False,
    natural: bool = False,
    main_controls: bool = False,
) -> Steps[list[str]]:
    """Takes the body line from `first` to `last` through key lines, given by frame, and keys its controls.

    For BEZIER, `between` gives the two intermediate lines of the span that starts on a key line's frame. `loop` is the
    frame on which the first line comes again. Returns the names of the controls.
    """
    checked_bones(checked_rig(rig), (first, last), "first and last")
    seen, tolerance, layer = view_of(view), checked_number("tolerance", tolerance, 0, 1), checked_layer(layer)
    (times, strokes), overlap = _checked_lines(lines, seen), checked_number("overlap", overlap, -1, 1)
    if loop is not None and (checked_frame(loop) <= times[-1] or layer is not None):
        raise BonesetError(
            f"A loop ends after its last key line, on frame {times[-1] + 1} or later, and takes no layer"
        )
    guides = _checked_guides(method, between, times if loop is None else [*times, loop], seen)
    lines_given = dict(zip(times, (stroke.tolist() for stroke in strokes), strict=True))
    period = None if loop is None else loop - times[0]
    own = KeyLines(
        first, last, seen.forward, seen.up, seen.eye, lines_given, guides, move_root, overlap, period, mirror
    )
    return (yield from bake_sets(rig, [own], Manner(floor, natural, main_controls), tolerance, layer, method))


def bake_sets(
    rig: Object,
    sets: Sequence[KeyLines],
    manner: Manner,
    tolerance: float,
    layer: str | None,
    method: Method | None = None,
) -> Steps[list[str]]:
    """Poses the sets together, those nearest the root first, and keys nothing until all are posed."""
    require_keyable(rig, layer is not None)
    if layer is not None and any(own.period for own in sets):
        raise BonesetError("A loop is keyed in the action itself: turn New Layer off")
    poser = Poser(rig, manner=replace(manner, is_surveyed=any(own.mirror for own in sets), in_motion=True))
    with blaming(rig.name):
        sets = sorted(sets, key=lambda own: poser.figure.depth(own.first, own.last))
        courses = [_Course.of(own, poser, method) for own in sets]
    frames = np.unique(np.concatenate([course.frames for course in courses]))
    with unkeyed_pose_kept(rig) as animated:
        with closing(visits(poser, frames)) as each_frame:
            for index, posed in enumerate(each_frame):
                _pose_frame(posed, [course for course in courses if frames[index] in course.frames], frames[index])
                yield Stage("Posing the in-betweens", index / len(frames))
        all_edits = [course.baking.edits(course.frames, course.length / 2) for course in courses]
        for course, edits in zip(courses, all_edits, strict=True):
            animated.update(edit.mover.bone for edit in edits if edit.mover.ob == rig)
            fitting = Fitting(tolerance * course.length, exact=course.marks, loops=course.own.period is not None)
            write_keys(edits, course.frames, fitting, layer)
    poser.keep_map()
    return list(dict.fromkeys(edit.mover.name for edits in all_edits for edit in edits))


@dataclass(frozen=True)
class _Course:
    """One set's line on each of its frames, and what those do to the controls."""

    own: KeyLines
    marks: list[int]
    frames: Floats
    lines: list[Floats]
    length: float
    baking: Baking

    @classmethod
    def of(cls, own: KeyLines, poser: Poser, method: Method | None) -> "_Course":
        marks, between = [*sorted(own.lines), *(() if own.loop is None else (own.loop,))], own.guides()
        frames, strokes = np.arange(marks[0], marks[-1] + 1.0), [np.array(own.lines[at]) for at in sorted(own.lines)]
        require_few_frames(frames)
        guides = [between.get(at) for at in marks[:-1]] if between or method == "BEZIER" else None
        overlap = -own.overlap if poser.figure.runs_inward(own.first, own.last) else own.overlap
        length = float(np.linalg.norm(np.diff(poser.figure.points(own.first, own.last), axis=0), axis=1).sum())
        return cls(
            own, marks, frames, interpolated(marks, strokes, guides, frames, own.view, overlap), length, Baking()
        )


def _pose_frame(posed: PosedRigs, courses: Sequence[_Course], frame: float) -> None:
    """Each set starts from the pose that the one before has left."""
    course, index = courses[0], int(frame - courses[0].frames[0])
    own = course.own
    options = LineOptions(move_root=own.move_root, mirror=own.mirror)
    posed.draw([(posed.rigs[0], own.first, own.last)], course.lines[index], own.view, options)
    course.baking.take(index, posed.posers)
    if len(courses) > 1:
        further = PosedRigs([poser.continued() for poser in posed.posers])
        try:
            _pose_frame(further, courses[1:], frame)
        finally:
            further.restore()


def interpolated(
    times: Sequence[int], strokes: Sequence[Floats], guides: Any, frames: Floats, view: View, overlap: float
) -> list[Floats]:
    """A line for each frame: by angles, or with `guides` by surfaces. A time more than the strokes closes a loop."""
    if len(times) > len(strokes):
        # A key line more on each side gives the motion the same speed at both ends.
        period = times[-1] - times[0]
        times, strokes = [times[-2] - period, *times, times[1] + period], [strokes[-1], *strokes, *strokes[:2]]
        guides = guides and [guides[-1], *guides, guides[0]]
    with blaming("lines"):
        return lines_between(times, strokes, guides, frames.tolist(), view, overlap)


def _checked_lines(lines: Mapping[int, Stroke], view: View) -> tuple[list[int], list[Floats]]:
    if not isinstance(lines, Mapping) or len(lines) < 2:
        raise BonesetError("In-betweens need key lines on at least two frames, as {frame: stroke}")
    times = sorted(map(checked_frame, lines))
    return times, [checked_stroke(lines[time], view) for time in times]


def _checked_guides(method: Method, between: Any, times: Sequence[int], view: View) -> dict[int, Any]:
    require_choice("method", method, Method)
    if not isinstance(between, Mapping | None):
        raise BonesetError("between must map frames to pairs of strokes")
    if method == "ANGLES":
        if between:
            raise BonesetError('Intermediate lines shape only a surface: give method="BEZIER"')
        return {}
    between = {} if between is None else between
    pairs = between.values()
    if not all(isinstance(pair, Sequence) and len(pair) == 2 for pair in pairs) or set(between) - set(times[:-1]):
        raise BonesetError("between must map the frame of a key line, but for the last, to two strokes")
    return {time: [checked_stroke(line, view).tolist() for line in pair] for time, pair in between.items()}
