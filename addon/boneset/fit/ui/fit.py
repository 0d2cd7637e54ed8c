"""The Fit Rig operator and its section of the panels."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Menu, Operator, UILayout

from ...common.errors import BonesetError
from ...common.progress import Steps, steps_of
from ...scene import rigify
from ...scene.selection import selected_bones
from ...skin import carry
from ...ui.base import chosen_rig, hand_over, selected_dress, selected_meshes
from ...ui.guides import GuideSettings, guided, ignored_by
from ...ui.progress import LongOperator
from ..data import FitResult
from ..fitting import fit_rig
from ..report import summary
from ..scene.templates import EXTRAS, TEMPLATES

TEMPLATE_ITEMS = [(name, label, description) for name, (label, description) in TEMPLATES.items()]


def report_result(operator: Operator, result: FitResult) -> None:
    text, needs_look = summary(result)
    operator.report({"WARNING" if needs_look else "INFO"}, text)


def _weight(name: str, description: str) -> Any:
    return FloatProperty(name=name, description=description, default=1.0, min=0.0, soft_max=10.0)


class BONESET_OT_fit_rig(GuideSettings, LongOperator):
    """Fit a copy of the active armature, or a template, inside the selected meshes"""

    bl_idname = "boneset.fit_rig"
    bl_label = "Fit Rig"

    template: EnumProperty(
        name="Rig",
        items=[("NONE", "Active Armature", "Your own rig"), *TEMPLATE_ITEMS],
        options={"SKIP_SAVE"},
    )
    bind: BoolProperty(name="Bind", description="Skin the meshes to the fitted rig", default=True)
    generate: BoolProperty(
        name="Generate Rigify Rig",
        description="Generate the control rig from the fitted metarig, and bind to that",
        options={"SKIP_SAVE"},
    )
    chains: BoolProperty(name="Chains", description="Add bones for the hair, tails and cloth that the rig lacks")
    extras: EnumProperty(
        name="Extras",
        items=[
            ("TWIST", "Twist", "Twist bones"),
            ("EYES", "Eyes", "A bone for each eye"),
            ("JAW", "Jaw", "A jaw bone"),
        ],
        options={"ENUM_FLAG"},
    )
    actions: BoolProperty(name="Retarget Actions", description="Copy the rig's actions to fit the copy", default=True)
    remove_limbless: BoolProperty(
        name="Remove Limbless Bones", description="Remove the bones of limbs that the character does not have"
    )
    symmetry: BoolProperty(name="Symmetry", description="Give a symmetric mesh a mirrored rig", default=True)
    head_at_cursor: BoolProperty(
        name="Head at 3D Cursor", description="The 3D cursor is on the character's head", options={"SKIP_SAVE"}
    )
    head_bone: StringProperty(
        name="Head Bone", description="The rig's head; found automatically if empty", options={"SKIP_SAVE"}
    )
    only_selected: BoolProperty(
        name="Only Selected Bones",
        description="Fit only the selected bones, to the limb nearest the 3D cursor",
        options={"SKIP_SAVE"},
    )
    angle_weight: _weight("Angle", "How much joints keep the rig's angles")
    length_weight: _weight("Length", "How much bones keep the rig's proportions")
    distance_weight: _weight("Distance", "How closely bones follow the middle of the limb")
    filter_limit: FloatProperty(
        name="Filter Limit",
        description="The longest bump that the mesh's graph may lose, as a share of its size",
        default=0.12,
        min=0,
        max=1,
        soft_max=0.3,
    )
    roll: EnumProperty(
        name="Roll",
        items=[
            ("ROTATION", "Rotation", "Turn each bone's axes with the bone"),
            ("BEND", "Bend", "Turn each bone's axes with the plane in which its limb bends"),
        ],
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select the character's meshes")
        return bool(selected_meshes(context))

    def steps(self, context: Context) -> Steps[None]:
        rig, cursor = chosen_rig(context), tuple(context.scene.cursor.location)
        own = self.template == "NONE"
        if own and rig is None:
            raise BonesetError("There is no rig: select an armature with the meshes, or choose a template")
        partial = self.only_selected and own
        meshes = selected_meshes(context)
        result = yield from steps_of(fit_rig)(
            rig if own else self.template,
            meshes,
            head=cursor if self.head_at_cursor else None,
            bones=selected_bones(rig) if partial else None,
            limb=cursor if partial else None,
            extras=[each for each in EXTRAS.get(self.template, ()) if each in self.extras],
            ignore=ignored_by(self.ignore, meshes),
            **self.as_keywords(ignore=("template", "head_at_cursor", "only_selected", "ignore", "extras")),
        )
        if self.bind:
            carry(result.rig, meshes, selected_dress(context))
        hand_over(result.rig, meshes, context.space_data)
        report_result(self, result)

    def draw(self, context: Context) -> None:
        layout, rig = self.layout, chosen_rig(context)
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "template")
        if self.template in EXTRAS:
            layout.row().prop(self, "extras")
        self.draw_guides(layout)
        column = layout.column(align=True)
        own = self.template == "NONE"
        column.prop(self, "bind")
        column.prop(self, "chains")
        if self.generate or (rig and (rigify.is_metarig(rig) or rigify.metarig_of(rig))):
            column.prop(self, "generate")
        for name in ("actions", "only_selected") if own else ():
            column.prop(self, name)
        for name in ("remove_limbless", "symmetry", "head_at_cursor"):
            column.prop(self, name)
        if rig is not None:
            layout.prop_search(self, "head_bone", (rigify.metarig_of(rig) or rig).data, "bones")
        column = layout.column(align=True)
        for name in ("angle_weight", "length_weight", "distance_weight", "filter_limit"):
            column.prop(self, name)
        layout.row().prop(self, "roll", expand=True)


class BONESET_MT_templates(Menu):
    """Fit a ready-made rig inside the selected meshes"""

    bl_label = "Fit a Template"

    def draw(self, context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        for name, label, _ in TEMPLATE_ITEMS:
            guided(self.layout.operator(BONESET_OT_fit_rig.bl_idname, text=label), context).template = name


def draw_buttons(layout: UILayout, context: Context) -> None:
    row = layout.row()
    row.scale_y, row.enabled = 1.5, chosen_rig(context) is not None
    guided(row.operator(BONESET_OT_fit_rig.bl_idname, icon="ARMATURE_DATA"), context)
    layout.menu(BONESET_MT_templates.__name__, icon="OUTLINER_OB_ARMATURE")
