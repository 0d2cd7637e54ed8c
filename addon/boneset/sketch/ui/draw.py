"""The sketch tool's two drags: one draws a stroke, and the other a gesture."""

from typing import Any

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty
from bpy.types import Context, Event, Object
from mathutils import Vector

from boneset_core._native import Drawing, Pen, Sketch

from ...common.errors import BonesetError, blaming
from ...scene.views import view_of
from ...ui.drawing import WORLD, draw_dots, draw_label, draw_lines, theme_colour
from ...ui.stroke import DrawsStroke
from ...ui.tools import HIDDEN, active_tool, key_hints, redraw_viewports
from ..scene import sketch_store
from ..scene.shells import shells_of
from .edit import SketchOperator, Stretch, convert, offer_commands, sketched_rig
from .overlay import REACH, Picture, draw_picture, flat_pixel, picture_of, show, showing
from .settings import Converts, embedding_meshes, settings_of

TOOL = "boneset.sketch"
# The most pixels between two rays, when the pointer moves fast.
RAY_SPACING = 5
# A stroke that a script gives to the operator is read as if it spanned this many pixels.
SCRIPTED_PIXELS = 400
NEXT_STEPS = [f"boneset.sketch_{name}" for name in ("gesture", "convert", "delete")]
GESTURES = {
    "INSERT": "Insert Joint",
    "TRIM": "Trim",
    "REVERSE": "Reverse",
    "DELETE": "Delete",
    "CONVERT": "Convert to Bones",
    "COMMAND": "Command",
}


class Sketches(DrawsStroke):
    pixel: FloatProperty(description="The length of a pixel in the view's plane", options=HIDDEN)

    def anchor(self, context: Context) -> Vector:
        view, cursor = view_of(context.region_data), context.scene.cursor.location
        in_front = view.eye is None or (cursor - Vector(view.eye)).dot(view.forward) > context.space_data.clip_start
        return cursor if in_front else context.region_data.view_location

    def begin(self: Any, context: Context, event: Event) -> None:
        rig = sketch_store.checked_armature(sketched_rig(context))
        self.pixel, self._sketch = flat_pixel(context), sketch_store.read_sketch(rig)
        self._picture = picture_of(context, rig, self._sketch)
        self.cleanup.enter_context(showing(self._picture))

    def reach(self: Any) -> float:
        if not len(self.stroke):
            raise BonesetError("There is no stroke: draw one in the viewport")
        if self.pixel <= 0:
            self.pixel = np.ptp(self.drawn_view().project(self.drawn().points), axis=0).max() / SCRIPTED_PIXELS or 1e-3
        return REACH * self.pixel

    def draw_strokes(self, context: Context, picture: Picture) -> None:
        """With the tool active, its own overlay does this."""
        if getattr(active_tool(context), "idname", None) != TOOL:
            draw_picture(picture)


class DrawsBones(Sketches, Converts):
    keeps_open = False

    def begin(self: Any, context: Context, event: Event) -> None:
        Sketches.begin(self, context, event)
        self._prepare(context, sketched_rig(context))
        self.hint = f"Release, then   {key_hints(TOOL, NEXT_STEPS)}"

    def moved(self: Any, context: Context) -> None:
        rig, sketch = sketched_rig(context), self._sketch.copy()
        self.pixel = flat_pixel(context)
        with blaming(rig.name):
            outcome = self._draw_into(context, sketch, settle=False)
        self._picture = picture_of(context, rig, sketch)
        self._picture.label = self._picture.label or ("Redraw" if outcome and outcome[0] == "REDRAWN" else "")
        show(self._picture)
        redraw_viewports()

    def draw_stroke(self: Any, context: Context) -> None:
        self.draw_strokes(context, self._picture)
        if self.pixels:
            draw_label(self._picture.label, self.pixels[-1], theme_colour("editmesh_active"))

    def change(self: Any, context: Context, rig: Object, sketch: Sketch) -> None:
        self._prepare(context, rig)
        outcome = self._draw_into(context, sketch, settle=True)
        if outcome and outcome[0] == "FINISHED" and settings_of(context).quick:
            convert(self, context, rig, sketch, [outcome[1]])

    def draw(self: Any, context: Context) -> None:
        if settings_of(context).quick:
            self.draw_conversion(self.layout)

    def _prepare(self, context: Context, rig: Object) -> None:
        settings = settings_of(context)
        self._shells = shells_of(embedding_meshes(context), rig)
        self._joints = sketch_store.shown_joints(rig) if settings.snap else None
        self._pen: Any = None

    def _draw_into(self: Any, context: Context, sketch: Sketch, settle: bool) -> tuple[str, int] | None:
        settings, view = settings_of(context), self.drawn_view()
        drawing = Drawing(self.reach(), self._joints, settings.redraw, settings.smoothing, self.keeps_open)
        seen_from = (view.forward, view.eye)
        if self._pen is not None and seen_from != self._seen_from:
            # The view has turned: what was drawn so far stays where it is in space.
            self._pen.settle()
            for point, place in zip(self.stroke, self._pen.points(), strict=False):
                point.location = place
            self._pen = None
        if self._pen is None:
            first, by_object = self.stroke[0].location[:], settings.embed == "OBJECTS"
            start = sketch.start(view, first, drawing)
            self._pen = Pen(view, self._shells, by_object, RAY_SPACING * self.pixel, first, start)
            self._seen_from, self._fed = seen_from, 0
        for point in self.stroke[self._fed :]:
            self._pen.add(*point.location, point.pressure if settings.pressure else 1)
        self._fed = len(self.stroke)
        if settle:
            self._pen.settle()
        return sketch.draw(self._pen, drawing, self.is_click)


class BONESET_OT_sketch_draw(DrawsBones, SketchOperator):
    """Drag to draw a stroke, or to redraw part of one. Click to place joints one by one"""

    bl_idname = "boneset.sketch_draw"
    bl_label = "Draw Stroke"


class BONESET_OT_sketch_draw_open(DrawsBones, SketchOperator):
    """Draw a stroke, and leave it open for more clicks and drags"""

    bl_idname = "boneset.sketch_draw_open"
    bl_label = "Draw and Keep Open"
    keeps_open = True


class BONESET_OT_sketch_gesture(Sketches, Converts, SketchOperator):
    """Drag a gesture across strokes, or click on one"""

    bl_idname = "boneset.sketch_gesture"
    bl_label = "Gesture or Select"

    on_click: EnumProperty(
        items=[
            ("SELECT", "Select", "Select the stroke"),
            ("TOGGLE", "Toggle", "Add the stroke to the selection, or take it out"),
            ("INSERT", "Insert Joint", "Click where the stroke is to have a joint"),
            ("TRIM", "Trim", "Click where the stroke is to end"),
        ],
        options=HIDDEN,
    )
    converted: BoolProperty(options=HIDDEN)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return properties.bl_rna.properties["on_click"].enum_items[properties.on_click].description

    def begin(self, context: Context, event: Event) -> None:
        self._gesture: tuple[str, list[Stretch]] | None = None
        self.hint = "Line: joint   L: trim   V: delete   Arch: reverse   Pigtail: command   Crossed triangle: convert"
        if self.on_click in GESTURES:
            self.hint = self.description(context, self.properties)
            self._button = None
        Sketches.begin(self, context, event)

    def moved(self, context: Context) -> None:
        self._gesture = self._recognise(self._sketch)

    def draw_stroke(self, context: Context) -> None:
        self.draw_strokes(context, self._picture)
        colour = theme_colour("editmesh_active")
        draw_lines([self.drawn().points], WORLD, theme_colour("bone_pose_active"), 2)
        if self._gesture:
            action, stretches = self._gesture
            marked = [self._sketch.stroke(each).points(start, end) for each, start, end in stretches]
            draw_lines(marked, WORLD, colour, 4)
            draw_dots([end for line in marked for end in (line[0], line[-1])], WORLD, colour, 6)
            draw_label(GESTURES[action], self.pixels[-1], colour)

    def change(self, context: Context, rig: Object, sketch: Sketch) -> None:
        action, stretches = self._recognise(sketch) or (None, [])
        ids = [stretch[0] for stretch in stretches]
        if action == "CONVERT":
            self.converted = True
            convert(self, context, rig, sketch, ids)
        elif action == "COMMAND":
            sketch.select(ids)
            if context.window:
                offer_commands(stretches)
        elif action:
            sketch.apply(action, stretches)
        elif self.is_click and self.on_click not in GESTURES:
            picked = {found[0] for found in [self._pick(sketch)] if found}
            sketch.select(sorted(picked ^ set(sketch.selected) if self.on_click == "TOGGLE" else picked))
        else:
            self.report({"WARNING"}, "There is no stroke there" if self.is_click else "That was no gesture")

    def draw(self, context: Context) -> None:
        if self.converted:
            self.draw_conversion(self.layout)

    def _pick(self, sketch: Sketch) -> tuple[int, float] | None:
        reach = self.reach()
        return sketch.pick(self.drawn_view(), self.stroke[-1].location, reach)

    def _recognise(self, sketch: Sketch) -> tuple[str, list[Stretch]] | None:
        if self.on_click in GESTURES and (found := self._pick(sketch)):
            return self.on_click, [(*found, found[1] if self.on_click == "INSERT" else np.inf)]
        if self.is_click or self.on_click in GESTURES:
            return None
        return sketch.recognise(self.drawn_view(), self.drawn().points, self.reach())
