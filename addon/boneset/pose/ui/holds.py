"""Operators for what posing keeps, and for the control map."""

from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event, Object
from bpy_extras.io_utils import ExportHelper, ImportHelper
from mathutils import Vector

from ...common.errors import BonesetError
from ...scene.armature import checked_rig
from ...scene.selection import selected_bones
from ...ui.base import BonesetOperator, chosen_rig
from ...ui.drawing import on_screen
from ...ui.tools import redraw_viewports
from ..control_map import export_control_map, import_control_map
from ..holding import pin_pose, set_contact, set_limb_end
from ..posing import key_pose
from ..scene.pose_record import Holds, read_holds, scene_contacts, write_holds
from ..scene.poser import Poser
from .draw import PoseOperator
from .overlay import posed_rigs, shown_lines

STATES = [
    ("TOGGLE", "Toggle", "Free it if it is fixed, and otherwise fix it"),
    ("FIXED", "Fixed", "It stays where it is"),
    ("FREE", "Free", "It goes with the body"),
]


def _limb_ends(rig: Object) -> list[tuple[str, str, bool, bool]]:
    """Each limb's name, the bone at its end, whether it is in IK, and whether it is fixed."""
    ends = read_holds(rig).ends
    return [
        (limb, bone, in_ik, ends.get(bone, "FIXED" if in_ik else "FREE") == "FIXED")
        for limb, bone, in_ik in Poser(rig).figure.limb_ends()
    ]


class BONESET_OT_pose_pin(PoseOperator):
    """Pin the selected bones, so that strokes leave them where they are; or unpin them if all are pinned"""

    bl_idname = "boneset.pose_pin"
    bl_label = "Pin Selected"

    def run(self, context: Context) -> None:
        selected = {rig: bones for rig in posed_rigs(context) if (bones := selected_bones(rig))}
        if not selected:
            raise BonesetError("No bone is selected: select bones, or choose a body line")
        is_new = any(set(bones) - set(read_holds(rig).pins) for rig, bones in selected.items())
        for rig, bones in selected.items():
            pin_pose(rig, bones, pinned=is_new)
        redraw_viewports()


class BONESET_OT_key_pose(PoseOperator):
    """Key the body's main controls on this frame, and every bone that has keys already"""

    bl_idname = "boneset.key_pose"
    bl_label = "Key Pose"

    def run(self, context: Context) -> None:
        for rig in posed_rigs(context):
            key_pose(rig)


class BONESET_OT_pose_end(PoseOperator):
    """Fix the end of a limb in place, or free it to go with the body. The rig's IK switches are not touched"""

    bl_idname = "boneset.pose_end"
    bl_label = "Fix or Free Limb End"

    rig: StringProperty(options={"HIDDEN", "SKIP_SAVE"})
    limb: StringProperty(name="Limb", description="Its name in the control map", options={"SKIP_SAVE"})
    state: EnumProperty(name="End", items=STATES, options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if not self.limb and context.region_data is not None:
            try:
                self._pick(context, Vector((event.mouse_region_x, event.mouse_region_y)))
            except BonesetError as error:
                self.report({"ERROR"}, str(error))
                return {"CANCELLED"}
        return self.execute(context)

    def _pick(self, context: Context, mouse: Vector) -> None:
        def gap(rig: Object, bone: str) -> float:
            pixel = on_screen(rig.pose.bones[bone].center, rig.matrix_world)
            return np.inf if pixel is None else (pixel - mouse).length

        ends = [(gap(rig, bone), rig.name, limb) for rig in posed_rigs(context) for limb, bone, *_ in _limb_ends(rig)]
        _, self.rig, self.limb = min(ends, default=(0, "", ""))

    def run(self, context: Context) -> None:
        rig = checked_rig(context.scene.objects.get(self.rig, context.active_object))
        in_ik, is_fixed = next((end[2:] for end in _limb_ends(rig) if end[0] == self.limb), (False, False))
        fixed = not is_fixed if self.state == "TOGGLE" else self.state == "FIXED"
        is_usual = self.state == "TOGGLE" and fixed == in_ik
        set_limb_end(rig, self.limb, None if is_usual else "FIXED" if fixed else "FREE")
        self.report({"INFO"}, f"The end of '{self.limb}' is {'fixed' if fixed else 'free'}")
        redraw_viewports()


class BONESET_OT_pose_ends(PoseOperator):
    """List the limbs, to fix or free their ends"""

    bl_idname = "boneset.pose_ends"
    bl_label = "Limb Ends"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    def run(self, context: Context) -> None:
        # A menu may not work out a control map while it is drawn.
        ends = {rig.name: _limb_ends(rig) for rig in posed_rigs(context)}

        def draw(menu: Any, context: Context) -> None:
            for rig, limbs in ends.items():
                menu.layout.label(text=rig, icon="OUTLINER_OB_ARMATURE", translate=False)
                for limb, _, _, is_fixed in limbs:
                    icon = "PINNED" if is_fixed else "UNPINNED"
                    item = menu.layout.operator(BONESET_OT_pose_end.bl_idname, text=limb, icon=icon, translate=False)
                    item.rig, item.limb = rig, limb

        if not bpy.app.background:
            context.window_manager.popup_menu(draw)


class BONESET_OT_pose_contact(PoseOperator):
    """Keep two selected bones, or the ends of two chosen lines, together; or part them if they are held"""

    bl_idname = "boneset.pose_contact"
    bl_label = "Hold Together"

    def run(self, context: Context) -> None:
        sides = [(rig, bone) for rig in posed_rigs(context) for bone in selected_bones(rig)]
        if len(shown_lines(context)) == 2 and len(sides) != 2:
            sides = [(line.rig, line.last) for line in shown_lines(context)]
        if len(sides) != 2:
            raise BonesetError("Select exactly two bones, or choose two body lines, to hold together")
        one, other = sides
        held = not {(*one, *other), (*other, *one)} & set(scene_contacts())
        set_contact(*one, *other, held=held)
        self.report({"INFO"}, f"'{one[1]}' and '{other[1]}' are {'held together' if held else 'parted'}")
        redraw_viewports()


class BONESET_OT_pose_release(PoseOperator):
    """Remove every pin, contact, plant, and fixed or freed end of the rigs in Pose Mode"""

    bl_idname = "boneset.pose_release"
    bl_label = "Release All"

    def run(self, context: Context) -> None:
        rigs = posed_rigs(context)
        for rig in rigs:
            write_holds(rig, Holds())
        for contact in scene_contacts():
            if contact[2] in rigs:
                set_contact(*contact, held=False)
        redraw_viewports()


class MapOperator(BonesetOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select an armature")
        return chosen_rig(context) is not None


class BONESET_OT_export_control_map(MapOperator, ExportHelper):
    """Write which bones are the body, and which controls move them, to a JSON file that can be edited"""

    bl_idname = "boneset.export_control_map"
    bl_label = "Export Control Map"
    bl_options = set()  # noqa: RUF012
    filename_ext = ".json"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def run(self, context: Context) -> None:
        export_control_map(chosen_rig(context), self.filepath)


class BONESET_OT_import_control_map(MapOperator, ImportHelper):
    """Read an edited control map, and save it with the rig"""

    bl_idname = "boneset.import_control_map"
    bl_label = "Import Control Map"
    bl_options = {"UNDO"}  # noqa: RUF012

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def run(self, context: Context) -> None:
        import_control_map(chosen_rig(context), self.filepath)


class BONESET_OT_reset_control_map(MapOperator):
    """Work out the rig's control map afresh, in place of an imported one"""

    bl_idname = "boneset.reset_control_map"
    bl_label = "Reset Control Map"

    def run(self, context: Context) -> None:
        import_control_map(chosen_rig(context), None)
