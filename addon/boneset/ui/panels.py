"""The two parent panels. Each job adds its own section to both."""

from bpy.types import Context, Panel

from .base import chosen_rig, selected_meshes


class Selection:
    """Says what the buttons below will act on."""

    bl_label = "Boneset"

    def draw(self: Panel, context: Context) -> None:  # type: ignore[misc]
        meshes, rig = selected_meshes(context), chosen_rig(context)
        column = self.layout.column(align=True)
        count = f"{len(meshes)} meshes" if meshes else "Select the character's meshes"
        column.label(text=meshes[0].name if len(meshes) == 1 else count, icon="OUTLINER_OB_MESH", translate=False)
        column.label(text=rig.name if rig else "No armature selected", icon="OUTLINER_OB_ARMATURE", translate=False)


class BONESET_PT_sidebar(Selection, Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Boneset"


class BONESET_PT_armature(Selection, Panel):
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "data"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.armature is not None


CLASSES = (BONESET_PT_sidebar, BONESET_PT_armature)
