"""Operators that mend a fit: pins, refits and partial fits."""

from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, UILayout

from ...common.errors import BonesetError
from ...common.progress import Steps, steps_of
from ...scene import rigify
from ...scene.selection import selected_bones, selected_joints
from ...ui.base import BonesetOperator, Polled, chosen_rig, hand_over
from ...ui.progress import LongOperator
from ..fitting import refit
from ..generating import generate_rigify
from ..pins import pin, unpin
from ..scene import record
from ..scene.generated import fitted_joint
from .fit import report_result


def fit_in(context: Context) -> Polled:
    """The armature that holds the fit of the chosen rig."""
    rig = chosen_rig(context)
    holder = rig and (rigify.metarig_of(rig) or rig)
    return holder if record.is_fitted(holder) else None


class MendOperator(BonesetOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select a rig that Fit Rig made")
        return fit_in(context) is not None


class BONESET_OT_refit(LongOperator, MendOperator):
    """Fit the rig again, in place, around its pins"""

    bl_idname = "boneset.refit"
    bl_label = "Refit"

    only_selected: BoolProperty(
        name="Only Selected Bones",
        description="Fit only the selected bones, to the limb nearest the 3D cursor, and pin them there",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, context: Context, properties: "BONESET_OT_refit") -> str:
        return "Fit the selected bones to the limb nearest the 3D cursor" if properties.only_selected else ""

    def steps(self, context: Context) -> Steps[None]:
        rig = chosen_rig(context)
        if self.only_selected:
            result = yield from steps_of(refit)(
                rig, bones=selected_bones(rig), limb=tuple(context.scene.cursor.location)
            )
        else:
            result = yield from steps_of(refit)(rig)
        report_result(self, result)


class BONESET_OT_pin(MendOperator):
    """Pin the selected joints where they are now, so that a refit keeps them there"""

    bl_idname = "boneset.pin"
    bl_label = "Pin Selected Joints"

    at_cursor: BoolProperty(name="At 3D Cursor", description="Pin the joint at the 3D cursor", options={"SKIP_SAVE"})
    mirror: BoolProperty(name="Mirror", description="Pin the same joint on the other side too")

    def run(self, context: Context) -> None:
        rig = chosen_rig(context)
        joints = selected_joints(rig)
        if not joints:
            raise BonesetError(f"No joint of '{rig.name}' is selected: select one in Edit or Pose Mode")
        if self.at_cursor and any(place != joints[0][2] for _, _, place in joints):
            raise BonesetError("Several joints are selected: select the one that belongs at the 3D cursor")
        known = record.read_record(fit_in(context)).blueprint.bones.index
        if strangers := [bone for bone, end, _ in joints if fitted_joint(rig, bone, end)[0] not in known]:
            raise BonesetError(f"'{strangers[0]}' is not one of the bones that were fitted: deselect it")
        for bone, end, place in joints:
            pin(rig, bone, context.scene.cursor.location if self.at_cursor else place, end=end, mirror=self.mirror)


class BONESET_OT_unpin(MendOperator):
    """Remove the pin"""

    bl_idname = "boneset.unpin"
    bl_label = "Unpin"
    bl_options = {"UNDO"}  # noqa: RUF012

    bone: StringProperty(name="Bone", description="Every bone if empty", options={"SKIP_SAVE"})
    end: EnumProperty(
        name="End", items=[("BOTH", "Both", ""), ("HEAD", "Head", ""), ("TAIL", "Tail", "")], options={"SKIP_SAVE"}
    )

    def run(self, context: Context) -> None:
        unpin(chosen_rig(context), self.bone or None, end=None if self.end == "BOTH" else self.end)


def _can_generate(context: Context) -> bool:
    return bool((rig := chosen_rig(context)) and (rigify.metarig_of(rig) or rigify.is_metarig(rig)))


class BONESET_OT_generate_rigify(LongOperator):
    """Generate the Rigify rig from the metarig as it stands, and skin the character to that. The pins stay"""

    bl_idname = "boneset.generate_rigify"
    bl_label = "Generate Rigify Rig"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select a Rigify metarig, or the rig that was generated from it")
        return _can_generate(context)

    def steps(self, context: Context) -> Steps[None]:
        rig = yield from steps_of(generate_rigify)(chosen_rig(context))
        hand_over(rig, [], context.space_data)
        self.report({"INFO"}, f"Generated '{rig.name}'")


def draw_generate(layout: UILayout, context: Context) -> None:
    if _can_generate(context):
        layout.operator(BONESET_OT_generate_rigify.bl_idname, icon="POSE_HLT")
