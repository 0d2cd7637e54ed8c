"""The Sketch Bones tool: its keys, its header, and the button that starts it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.props import PointerProperty, StringProperty
from bpy.types import Context, Header, Menu, Operator, Panel, UILayout, WorkSpaceTool

from ...scene.handlers import handling
from ...scene.state import remove_objects, select_only, set_mode
from ...ui.base import BonesetOperator, chosen_rig, selected_meshes
from ...ui.tools import choose_tool, is_chosen, key_hints, session_property, tool_attached, tool_key
from ..scene.chain_templates import user_templates
from ..scene.new_bones import add_empty_armature
from ..scene.shells import forget_shells
from ..scene.sketch_store import checked_armature
from ..scene.stock_limbs import STOCK
from . import draw as sketch_draw
from . import edit as sketch_edit
from .overlay import draw_pointer, draw_sketch
from .settings import METHODS, BonesetSketch, settings_of


class SketchTool(WorkSpaceTool):
    bl_idname = sketch_draw.TOOL
    bl_label = "Sketch Bones"
    bl_description = "Draw along a limb to put bones inside it"
    bl_space_type = "VIEW_3D"
    bl_context_mode = "EDIT_ARMATURE"
    bl_icon = "ops.curve.draw"
    bl_cursor = "CROSSHAIR"
    # Where two have one key, only one of them can run at a time.
    bl_keymap = (
        tool_key("boneset.sketch_draw", "LEFTMOUSE"),
        tool_key("boneset.sketch_draw_open", "LEFTMOUSE", ctrl=True),
        tool_key("boneset.sketch_gesture", "LEFTMOUSE", shift=True),
        tool_key("boneset.sketch_gesture", "LEFTMOUSE", {"on_click": "TOGGLE"}, shift=True, ctrl=True),
        tool_key("boneset.sketch_finish", "RIGHTMOUSE"),
        tool_key("boneset.sketch_finish", "RET"),
        tool_key("boneset.sketch_convert", "RET"),
        tool_key("boneset.sketch_cancel", "ESC"),
        tool_key("boneset.sketch_delete", "X"),
        tool_key("boneset.sketch_delete", "DEL"),
        tool_key("boneset.sketch_select_all", "A"),
        tool_key("wm.call_menu", "RIGHTMOUSE", {"name": "BONESET_MT_sketch_context"}),
    )

    @staticmethod
    def draw_cursor(context: Context, tool: Any, mouse: Sequence[int]) -> None:
        draw_pointer(context, mouse)

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, tool: Any) -> None:
        settings, in_header = settings_of(context), context.region.type == "TOOL_HEADER"
        layout.menu("BONESET_MT_sketch")
        methods = layout.row(align=True) if in_header else layout.grid_flow(columns=2, row_major=True, align=True)
        methods.use_property_split = False
        for method, *_ in METHODS[:-1]:
            methods.prop_enum(settings, "method", method)
        templates = layout.row(align=True) if in_header else layout.grid_flow(columns=2, row_major=True, align=True)
        if in_header:
            label = getattr(STOCK.get(settings.template), "label", settings.template)
            label = label if settings.method == "TEMPLATE" else "Template"
            templates.menu(BONESET_MT_sketch_templates.__name__, text=label, translate=False)
        else:
            _draw_templates(templates, context)

        templates.operator("boneset.sketch_make_template", text="", icon="ADD")
        settings.draw_amount(layout)
        layout.prop(settings, "quick")
        layout.popover("BONESET_PT_sketch_options")


def _draw_templates(layout: UILayout, context: Context) -> None:
    settings, own = settings_of(context), {ob.name: ob.name for ob in user_templates()}
    for name, label in ({name: stock.label for name, stock in STOCK.items()} | own).items():
        chosen = (settings.method, settings.template) == ("TEMPLATE", name)
        layout.operator("boneset.sketch_use_template", text=label, depress=chosen).template = name


class BONESET_MT_sketch_templates(Menu):
    bl_label = "Template"

    def draw(self, context: Context) -> None:
        _draw_templates(self.layout, context)


class BONESET_PT_sketch_options(Panel):
    bl_label = "Strokes"
    bl_space_type = "VIEW_3D"
    bl_region_type = "HEADER"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, settings_of(context)
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in ("embed", "only_selected", "smoothing", "snap", "pressure", "redraw", "preview"):
            layout.prop(settings, name)
        if rig := sketch_edit.sketched_rig(context):
            layout.prop(rig.data, "use_mirror_x", text="X Mirror")
        layout.separator()
        settings.draw_names(layout)
        if settings.method == "TEMPLATE" and settings.template not in STOCK:
            layout.operator(BONESET_OT_sketch_remove_template.bl_idname, icon="REMOVE")


class BONESET_OT_sketch_use_template(Operator):
    """Fit this template to strokes"""

    bl_idname = "boneset.sketch_use_template"
    bl_label = "Use Template"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    template: StringProperty(options={"HIDDEN"})

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return getattr(STOCK.get(properties.template), "description", "")

    def execute(self, context: Context) -> set[Any]:
        settings_of(context).method, settings_of(context).template = "TEMPLATE", self.template
        return {"FINISHED"}


class BONESET_OT_sketch_remove_template(BonesetOperator):
    """Remove the chosen template from this file. Bones that were made from it stay"""

    bl_idname = "boneset.sketch_remove_template"
    bl_label = "Remove Template"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return any(ob.name == settings_of(context).template for ob in user_templates())

    def run(self, context: Context) -> None:
        remove_objects([ob for ob in user_templates() if ob.name == settings_of(context).template])
        settings_of(context).property_unset("template")


class BONESET_OT_sketch_start(BonesetOperator):
    """Draw bones in the selected armature, or in a new one"""

    bl_idname = "boneset.sketch_start"
    bl_label = "Sketch Bones"

    def run(self, context: Context) -> None:
        rig = chosen_rig(context) and checked_armature(chosen_rig(context))
        if context.mode != "OBJECT":
            set_mode(context.active_object, "OBJECT")
        rig = rig or add_empty_armature()
        select_only(selected_meshes(context), rig)
        set_mode(rig, "EDIT")
        choose_tool(context, SketchTool.bl_idname, rig)


def draw_buttons(layout: UILayout, context: Context) -> None:
    layout.operator(BONESET_OT_sketch_start.bl_idname, icon="GREASEPENCIL")


def _draw_keys(status_bar: Header, context: Context) -> None:
    """Blender's own hints name only the mouse buttons."""
    if context.mode == SketchTool.bl_context_mode and is_chosen(SketchTool, context.workspace):
        status_bar.layout.label(text=key_hints(SketchTool, sketch_draw.NEXT_STEPS))


@contextmanager
def attached() -> Iterator[None]:
    bpy.types.STATUSBAR_HT_header.prepend(_draw_keys)
    try:
        with (
            session_property("boneset_sketch", PointerProperty(type=BonesetSketch)),
            tool_attached(SketchTool, overlay=draw_sketch),
            handling({"load_pre": lambda *_: forget_shells()}),
        ):
            yield
    finally:
        bpy.types.STATUSBAR_HT_header.remove(_draw_keys)
        forget_shells()
