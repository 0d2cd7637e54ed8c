"""Drag Joint: move one joint in the viewport, and the rig is fitted again around it."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Bone, Context, Event, Object
from bpy_extras import view3d_utils
from mathutils import Matrix, Vector

from ...common.checks import End
from ...common.errors import BonesetError
from ...common.progress import Steps, steps_of
from ...scene.face import FACE
from ...scene.picking import middle_of_flesh
from ...scene.state import at_rest, refresh
from ...ui.base import chosen_rig
from ...ui.drawing import WORLD, draw_dots, draw_lines
from ...ui.modal import has_ended, navigates, take_over, view_under
from ...ui.progress import LongOperator
from ...ui.tools import redraw_viewports
from ..data import LimbResult, headline
from ..fitting import refit
from ..pins import pin
from ..scene import record
from .fit import report_result
from .mend import MendOperator, fit_in

# Pixels from a joint within which a click takes it.
GRAB_DISTANCE = 30
HINT = "Drag a joint to where it belongs.  Ctrl: keep its depth.  Esc: cancel"
JOINT, HELD = (1.0, 1.0, 1.0, 1.0), (1.0, 0.85, 0.1, 1.0)


class BONESET_OT_drag_joint(LongOperator, MendOperator):
    """Drag a joint to where it belongs: it is pinned in the middle of the flesh, and the rig is fitted around it"""

    bl_idname = "boneset.drag_joint"
    bl_label = "Drag Joint"

    bone: bpy.props.StringProperty(name="Bone", options={"HIDDEN", "SKIP_SAVE"})
    end: bpy.props.EnumProperty(items=[("HEAD", "Head", ""), ("TAIL", "Tail", "")], options={"HIDDEN", "SKIP_SAVE"})
    location: bpy.props.FloatVectorProperty(
        name="Location", description="Where the joint is pinned", subtype="TRANSLATION", options={"SKIP_SAVE"}
    )
    mirror: bpy.props.BoolProperty(name="Mirror", description="Pin the same joint on the other side too")

    def steps(self, context: Context) -> Steps[None]:
        fitted = fit_in(context)
        before = record.read_pins(fitted)
        pin(chosen_rig(context), self.bone, self.location, end=self.end, mirror=self.mirror)
        try:
            report_result(self, (yield from steps_of(refit)(fitted)))
        except BaseException:
            record.write_pins(fitted, before)
            raise

    def invoke(self, context: Context, event: Event) -> set[Any]:
        fitted = fit_in(context)
        fitted.update_from_editmode()
        try:
            self._meshes, limbs = record.read_record(fitted).meshes, record.read_verdict(fitted).limbs
        except BonesetError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._chains = _joints_to_drag(fitted, limbs, chosen_rig(context).matrix_world)
        # The middle of the head is no place for a lip or an eye, so they keep their depth.
        self._face = {bone for limb in limbs if limb.name == FACE for bone in limb.bones}
        self._reach = 2 * max((ob.dimensions.length for ob in self._meshes), default=1)
        self._held: Vector | None = None
        self._cleanup = take_over(self, context, self._draw, "CROSSHAIR")
        # Joints belong to the rest pose, so that is shown while one is dragged.
        self._cleanup.callback(refresh)
        self._cleanup.enter_context(at_rest([chosen_rig(context)]))
        context.workspace.status_text_set(HINT)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if self.started:
            return super().modal(context, event)
        if has_ended(self):
            return {"CANCELLED"}
        if navigates(context, event):
            return {"PASS_THROUGH"}
        redraw_viewports()
        if event.type in {"ESC", "RIGHTMOUSE"}:
            self.cancel(context)
            return {"CANCELLED"}
        region, mouse = view_under(context, event)
        if region is not None and self._held is None and (event.type, event.value) == ("LEFTMOUSE", "PRESS"):
            self._grab(region, mouse)
        elif region is not None and self._held is not None and event.type in {"MOUSEMOVE", "LEFTMOUSE"}:
            place = view3d_utils.region_2d_to_location_3d(region, region.data, mouse, self._held)
            view = view3d_utils.region_2d_to_vector_3d(region, region.data, mouse)
            if event.ctrl or self.bone in self._face:
                self.location = place
            else:
                self.location = middle_of_flesh(self._meshes, place, view, self._reach)
        if self._held is not None and (event.type, event.value) == ("LEFTMOUSE", "RELEASE"):
            self.cancel(context)
            return self.start(context)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        super().cancel(context)
        self._cleanup.close()

    def _grab(self, region: Any, mouse: Vector) -> None:
        def distance(joint: tuple[str, End, Vector]) -> float:
            shown = view3d_utils.location_3d_to_region_2d(region, region.data, joint[2])
            return float("inf") if shown is None else (shown - mouse).length

        nearest = min((joint for chain in self._chains for joint in chain), key=distance, default=None)
        if nearest and distance(nearest) < GRAB_DISTANCE * bpy.context.preferences.system.ui_scale:
            self.bone, self.end, self._held = nearest
            self.location = self._held

    def _draw(self) -> None:
        lines = [[self.location if at == self._held else at for _, _, at in chain] for chain in self._chains]
        draw_lines(lines, WORLD, JOINT, 1.5)
        draw_dots((point for line in lines for point in line), WORLD, JOINT, 4)
        if self._held is not None:
            draw_dots([self.location], WORLD, HELD, 7)


def _joints_to_drag(rig: Object, limbs: Sequence[LimbResult], world: Matrix) -> list[list[tuple[str, End, Vector]]]:
    """Lines of joints: each limb's, and the trunk's, which are the bones that limbs grow from."""
    chains: list[list[Bone]] = []
    for limb in headline(limbs):
        bones = [rig.data.bones[name] for name in limb.bones if name in rig.data.bones]
        for before, bone in zip([None, *bones], bones, strict=False):
            # A hand and a face are many chains.
            if before is None or (bone.parent != before and before.parent != bone):
                chains.append([])
            chains[-1].append(bone)
    in_limbs = {bone for chain in chains for bone in chain}
    trunk = {bone for chain in chains for bone in chain[0].parent_recursive if bone.use_deform} - in_limbs
    lines: list[list[tuple[str, End, Vector]]] = []
    for chain in (*chains, *([bone] for bone in trunk)):
        lines.append([(bone.name, "HEAD", world @ bone.head_local) for bone in chain])
        lines[-1].append((chain[-1].name, "TAIL", world @ chain[-1].tail_local))
    return lines
