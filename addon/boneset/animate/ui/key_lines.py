"""Draw Key Lines: lines of action on several frames, and the in-betweens that are baked from them."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty
from bpy.types import Context, Event, Object, UILayout, WorkSpaceTool
from mathutils import Vector

from ...common.errors import BonesetError, blaming
from ...common.progress import Steps, steps_of
from ...pose import Line, LineOptions, chosen_lines
from ...ui.base import BonesetOperator, chosen_rig
from ...ui.drawing import WORLD, draw_label, draw_lines, to_pixels
from ...ui.progress import LongOperator
from ...ui.stroke import DrawsStroke
from ...ui.tools import redraw_viewports, tool_drag
from ..inbetweens import animate_lines, interpolated
from ..key_lines import add_intermediate_line, add_key_line
from ..scene.key_lines import KEY, KEY_LINES, read_key_lines, write_key_lines
from .trajectory_options import KeyOptions

LINE_OPTIONS = ("use_chosen_line", "keep_root")
# In-betweens shown of all the spans.
MOST_SHOWN = 24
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


class DrawsLine(OnRig, DrawsStroke):
    use_chosen_line: BoolProperty(
        name="Chosen Line",
        description="Pose the body line that is chosen in the posing tool, not the one most like the stroke",
    )
    keep_root: BoolProperty(name="Keep Root", description="Leave the body on its own path, and only bend it")

    def line_options(self) -> LineOptions:
        return LineOptions(move_root=False if self.keep_root else None)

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

    def anchor(self, context: Context) -> Vector:
        return self._anchor

    def begin(self, context: Context, event: Event) -> None:
        self._anchor = centre_of(chosen_rig(context))

    def run(self, context: Context) -> None:
        rig, drawn = chosen_rig(context), self.drawn()
        if self.is_between:
            add_intermediate_line(rig, drawn.points, drawn.view)
        else:
            # Later key lines go on with the body line of the first.
            lines = [] if KEY_LINES.is_on(rig) else self.lines_of(context, rig)
            stored = add_key_line(rig, lines, drawn.points, drawn.view, self.line_options())
            self.report({"INFO"}, f"Key lines pose '{stored.first}' to '{stored.last}': draw each in that direction")


class BONESET_OT_bake_key_lines(OnRig, KeyOptions, LongOperator):
    """Pose every frame between the key lines, and key the controls: by angles, or by a surface if there are
    intermediate lines"""

    bl_idname = "boneset.bake_key_lines"
    bl_label = "Bake In-betweens"

    def steps(self, context: Context) -> Steps[None]:
        rig = chosen_rig(context)
        if (stored := read_key_lines(rig)) is None or len(stored.lines) < 2:
            raise BonesetError(f"'{rig.name}' needs key lines on two frames or more: draw them with Draw Key Lines")
        between = stored.guides()
        yield from steps_of(animate_lines)(
            rig, stored.first, stored.last, stored.lines, stored.view, method="BEZIER" if between else "ANGLES",
            between=between, move_root=stored.move_root, tolerance=self.tolerance / 100,
            layer="In-betweens" if self.use_layer else None,
        )  # fmt: skip


class BONESET_OT_clear_key_lines(OnRig, BonesetOperator):
    """Forget the key lines, so that another body line can have some. What was baked stays"""

    bl_idname = "boneset.clear_key_lines"
    bl_label = "Clear Key Lines"

    only_now: BoolProperty(name="This Frame Only", description="Keep the lines of other frames", options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        rig = chosen_rig(context)
        if stored := self.only_now and read_key_lines(rig):
            stored.lines.pop(context.scene.frame_current, None)
            stored.between.pop(context.scene.frame_current, None)
        write_key_lines(rig, stored or None)
        redraw_viewports()


def draw() -> None:
    context = bpy.context
    if (rig := chosen_rig(context)) is None or not context.space_data.overlay.show_overlays:
        return
    with suppress(BonesetError):
        if (stored := read_key_lines(rig)) is None:
            return
        times, guides, now = sorted(stored.lines), stored.guides(), context.scene.frame_current
        if len(times) > 1:
            frames = np.append(np.linspace(times[0], times[-1], min(MOST_SHOWN, times[-1] - times[0] + 1)), now)
            spans = [guides.get(time) for time in times[:-1]] if guides else None
            with blaming(rig.name):
                lines = interpolated(
                    times, [np.array(stored.lines[time]) for time in times], spans, frames, stored.view
                )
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
        draw_buttons(layout, context)
