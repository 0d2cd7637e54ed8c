"""The pose tool's drags: choosing a line, drawing it anew, editing it and twisting it."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from boneset_core._native import View, dragged_line, evened_line

from ...common.errors import BonesetError, blaming
from ...common.strokes import checked_stroke
from ...scene.arrays import Floats
from ...scene.selection import select_bones
from ...scene.state import refresh
from ...ui.base import BonesetOperator
from ...ui.drawing import WORLD, draw_label, on_screen, theme_colour
from ...ui.line_settings import Mannered, Poses, settings_of
from ...ui.stroke import DrawsStroke, pixel_size
from ...ui.tools import HIDDEN, adopt_settings
from ..data import LineOptions, Manner
from ..posed_rigs import Line, PosedRigs
from ..posing import key_pose
from ..scene.keying import insert_keys, is_auto_keying
from ..scene.pose_record import LINES, ChosenLine, write_chosen_lines
from . import memory
from .overlay import cans_of, draw_arrow, handle_at, posed_rigs, shown_lines

# A drawn stroke is reduced to this many points, which irons out the steps of the pixels.
STROKE_POINTS = 64
# The pixels that the pointer moves to roll a can by one radian.
ROLL = 70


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

    def read(self, context: Context, rigs: Sequence[Any]) -> PosedRigs:
        return PosedRigs.of(rigs)


class Posing(Poses, Mannered, PoseOperator):
    """An operator that poses lines. It takes the tool's value for each option that it is not given."""

    whole_pose: BoolProperty(name="Key Whole Pose", description="Key the body's main controls", options={"SKIP_SAVE"})
    keep_earlier: BoolProperty(
        name="Keep Earlier Lines", description="The ends of this frame's earlier lines stay", options={"SKIP_SAVE"}
    )
    earlier: StringProperty(description="The lines drawn on this frame before, as JSON", options=HIDDEN)

    def adopt_manner(self, context: Context) -> None:
        super().adopt_manner(context)
        adopt_settings(self, settings_of(context), ("whole_pose", "keep_earlier"))
        self.earlier = json.dumps(memory.drawn_on_this_frame())

    def line_options(self, context: Context) -> LineOptions:
        self.adopt_line_options(context)
        return LineOptions(**self.line_arguments(), mirror=self.mirror)

    def read(self, context: Context, rigs: Sequence[Any]) -> PosedRigs:
        is_surveyed = self.mirror or getattr(self, "swap", False) or self.properties.is_property_set("earlier")
        return PosedRigs.of(rigs, manner=Manner(**self.manner(context), is_surveyed=is_surveyed))

    def earlier_lines(self) -> list[memory.NamedLine]:
        return [(rig, first, last) for rig, first, last in json.loads(self.earlier or "[]")]

    def holding(self, posed: PosedRigs, lines: Sequence[Line]) -> PosedRigs:
        return posed.keeping(self.earlier_lines(), lines) if self.keep_earlier else posed

    def pose(self, context: Context, posed: PosedRigs, *drawing: Any) -> None:
        """Draws for good, and remembers the stroke."""
        lines, points, view, _ = drawing
        posed = self.holding(posed, lines)
        with posed.finishing(None):
            posed.draw(*drawing)
            self.key_whole(lines)
        before = {(poser.rig.name, *path): values for poser in posed.posers for path, values in poser.replaced.items()}
        named = [(rig.name, first, last) for rig, first, last in lines]
        memory.last[:] = [
            memory.LastStroke(named, self.earlier_lines(), points, view, context.scene.frame_float, before)
        ]
        if not before:
            self.report({"WARNING"}, "Nothing moved: the line has this shape already, or pins and locks hold it")

    def key_whole(self, lines: Sequence[Line]) -> None:
        for rig in dict.fromkeys(rig for rig, _, _ in lines if self.whole_pose):
            key_pose(rig)

    def draw(self, context: Context) -> None:
        self.draw_options(self.layout)
        self.draw_manner(self.layout, context)


class DrawsLines(DrawsStroke):
    """Reads the rigs once, and puts their poses back when the drag ends."""

    def rigs(self, context: Context) -> list[Any]:
        if not (rigs := posed_rigs(context)):
            raise BonesetError("No armature in Pose Mode is visible: show one")
        return rigs

    def begin(self: Any, context: Context, event: Event) -> None:
        if isinstance(self, Posing):
            self.adopt_manner(context)
        self._posed, self._arrows = self.read(context, self.rigs(context)), list[ChosenLine]()
        self.cleanup.callback(self._posed.restore)

    def points(self: Any) -> Floats:
        if not len(self.stroke):
            raise BonesetError("There is no stroke: draw one in the viewport")
        with blaming(self.bl_label):
            return evened_line(self.drawn().points, STROKE_POINTS)

    def draw_stroke(self: Any, context: Context) -> None:
        for line in self._arrows:
            draw_arrow(line.points(), theme_colour("bone_pose_active"))
            if (pixel := on_screen(line.points()[-1], WORLD)) is not None:
                draw_label(f"{line.first} to {line.last}", pixel, theme_colour("bone_pose_active"))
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


class BONESET_OT_pose_draw(DrawsLines, Posing):
    """Draw the line of action that the chosen body line is to take, or click the tip of a limb to choose it"""

    bl_idname = "boneset.pose_draw"
    bl_label = "Pose by Line"
    hint = "Release: keep this pose      F: the other limb      M: both sides"

    swap: BoolProperty(name="Other Side", description="Pose the twin of the line", options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if handle_at(context, event):
            return {"PASS_THROUGH"}
        return super().invoke(context, event)

    def begin(self, context: Context, event: Event) -> None:
        super().begin(context, event)
        # While handles show, a drag was meant for one of them.
        self._has_missed = settings_of(context).handles != "NONE" and bool(shown_lines(context))

    def key(self, context: Context, event: Event) -> bool:
        name = {"F": "swap", "M": "mirror"}.get(event.type)
        if name and event.value == "PRESS":
            setattr(self, name, not getattr(self, name))
            self._update(context)
        return name is not None

    def _drawing(self, context: Context, posed: PosedRigs) -> tuple[list[Line], Floats, View, LineOptions]:
        if getattr(self, "_has_missed", False):
            raise BonesetError("That missed the handles: drag one of them, or press E until Draw is on")
        settings, view = settings_of(context), self.drawn_view()
        points, by = checked_stroke(self.points(), view), "FIRST" if self.earlier == "[]" else "SHAPE"
        lines = [] if settings.automatic else _named(shown_lines(context))
        lines = lines or posed.choose(points, view, settings.extent, by)
        return posed.opposite(lines) if self.swap else lines, points, view, self.line_options(context)

    def moved(self, context: Context) -> None:
        if not self.is_click:
            drawing = self._drawing(context, self._posed)
            self.holding(self._posed, drawing[0]).draw(*drawing, live=True)
            self._arrows = [] if drawing[0] == _named(shown_lines(context)) else _shown(self._posed, drawing[0])

    def run(self, context: Context) -> None:
        posed = self.read(context, self.rigs(context))
        if self.is_click:
            _choose(context, posed, posed.choose(self.points(), self.drawn_view(), "LIMB"))
            return
        drawing = self._drawing(context, posed)
        self.pose(context, posed, *drawing)
        _select_controls(context, posed, drawing[0])

    def draw(self, context: Context) -> None:
        if not self.is_click:
            super().draw(context)
            self.layout.prop(self, "swap")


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


class BONESET_OT_pose_edit(DragsHandle, Posing):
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
        posed = self.read(context, self.rigs(context))
        self.pose(context, posed, *self._drawing(context, posed))


class BONESET_OT_pose_twist(DragsHandle, Posing):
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

    def _options(self, context: Context) -> LineOptions:
        return replace(self.line_options(context), twist=self.angles[:])

    def _roll(self) -> None:
        if len(self.stroke):
            points = self.drawn().points
            self.angles[self.handle] = self._seen.rolled(self._axis, points[-1] - points[0]) / self._radian

    def moved(self, context: Context) -> None:
        self._roll()
        self._posed.twist(_named(self.chosen(context)), self._options(context), live=True)

    def run(self, context: Context) -> None:
        lines, posed = _named(self.chosen(context)), self.read(context, self.rigs(context))
        with posed.finishing(None):
            posed.twist(lines, self._options(context))
            self.key_whole(lines)

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        for index, label in enumerate(("First End", "Last End")):
            self.layout.prop(self, "angles", index=index, text=label)


class BONESET_OT_pose_reapply(Posing):
    """Apply the last stroke again with the tool's present settings. On its own frame, this replaces what it did"""

    bl_idname = "boneset.pose_reapply"
    bl_label = "Reapply"

    swap: BoolProperty(name="Other Side", description="Pose the twin of its line", options={"SKIP_SAVE"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(memory.last) and super().poll(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.adopt_manner(context)
        self.earlier = json.dumps(memory.last[0].earlier)
        return self.execute(context)

    def run(self, context: Context) -> None:
        last, objects = memory.last[0], context.scene.objects
        if gone := next((rig for rig, _, _ in last.lines if rig not in objects), None):
            raise BonesetError(f"'{gone}' is gone: draw a new stroke")
        lines = [(objects[rig], first, end) for rig, first, end in last.lines]
        posed = PosedRigs.of([rig for rig, _, _ in lines])
        with posed.finishing(False):
            for poser in posed.posers if last.frame == context.scene.frame_float else ():
                poser.overwrite({path[1:]: values for path, values in last.before.items() if path[0] == poser.rig.name})
            refresh()
            again = self.read(context, posed.rigs)
            lines = again.opposite(lines) if self.swap else lines
            self.pose(context, again, lines, last.points, last.view, self.line_options(context))
        if is_auto_keying():
            insert_keys((path for poser in posed.posers for path in poser.written), automatic=True)


class BONESET_OT_pose_swap(PoseOperator):
    """Choose the same lines on the other side of the body; with none chosen, give the last stroke to the other limb"""

    bl_idname = "boneset.pose_swap"
    bl_label = "Swap Near and Far"

    def run(self, context: Context) -> None:
        if lines := _named(shown_lines(context)):
            posed = PosedRigs.of([rig for rig, _, _ in lines], manner=Manner(is_surveyed=True))
            _choose(context, posed, posed.opposite(lines))
        elif memory.drawn_on_this_frame():
            try:
                getattr(bpy.ops, "boneset").pose_reapply("INVOKE_DEFAULT", swap=True)  # noqa: B009
            except RuntimeError as error:
                raise BonesetError(str(error).removeprefix("Error: ")) from error
        else:
            raise BonesetError("There is nothing to swap: draw or choose a limb first")


class BONESET_OT_pose_forget(PoseOperator):
    """Choose no body line, so that each stroke finds its own"""

    bl_idname = "boneset.pose_forget"
    bl_label = "Clear Body Lines"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and any(LINES.is_on(rig) for rig in posed_rigs(context))

    def run(self, context: Context) -> None:
        write_chosen_lines(context.scene, [])
