"""Picking a skeleton's source, extremities and splits in the viewport."""

from typing import Any

import bpy
from bpy.props import EnumProperty
from bpy.types import Context, Event, Operator
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d

from ...common.errors import BonesetError
from ...scene import picks
from ...scene.skinning import require_editable
from ...ui.base import BonesetOperator, selected_meshes
from ...ui.modal import has_ended, navigates, take_over, view_under
from ...ui.tools import redraw_editors
from ..scene.edits import EDITS
from .preview import draw_picks

KINDS = [
    ("SOURCE", "Source", "Click the head, from which the graph then starts"),
    ("EXTREMITY", "Extremities", "Click the end of each limb that is to get bones"),
    ("SPLIT", "Splits", "Click where a bone is to be cut in two"),
]


class BONESET_OT_pick_for_skeleton(Operator):
    bl_idname = "boneset.pick_for_skeleton"
    bl_label = "Pick"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    kind: EnumProperty(name="Kind", items=KINDS)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return next(description for kind, _, description in KINDS if kind == properties.kind)

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select the character's meshes, in Object Mode, in a 3D Viewport")
        in_viewport = context.area is not None and context.area.type == "VIEW_3D"
        return in_viewport and context.mode == "OBJECT" and bool(selected_meshes(context))

    def invoke(self, context: Context, event: Event) -> set[Any]:
        try:
            for ob in selected_meshes(context):
                require_editable(ob)
            self._before = {ob.name_full: picks.own_picks(ob) for ob in selected_meshes(context)}
        except BonesetError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._cleanup = take_over(self, context, lambda: draw_picks(selected_meshes(bpy.context)), "EYEDROPPER")
        self._cleanup.callback(redraw_editors)
        context.workspace.status_text_set(f"{self.description(context, self)}. Enter: done. Esc: cancel")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if has_ended(self):
            return {"CANCELLED"}
        if navigates(context, event):
            return {"PASS_THROUGH"}
        key = event.type if event.value == "PRESS" else None
        picked = key == "LEFTMOUSE" and self._pick(context, event)
        if key == "ESC":
            for ob in selected_meshes(context):
                picks.write_picks(ob, self._before.get(ob.name_full) or picks.own_picks(ob))
        elif not (key in {"RET", "NUMPAD_ENTER", "RIGHTMOUSE"} or (picked and self.kind == "SOURCE")):
            return {"RUNNING_MODAL"}
        self.cancel(context)
        return {"CANCELLED" if key == "ESC" else "FINISHED"}

    def cancel(self, context: Context) -> None:
        self._cleanup.close()

    def _pick(self, context: Context, event: Event) -> bool:
        region, mouse = view_under(context, event)
        if region is None:
            return False
        ray = (to_3d(region, region.data, mouse) for to_3d in (region_2d_to_origin_3d, region_2d_to_vector_3d))
        redraw_editors()
        return picks.add_pick(selected_meshes(context), self.kind, *ray)


class BONESET_OT_clear_skeleton_picks(BonesetOperator):
    """Forget the source, extremities and splits that were picked on the selected meshes, and the edits of nodes"""

    bl_idname = "boneset.clear_skeleton_picks"
    bl_label = "Clear Picks"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: Context) -> bool:
        return any(picks.KEY in ob or EDITS.is_on(ob) for ob in selected_meshes(context))

    def run(self, context: Context) -> None:
        for ob in selected_meshes(context):
            picks.clear_picks(ob)
            if EDITS.is_on(ob):
                EDITS.write(ob, None)
        redraw_editors()
