"""The Line of Action tool: its keys, its header, and the button that starts it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bpy.props import PointerProperty
from bpy.types import Context, Menu, Panel, UILayout, WorkSpaceTool

from ...scene.handlers import handling
from ...scene.state import object_mode, select_only, set_mode
from ...ui.base import BonesetOperator, chosen_rig
from ...ui.line_settings import draw_shared, settings_of
from ...ui.tools import choose_tool, is_chosen, session_property, tool_attached, tool_key
from ..scene.poser import posable_rig
from . import draw as pose_draw
from .memory import forget_stroke
from .overlay import draw_overlay
from .settings import TOOL, BonesetPose


class PoseTool(WorkSpaceTool):
    bl_idname = TOOL
    bl_label = "Line of Action"
    bl_description = "Draw one curve, and the body takes its shape"
    bl_space_type = "VIEW_3D"
    bl_context_mode = "POSE"
    bl_icon = "ops.curve.draw"
    bl_cursor = "CROSSHAIR"
    # Of the first three, two pass the press on: it depends on the handle under it.
    bl_keymap = (
        tool_key("boneset.pose_edit", "LEFTMOUSE"),
        tool_key("boneset.pose_twist", "LEFTMOUSE"),
        tool_key("boneset.pose_draw", "LEFTMOUSE"),
        tool_key("boneset.pose_choose", "LEFTMOUSE", shift=True),
        tool_key("boneset.pose_choose", "LEFTMOUSE", {"extend": True}, shift=True, ctrl=True),
        tool_key("boneset.pose_end", "LEFTMOUSE", ctrl=True),
        tool_key("boneset.pose_pin", "P"),
        tool_key("boneset.pose_swap", "F"),
        tool_key("wm.context_toggle", "M", {"data_path": "object.pose.use_mirror_x"}),
        tool_key("boneset.pose_forget", "ESC"),
        tool_key("wm.context_cycle_enum", "E", {"data_path": "window_manager.boneset_pose.handles", "wrap": True}),
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, tool: Any) -> None:
        settings = settings_of(context)
        layout.menu(BONESET_MT_pose.__name__)
        layout.row().prop(settings, "handles", expand=True)
        draw_shared(layout, context)
        if context.region.type == "TOOL_HEADER":
            layout.row().prop(settings, "shape", expand=True)
            layout.popover(BONESET_PT_pose_options.__name__)
        else:
            _draw_options(layout, settings)
        layout.operator(pose_draw.BONESET_OT_pose_reapply.bl_idname, icon="FILE_REFRESH")


def _draw_options(layout: UILayout, settings: BonesetPose) -> None:
    settings.draw_options(layout)
    layout.separator()
    for name in ("extent", "automatic", "on_each", "keep_earlier", "natural", "main_controls", "whole_pose"):
        layout.prop(settings, name)


class BONESET_PT_pose_options(Panel):
    bl_label = "Options"
    bl_space_type = "VIEW_3D"
    bl_region_type = "HEADER"
    bl_ui_units_x = 13

    def draw(self, context: Context) -> None:
        _draw_options(self.layout, settings_of(context))


class BONESET_MT_pose(Menu):
    bl_label = "Line"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        groups = (
            ("pose_choose", "pose_swap", "pose_forget"),
            ("pose_pin", "pose_ends", "pose_contact", "pose_release"),
            ("export_control_map", "import_control_map", "reset_control_map"),
        )
        for group in groups:
            for name in group:
                layout.operator(f"boneset.{name}")
            if group is not groups[-1]:
                layout.separator()


class BONESET_MT_control_map(Menu):
    bl_label = "Control Map"

    def draw(self, context: Context) -> None:
        for name, icon in (("export", "EXPORT"), ("import", "IMPORT"), ("reset", "LOOP_BACK")):
            self.layout.operator(f"boneset.{name}_control_map", icon=icon)


class BONESET_OT_pose_start(BonesetOperator):
    """Pose the selected armatures by drawing lines of action"""

    bl_idname = "boneset.pose_start"
    bl_label = "Pose by Lines"

    def run(self, context: Context) -> None:
        rigs = [ob for ob in context.view_layer.objects.selected if ob.type == "ARMATURE"]
        rig = chosen_rig(context) or next(iter(rigs), None)
        if rig is not None and context.mode not in {"OBJECT", "POSE"}:
            # A rig that cannot be posed leaves the mode as it was.
            with object_mode():
                posable_rig(rig)
            set_mode(context.active_object, "OBJECT")
        rig = posable_rig(rig)
        if rig.mode != "POSE":
            select_only(rigs, rig)
            set_mode(rig, "POSE")
        choose_tool(context, TOOL, rig)


def draw_buttons(layout: UILayout, context: Context) -> None:
    is_posing, settings = context.mode == "POSE", settings_of(context)
    is_in_use = is_posing and is_chosen(PoseTool, context.workspace)
    layout.operator(BONESET_OT_pose_start.bl_idname, icon="POSE_HLT", depress=is_in_use)
    if is_posing:
        settings.draw_floor(layout, context)
        row = layout.row(align=True)
        row.operator("boneset.key_pose", icon="KEY_HLT")
        row.prop(settings, "whole_pose", text="Each Stroke", toggle=True)
    layout.menu(BONESET_MT_control_map.__name__)


@contextmanager
def attached() -> Iterator[None]:
    try:
        with (
            session_property("boneset_pose", PointerProperty(type=BonesetPose)),
            tool_attached(PoseTool, overlay=draw_overlay),
            handling({"load_pre": forget_stroke}),
        ):
            yield
    finally:
        forget_stroke()
