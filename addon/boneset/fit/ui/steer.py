"""Operators that mend a whole fit in one step: turn it round, take another candidate, or say what to ignore."""

from typing import Any

from bpy.props import EnumProperty, IntProperty
from bpy.types import Context, Event, UILayout

from ...common.progress import Steps, steps_of
from ...ui.base import chosen_rig, selected_meshes
from ...ui.guides import FRONT, UP, WAYS, ignore_property, ignored_by
from ...ui.progress import LongOperator
from ..data import Verdict
from ..fitting import refit
from ..scene import record
from .fit import report_result
from .mend import MendOperator, fit_in

OR_AS_BEFORE = [("SAME", "As Before", "As in the last fit"), *WAYS]


class BONESET_OT_flip_front(LongOperator, MendOperator):
    """Fit the rig again, facing the other way"""

    bl_idname = "boneset.flip_front"
    bl_label = "Flip Front"

    def steps(self, context: Context) -> Steps[None]:
        report_result(self, (yield from steps_of(refit)(chosen_rig(context), front="FLIP")))


class BONESET_OT_take_candidate(LongOperator, MendOperator):
    """Fit the rig in another of the ways that were found"""

    bl_idname = "boneset.take_candidate"
    bl_label = "Take Candidate"

    candidate: IntProperty(name="Candidate", description="The best is 0", min=0, max=1000, soft_max=9)

    def steps(self, context: Context) -> Steps[None]:
        report_result(self, (yield from steps_of(refit)(chosen_rig(context), candidate=self.candidate)))


class BONESET_OT_guide_fit(LongOperator, MendOperator):
    """Say how the character stands and faces and what to ignore, and fit the rig again"""

    bl_idname = "boneset.guide_fit"
    bl_label = "Guide the Fit"

    up: EnumProperty(name="Up", description=UP, items=OR_AS_BEFORE, options={"SKIP_SAVE"})
    front: EnumProperty(name="Front", description=FRONT, items=OR_AS_BEFORE, options={"SKIP_SAVE"})
    ignore: ignore_property()

    def invoke(self, context: Context, event: Event) -> set[Any]:
        ignored = record.read_record(fit_in(context)).ignored
        self.ignore = ", ".join([*(ob.name for ob in ignored.objects), *ignored.groups])
        return context.window_manager.invoke_props_dialog(self, confirm_text="Refit")

    def steps(self, context: Context) -> Steps[None]:
        given = {name: value for name, value in (("up", self.up), ("front", self.front)) if value != "SAME"}
        if self.properties.is_property_set("ignore"):
            meshes = [*record.read_record(fit_in(context)).meshes, *selected_meshes(context)]
            given["ignore"] = ignored_by(self.ignore, meshes)
        report_result(self, (yield from steps_of(refit)(chosen_rig(context), **given)))


def draw_steering(layout: UILayout, verdict: Verdict) -> None:
    column, count = layout.column(align=True), verdict.candidate_count
    if count > 1 and (verdict.is_unsure or verdict.candidate):
        row, take = column.row(align=True), BONESET_OT_take_candidate.bl_idname
        row.operator(take, text="", icon="TRIA_LEFT").candidate = (verdict.candidate - 1) % count
        for text, icon in ((f"Candidate {verdict.candidate + 1} of {count}", "NONE"), ("", "TRIA_RIGHT")):
            row.operator(take, text=text, icon=icon).candidate = (verdict.candidate + 1) % count
    row = column.row(align=True)
    row.operator(BONESET_OT_flip_front.bl_idname, icon="ARROW_LEFTRIGHT")
    row.operator(BONESET_OT_guide_fit.bl_idname, text="Guide...")
