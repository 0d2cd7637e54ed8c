"""The Generate Skeleton and Follow Curve operators, and their section of the panels."""

from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Event, Object, UILayout

from ...common.errors import BonesetError
from ...common.progress import Steps, steps_of
from ...scene.armature import checked_rig
from ...scene.picks import read_picks
from ...scene.selection import selected_bones
from ...skin import carry
from ...ui.base import BonesetOperator, chosen_rig, hand_over, selected_dress, selected_meshes
from ...ui.guides import GuideSettings, guided, ignored_by
from ...ui.progress import LongOperator
from ..axial import follow_curve, follow_curves, is_branching
from ..finding import generate_skeleton
from ..scene.edits import read_edits
from . import preview as skeleton_preview
from .nodes import BONESET_OT_edit_nodes
from .picks import BONESET_OT_clear_skeleton_picks, BONESET_OT_pick_for_skeleton
from .preview import BONESET_OT_preview_skeleton, Preview
from .settings import SkeletonSettings


class BONESET_OT_generate_skeleton(SkeletonSettings, GuideSettings, LongOperator):
    """Find a skeleton in the selected meshes, name its bones and skin the meshes to it"""

    bl_idname = "boneset.generate_skeleton"
    bl_label = "Generate Skeleton"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select the character's meshes")
        return bool(selected_meshes(context))

    def steps(self, context: Context) -> Steps[None]:
        meshes, space = selected_meshes(context), context.space_data
        picks = read_picks(meshes)
        rig = yield from steps_of(generate_skeleton)(
            meshes,
            source=next(iter(picks["SOURCE"]), None),
            extremities=picks["EXTREMITY"],
            splits=picks["SPLIT"],
            edits=read_edits(meshes),
            **self.as_keywords()
            | self.thresholds()
            | {"ignore": ignored_by(self.ignore, meshes), "generate": self.generate and self.controls == "RIGIFY"},
        )
        if self.bind:
            carry(rig, meshes, selected_dress(context))
        skeleton_preview.hide()
        hand_over(rig, meshes, space)
        self.report({"INFO"}, f"Made '{rig.name}', with {sum(b.use_deform for b in rig.data.bones)} deforming bones")

    def draw(self, context: Context) -> None:
        self.draw_guides(self.layout)
        self.draw_main(self.layout)
        self.draw_advanced(self.layout)


class BONESET_OT_follow_curve(BonesetOperator):
    """Make each branch of the selected bones follow a smooth curve, or pass from one curve to another"""

    bl_idname = "boneset.follow_curve"
    bl_label = "Follow Curve"

    curve: StringProperty(
        name="Curve", description="The curve to follow. If empty, one is made through the joints", options={"SKIP_SAVE"}
    )
    to: StringProperty(name="Pass To", description="A second curve, whose shape the chain takes", options={"SKIP_SAVE"})
    start: IntProperty(name="Start", description="The frame at which it sets out", default=1)
    end: IntProperty(name="End", description="The frame at which it has the second shape", default=24)

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select the bones of a tail or a tentacle, in Pose Mode")
        return chosen_rig(context) is not None

    def invoke(self, context: Context, event: Event) -> set[Any]:
        curves = sorted(ob.name for ob in context.selected_objects if ob.type == "CURVE")
        if not self.curve and not self.to:
            self.curve, self.to = [*curves, "", ""][:2]
        return self.execute(context)

    def run(self, context: Context) -> None:
        rig = checked_rig(chosen_rig(context))
        bones, frames = selected_bones(rig), (self.start, self.end)
        if is_branching(rig, bones):
            follow_curves(rig, bones, to=[ob for ob in context.selected_objects if ob.type == "CURVE"], frames=frames)
        else:
            follow_curve(rig, bones, _named(self.curve), to=_named(self.to), frames=frames)

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        for name in ("curve", "to"):
            self.layout.prop_search(self, name, context.scene, "objects")
        frames = self.layout.column(align=True)
        frames.active = bool(self.to)
        frames.prop(self, "start")
        frames.prop(self, "end")


def _named(name: str) -> Object | None:
    if name and name not in bpy.context.scene.objects:
        raise BonesetError(f"There is no object named '{name}': choose a curve of this scene")
    return bpy.context.scene.objects[name] if name else None


def draw_buttons(layout: UILayout, context: Context) -> None:
    settings, preview = context.window_manager.boneset_skeleton, Preview.shown
    row = layout.row(align=True)
    button = guided(row.operator(BONESET_OT_generate_skeleton.bl_idname, icon="BONE_DATA"), context)
    for name in SkeletonSettings.__annotations__:
        setattr(button, name, getattr(settings, name))
    icon = "HIDE_OFF" if preview else "HIDE_ON"
    row.operator(BONESET_OT_preview_skeleton.bl_idname, text="", icon=icon, depress=bool(preview))
    if preview:
        skeleton_preview.refreshed(preview)
        layout.label(text=preview.summary, translate=False)
        row = layout.row(align=True)
        for name in ("show_function", "show_contours", "show_graph"):
            row.prop(settings, name, toggle=True)
        row = layout.row(align=True)
        row.operator(BONESET_OT_edit_nodes.bl_idname, icon="VERTEXSEL")
        row.operator(BONESET_OT_clear_skeleton_picks.bl_idname, text="", icon="X")


def draw_settings(layout: UILayout, context: Context) -> None:
    settings = context.window_manager.boneset_skeleton
    settings.draw_main(layout.column())
    header, body = layout.panel("boneset_skeleton_advanced", default_closed=True)
    header.label(text="Advanced")
    if body:
        settings.draw_advanced(body.column())
        row = body.row(align=True)
        row.operator_menu_enum(BONESET_OT_pick_for_skeleton.bl_idname, "kind", icon="EYEDROPPER")
        row.operator(BONESET_OT_clear_skeleton_picks.bl_idname, text="", icon="X")
        body.operator(BONESET_OT_follow_curve.bl_idname, icon="CON_SPLINEIK")
