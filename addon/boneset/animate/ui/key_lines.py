"""Draw Key Lines: lines of action on several frames, and the in-betweens that are baked from them."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty, IntProperty
from bpy.types import Context, Event, Object, UILayout, WorkSpaceTool
from mathutils import Vector

from ...common.errors import BonesetError, blaming
from ...common.progress import Steps
from ...pose import Line, LineOptions, Manner, chosen_lines
from ...ui.base import BonesetOperator, chosen_rig
from ...ui.drawing import WORLD, draw_label, draw_lines, to_pixels
from ...ui.line_settings import Mannered, draw_shared
from ...ui.progress import LongOperator
from ...ui.stroke import DrawsStroke
from ...ui.tools import HIDDEN, redraw_viewports, tool_drag
from ..inbetweens import bake_sets, interpolated
from ..key_lines import add_intermediate_line, add_key_line
from ..scene.key_lines import KEY, read_key_lines, read_sets, write_sets
from .trajectory_options import KeyOptions

LINE_OPTIONS = ("use_chosen_line", "keep_root")
# In-betweens shown of all the spans.
MOST_SHOWN = 24
# What a set that is drawn in the viewport starts with.
OVERLAP = 0.6
OTHER_SET = (0.3, 0.7, 0.4, 0.4)
KEY_LINE, GUIDE, BETWEEN, NOW = (
    (0.3, 0.95, 0.4, 1.0),
    (0.8, 0.5, 1.0, 1.0),
    (1.0, 1.0, 1.0, 0.45),
    (1.0, 0.8, 0.15, 1.0),
)


def centre_of(rig: Object) -> Vector:
    return rig.matrix_world @ (sum(map(Vector, rig.bound_box), Vector()) / 8)


class OnRig:
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select an armature, outside Edit Mode")  # type: ignore[attr-defined]
        return (rig := chosen_rig(context)) is not None and rig.mode != "EDIT"


class DrawsLine(OnRig, Mannered, DrawsStroke):
    use_chosen_line: BoolProperty(
        name="Chosen Line",
        description="Pose the body line that is chosen in the posing tool, not the one most like the stroke",
    )
    keep_root: BoolProperty(name="Keep Root", description="Leave the body on its own path, and only bend it")

    def line_options(self) -> LineOptions:
        return LineOptions(move_root=False if self.keep_root else None, mirror=self.mirror)

    def rig_manner(self, context: Context) -> Manner:
        return Manner(**self.manner(context), is_surveyed=self.mirror)

    def lines_of(self, context: Context, rig: Object) -> list[Line]:
        lines = [(rig, line.first, line.last) for line in chosen_lines(context.scene) if line.rig == rig]
        if self.use_chosen_line and not lines:
            raise BonesetError(
                f"'{rig.name}' has no chosen line: choose one in the posing tool, or turn Chosen Line off"
            )
        return lines if self.use_chosen_line else []


class BONESET_OT_draw_key_line(DrawsLine, BonesetOperator):
    """Draw this frame's line of action. With Ctrl, draw a line that shapes the way from one key line to the next"""

    bl_idname = "boneset.draw_key_line"
    bl_label = "Draw Key Line"

    is_between: BoolProperty(
        name="Intermediate", description="It shapes the span around this frame", options={"SKIP_SAVE"}
    )
    is_new: BoolProperty(name="New Set", description="It starts a set, though one suits it", options={"SKIP_SAVE"})
    overlap: FloatProperty(description="The overlap of a set that it starts", min=-1, max=1, options=HIDDEN)
    by_stroke: BoolProperty(description="The stroke picks its set. Otherwise it joins the last", options=HIDDEN)

    def anchor(self, context: Context) -> Vector:
        return self._anchor

    def begin(self, context: Context, event: Event) -> None:
        self.adopt_manner(context)
        self._anchor, self.overlap, self.by_stroke = centre_of(chosen_rig(context)), OVERLAP, True

    def run(self, context: Context) -> None:
        rig, drawn = chosen_rig(context), self.drawn()
        if self.is_between:
            add_intermediate_line(rig, drawn.points, drawn.view)
        else:
            last = None if self.by_stroke or self.is_new else read_key_lines(rig)
            lines = [(rig, last.first, last.last)] if last else self.lines_of(context, rig)
            drawing = (drawn.points, drawn.view, self.line_options(), self.rig_manner(context))
            stored = add_key_line(rig, lines, *drawing, self.is_new, self.overlap)
            self.report({"INFO"}, f"Key lines pose '{stored.first}' to '{stored.last}': draw each in that direction")

    def draw(self, context: Context) -> None:
        for name in ("is_new", *LINE_OPTIONS):
            self.layout.prop(self, name)
        self.draw_manner(self.layout, context)


class BONESET_OT_bake_key_lines(OnRig, KeyOptions, Mannered, LongOperator):
    """Pose every frame between the key lines, and key the controls: by angles, or by a surface if there are
    intermediate lines"""

    bl_idname = "boneset.bake_key_lines"
    bl_label = "Bake In-betweens"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.adopt_manner(context)
        return self.launch(context)

    def steps(self, context: Context) -> Steps[None]:
        rig = chosen_rig(context)
        if not (sets := [own for own in read_sets(rig) if len(own.lines) > 1]):
            raise BonesetError(f"'{rig.name}' needs key lines on two frames or more: draw them with Draw Key Lines")
        layer = "In-betweens" if self.use_layer else None
        yield from bake_sets(rig, sets, Manner(**self.manner(context)), self.tolerance / 100, layer)

    def draw(self, context: Context) -> None:
        for name in ("tolerance", "use_layer", "natural", "main_controls"):
            self.layout.prop(self, name)
        self.draw_floor(self.layout, context)


class BONESET_OT_edit_key_lines(OnRig, BonesetOperator):
    """Change how a set of key lines moves between them, or remove it"""

    bl_idname = "boneset.edit_key_lines"
    bl_label = "Set of Key Lines"

    index: IntProperty(default=-1, options=HIDDEN)
    overlap: FloatProperty(
        name="Overlap",
        description="How far the tip drags behind the base",
        min=-1,
        max=1,
        soft_min=0,
        options={"SKIP_SAVE"},
    )
    period: IntProperty(name="Loop", description="Frames until it repeats; 0 for never", min=0, options={"SKIP_SAVE"})
    remove: BoolProperty(options=HIDDEN)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self.execute(context) if self.remove else context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        rig = chosen_rig(context)
        if not -len(sets := read_sets(rig)) <= self.index < len(sets):
            raise BonesetError(f"'{rig.name}' has no such set of key lines: draw one with Draw Key Lines")
        own = sets.pop(self.index)
        if self.properties.is_property_set("overlap"):
            own.overlap = self.overlap
        if self.properties.is_property_set("period"):
            own.period = self.period or None
        write_sets(rig, sets if self.remove else [*sets, own])
        redraw_viewports()


class BONESET_OT_clear_key_lines(OnRig, BonesetOperator):
    """Forget the key lines. What was baked stays"""

    bl_idname = "boneset.clear_key_lines"
    bl_label = "Clear Key Lines"

    only_now: BoolProperty(name="This Frame Only", description="Keep the lines of other frames", options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        rig = chosen_rig(context)
        sets = read_sets(rig) if self.only_now else []
        for stored in sets[-1:]:
            stored.lines.pop(context.scene.frame_current, None)
            stored.between.pop(context.scene.frame_current, None)
        write_sets(rig, sets)
        redraw_viewports()


def draw() -> None:
    context = bpy.context
    if (rig := chosen_rig(context)) is None or not context.space_data.overlay.show_overlays:
        return
    with suppress(BonesetError):
        if not (sets := read_sets(rig)):
            return
        draw_lines((line for other in sets[:-1] for line in other.lines.values()), WORLD, OTHER_SET, 2)
        stored, now = sets[-1], context.scene.frame_current
        strokes, guides = [np.array(stored.lines[time]) for time in sorted(stored.lines)], stored.guides()
        times = [*sorted(stored.lines), *(() if stored.loop is None else (stored.loop,))]
        if len(strokes) > 1:
            frames = np.append(np.linspace(times[0], times[-1], min(MOST_SHOWN, times[-1] - times[0] + 1)), now)
            spans = [guides.get(time) for time in times[:-1]] if guides else None
            with blaming(rig.name):
                lines = interpolated(times, strokes, spans, frames, stored.view, stored.overlap)
            draw_lines((line[::4] for line in lines[:-1]), WORLD, BETWEEN, 1)
            draw_lines(lines[-1:] if times[0] < now < times[-1] else [], WORLD, NOW, 3)
        draw_lines((line for pair in guides.values() for line in pair), WORLD, GUIDE, 2)
        for time, line in stored.lines.items():
            draw_lines([line], WORLD, NOW if time == now else KEY_LINE, 3)
            if np.isfinite(pixel := to_pixels(line[-1])[0]).all():
                draw_label(str(time), pixel, KEY_LINE)


def draw_buttons(layout: UILayout, context: Context) -> None:
    row, rig = layout.row(align=True), chosen_rig(context)
    row.enabled = rig is not None and KEY in rig
    row.operator(BONESET_OT_bake_key_lines.bl_idname, icon="KEYTYPE_BREAKDOWN_VEC")
    row.operator(BONESET_OT_clear_key_lines.bl_idname, text="", icon="KEY_DEHLT").only_now = True
    row.operator(BONESET_OT_clear_key_lines.bl_idname, text="", icon="X")


def draw_sets(layout: UILayout, context: Context) -> None:
    rig, column = chosen_rig(context), layout.column(align=True)
    with suppress(BonesetError):
        for index, own in enumerate(read_sets(rig) if rig else ()):
            row, icon = column.row(align=True), "FILE_REFRESH" if own.period else "OUTLINER_DATA_CURVE"
            item = row.operator(
                BONESET_OT_edit_key_lines.bl_idname, text=f"{own.last} ({len(own.lines)})", icon=icon, translate=False
            )
            item.index, item.overlap, item.period = index, own.overlap, own.period or 0
            item = row.operator(BONESET_OT_edit_key_lines.bl_idname, text="", icon="X")
            item.index, item.remove = index, True
    if rig is not None and KEY in rig:
        draw_buttons(layout, context)


class KeyLinesTool(WorkSpaceTool):
    bl_space_type = "VIEW_3D"
    bl_context_mode = "POSE"
    bl_idname = "boneset.key_lines"
    bl_label = "Draw Key Lines"
    bl_description = BONESET_OT_draw_key_line.__doc__
    bl_icon = "ops.gpencil.edit_bend"
    bl_keymap = (
        tool_drag("boneset.draw_key_line"),
        tool_drag("boneset.draw_key_line", {"is_between": True}, ctrl=True),
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, tool: Any) -> None:
        for name in LINE_OPTIONS:
            layout.prop(tool.operator_properties("boneset.draw_key_line"), name)
        draw_shared(layout, context)
        draw_buttons(layout, context)
