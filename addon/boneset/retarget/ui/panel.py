"""The section of the sidebar that puts clips on a rig."""

from typing import Any

from bpy.types import Context, UILayout, UIList

from ...fit import own_actions
from ...ui.base import chosen_rig
from .settings import shown_map, source_of


class BONESET_UL_motion_map(UIList):
    def draw_item(  # type: ignore[override]
        self, context: Context, layout: UILayout, data: Any, item: Any, icon: int, owner: Any, name: str
    ) -> None:
        row, source = layout.split(factor=0.45), source_of(context)
        row.label(text=item.name, translate=False)
        if source is not None and source.type == "ARMATURE":
            row.prop_search(item, "source", source.data, "bones", text="")
        else:
            row.prop(item, "source", text="")


def draw_buttons(layout: UILayout, context: Context) -> None:
    settings, rig = context.window_manager.boneset_motion, chosen_rig(context)
    layout.enabled = rig is not None
    layout.operator("boneset.import_motion", icon="FILEBROWSER")
    if rig is not None and own_actions(rig):
        layout.operator("boneset.solve_actions", icon="ACTION")
    layout.prop_search(settings, "source", context.scene, "objects", icon="OUTLINER_OB_ARMATURE")
    layout.operator("boneset.retarget_motion", icon="ARMATURE_DATA")
    row = layout.row(align=True)
    row.operator("boneset.find_motion_map")
    row.operator("boneset.import_motion_map", text="", icon="FILE_FOLDER")
    row.operator("boneset.export_motion_map", text="", icon="FILE_TICK")
    if rig is not None and shown_map(context, rig):
        layout.template_list(BONESET_UL_motion_map.__name__, "", settings, "pairs", settings, "active", rows=8)
