"""The pose tool's drags: choosing a line, drawing it anew, editing it and twisting it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from bpy.props import BoolProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Event

from boneset_core._native import View, dragged_line, evened_line

from ...common.errors import BonesetError, blaming
from ...common.strokes import checked_stroke
from ...scene.arrays import Floats
from ...scene.selection import select_bones
from ...scene.state import refresh
from ...ui.base import BonesetOperator
from ...ui.drawing import theme_colour
from ...ui.stroke import DrawsStroke, pixel_size
from ...ui.tools import HIDDEN
from ..posed_rigs import Line, LineOptions, PosedRigs
from ..scene.keying import insert_keys, is_auto_keying
from ..scene.pose_record import LINES, ChosenLine, write_chosen_lines
from .overlay import cans_of, draw_arrow, handle_at, posed_rigs, shown_lines
from .settings import Poses, settings_of

# A drawn stroke is reduced to this many points, which irons out the steps of the pixels.
STROKE_POINTS = 64
# The pixels that the pointer moves to roll a can by one radian.
ROLL = 70


@dataclass(frozen=True)
class LastStroke:
    """By names only, so that it outlives an undo. `before` holds what it changed, by rig, control and property."""

    lines: list[tuple[str, str, str]]
    points: Floats
    view: View
    frame: float
    before: dict[tuple[str, str, str], Floats]


_last: list[LastStroke] = []


def forget_stroke(*_: Any) -> None:
    _last.clear()


def _named(lines: Sequence[ChosenLine]) -> list[Line]:
    return [(line.rig, line.first, line.last) for line in lines]


def _shown(posed: PosedRigs, lines: Sequence[Line]) -> list[ChosenLine]:
    return [ChosenLine(rig, a, b, posed.poser(rig).figure.anchors(a, b)) for rig, a, b in lines]


def _select_controls(context: Context, posed: PosedRigs, lines: Sequence[Line]) -> None:
    for rig in posed_rigs(context):
        controls = (posed.poser(rig).figure.controls(first, last) for ob, first, last in lines if ob == rig)
        select_bones(rig, [name for names in controls for name in names])


def _choose(context: Context, posed: PosedRigs, lines: Sequence[Line]) -> None:
    write_chosen_lines(context.scene, _shown(posed, lines))
    _select_controls(context, posed, lines)
    for poser in posed.posers:
        poser.keep_map()


class PoseOperator(BonesetOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Put an armature in Pose Mode")
        return context.mode == "POSE"

    def chosen(self, context: Context) -> list[ChosenLine]:
        if not (lines := shown_lines(context)):
            raise BonesetError("No body line is chosen: choose one first")
        return lines

    def pose(self, context: Context, posed: PosedRigs, *drawing: Any) -> None:
        """Draws for good, and remembers the stroke."""
        lines, points, view, _ = drawing
        with posed.finishing(None):
            posed.draw(*drawing)
        before = {(poser.rig.name, *path): values for poser in posed.posers for path, values in poser.replaced.items()}
        named = [(rig.name, first, last) for rig, first, last in lines]
        _last[:] = [LastStroke(named, points, view, context.scene.frame_float, before)]
        if not before:
            self.report({"WARNING"}, "Nothing moved: the line has this shape already, or pins and locks hold it")


class DrawsLines(DrawsStroke):
    """Reads the rigs once, and puts their poses back when the drag ends."""

    def rigs(self, context: Context) -> list[Any]:
        if not (rigs := posed_rigs(context)):
            raise BonesetError("No armature in Pose Mode is visible: show one")
        return rigs

    def begin(self: Any, context: Context, event: Event) -> None:
        self._posed, self._arrows = PosedRigs.of(self.rigs(context)), list[ChosenLine]()
        self.cleanup.callback(self._posed.restore)

    def points(self: Any) -> Floats:
        if not len(self.stroke):
            raise BonesetError("There is no stroke: draw one in the viewport")
        with blaming(self.bl_label):
            return evened_line(self.drawn().points, STROKE_POINTS)

    def draw_stroke(self: Any, context: Context) -> None:
        for line in self._arrows:
            draw_arrow(line.points(), theme_colour("bone_pose_active"))
        super().draw_stroke(context)


class BONESET_OT_pose_choose(DrawsLines, PoseOperator):
    """Choose the body line between the ends of a stroke, or click the tip of a limb"""

    bl_idname = "boneset.pose_choose"
    bl_label = "Choose Body Line"
    hint = "Release at the other end of the body line"

    extend: BoolProperty(name="Extend", description="Keep the lines that are chosen already", options={"SKIP_SAVE"})

    def _found(self, context: Context, posed: PosedRigs) -> list[Line]:
        settings = settings_of(context)
        by = "EACH" if settings.on_each and not self.is_click else "ENDS"
        return posed.choose(self.points(), self.drawn_view(), "LIMB" if self.is_click else settings.extent, by)

    def moved(self, context: Context) -> None:
        self._arrows = _shown(self._posed, self._found(context, self._posed))

    def run(self, context: Context) -> None:
        posed = PosedRigs.of(self.rigs(context))
        found = self._found(context, posed)
        kept = _named(shown_lines(context)) if self.extend else []
        is_new = [(rig, a, b) not in found and (rig, b, a) not in found for rig, a, b in kept]
        _choose(context, posed, [line for line, new in zip(kept, is_new, strict=True) if new] + found)


class BONESET_OT_pose_draw(DrawsLines, Poses, PoseOperator):
    """Draw the line of action that the chosen body line is to take, or click the tip of a limb to choose it"""

    bl_idname = "boneset.pose_draw"
    bl_label = "Pose by Line"
    hint = "Release: keep this pose"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return {"PASS_THROUGH"} if handle_at(context, event) else super().invoke(context, event)

    def _drawing(self, context: Context, posed: PosedRigs) -> tuple[list[Line], Floats, View, LineOptions]:
        settings, view = settings_of(context), self.drawn_view()
        points = checked_stroke(self.points(), view)
        lines = [] if settings.automatic else _named(shown_lines(context))
        return lines or posed.choose(points, view, settings.extent, "SHAPE"), points, view, self.line_options(context)

    def moved(self, context: Context) -> None:
        if not self.is_click:
            drawing = self._drawing(context, self._posed)
            self._posed.draw(*drawing, live=True)
            self._arrows = [] if drawing[0] == _named(shown_lines(context)) else _shown(self._posed, drawing[0])

    def run(self, context: Context) -> None:
        posed = PosedRigs.of(self.rigs(context))
        if self.is_click:
            _choose(context, posed, posed.choose(self.points(), self.drawn_view(), "LIMB"))
            return
        drawing = self._drawing(context, posed)
        self.pose(context, posed, *drawing)
        _select_controls(context, posed, drawing[0])

    def draw(self, context: Context) -> None:
        if not self.is_click:
            self.draw_options(self.layout)


class DragsHandle(DrawsLines):
    """Leaves a press that is not on one of its handles to the next operator."""

    line: IntProperty(min=0, options=HIDDEN)
    handle: IntProperty(min=0, options=HIDDEN)

    kind = ""

    def invoke(self: Any, context: Context, event: Event) -> set[Any]:
        found = handle_at(context, event)
        if found is None or settings_of(context).handles != self.kind:
            return {"PASS_THROUGH"}
        self.line, self.handle = found
        return super().invoke(context, event)

    def held(self: Any, context: Context) -> ChosenLine:
        lines = self.chosen(context)
        return lines[min(self.line, len(lines) - 1)]

    def draw_stroke(self, context: Context) -> None:
        """The handle follows the pointer; its trail means nothing."""


class BONESET_OT_pose_edit(DragsHandle, Poses, PoseOperator):
    """Drag a point of the body line as it is posed now"""

    bl_idname = "boneset.pose_edit"
    bl_label = "Edit Body Line"
    kind, hint = "EDIT", "Release: keep this pose"

    def _drawing(self, context: Context, posed: PosedRigs) -> tuple[list[Line], Floats, View, LineOptions]:
        line, view = self.held(context), self.drawn_view()
        with blaming(line.rig.name):
            points = posed.poser(line.rig).figure.points(line.first, line.last)
            start, end = view.slide(self.points()[[0, -1]], points[min(self.handle, len(points) - 1)])
            options = self.line_options(context)
            # Pulling a point must not tip the limb toward the viewer.
            options = replace(options, depth="KEEP") if options.depth == "AUTO" else options
            return _named([line]), dragged_line(points, self.handle, end - start), view, options

    def moved(self, context: Context) -> None:
        self._posed.draw(*self._drawing(context, self._posed), live=True)

    def run(self, context: Context) -> None:
        posed = PosedRigs.of(self.rigs(context))
        self.pose(context, posed, *self._drawing(context, posed))

    def draw(self, context: Context) -> None:
        self.draw_options(self.layout)


class BONESET_OT_pose_twist(DragsHandle, Poses, PoseOperator):
    """Twist the chosen body lines by rolling the can at either end"""

    bl_idname = "boneset.pose_twist"
    bl_label = "Twist Body Line"
    kind, hint = "TWIST", "Move across the can to roll it"

    angles: FloatVectorProperty(
        name="Twist",
        description="The turn about the line at its first end, and at its last",
        size=2,
        unit="ROTATION",
        options={"SKIP_SAVE"},
    )

    def begin(self, context: Context, event: Event) -> None:
        super().begin(context, event)
        self._axis, self._seen = list(cans_of(context, self.held(context)))[self.handle].axis[:], self.drawn_view()
        self._radian = ROLL * pixel_size(context, self.anchor(context))
        self.cleanup.callback(self._roll)

    def _roll(self) -> None:
        if len(self.stroke):
            points = self.drawn().points
            self.angles[self.handle] = self._seen.rolled(self._axis, points[-1] - points[0]) / self._radian

    def moved(self, context: Context) -> None:
        self._roll()
        self._posed.twist(_named(self.chosen(context)), self.angles[:], self.line_options(context), live=True)

    def run(self, context: Context) -> None:
        lines, posed = _named(self.chosen(context)), PosedRigs.of(self.rigs(context))
        with posed.finishing(None):
            posed.twist(lines, self.angles[:], self.line_options(context))

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        for index, label in enumerate(("First End", "Last End")):
            self.layout.prop(self, "angles", index=index, text=label)


class BONESET_OT_pose_reapply(Poses, PoseOperator):
    """Apply the last stroke again with the tool's present settings. On its own frame, this replaces what it did"""

    bl_idname = "boneset.pose_reapply"
    bl_label = "Reapply"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(_last) and super().poll(context)

    def run(self, context: Context) -> None:
        last, objects = _last[0], context.scene.objects
        if gone := next((rig for rig, _, _ in last.lines if rig not in objects), None):
            raise BonesetError(f"'{gone}' is gone: draw a new stroke")
        lines = [(objects[rig], first, end) for rig, first, end in last.lines]
        posed = PosedRigs.of([rig for rig, _, _ in lines])
        with posed.finishing(False):
            for poser in posed.posers if last.frame == context.scene.frame_float else ():
                poser.overwrite({path[1:]: values for path, values in last.before.items() if path[0] == poser.rig.name})
            refresh()
            self.pose(context, PosedRigs.of(posed.rigs), lines, last.points, last.view, self.line_options(context))
        if is_auto_keying():
            insert_keys((path for poser in posed.posers for path in poser.written), automatic=True)

    def draw(self, context: Context) -> None:
        self.draw_options(self.layout)


class BONESET_OT_pose_forget(PoseOperator):
    """Choose no body line, so that each stroke finds its own"""

    bl_idname = "boneset.pose_forget"
    bl_label = "Clear Body Lines"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and any(LINES.is_on(rig) for rig in posed_rigs(context))

    def run(self, context: Context) -> None:
        write_chosen_lines(context.scene, [])
