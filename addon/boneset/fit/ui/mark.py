"""Mark Face: a few clicks on a face that is only painted on, and the rig is fitted again through them."""

from typing import Any

from bpy.props import BoolProperty, FloatVectorProperty
from bpy.types import Context, Event
from bpy_extras import view3d_utils

from ...common.errors import BonesetError
from ...common.progress import Steps, steps_of
from ...scene.picking import first_skin
from ...scene.state import at_rest, refresh
from ...ui.base import chosen_rig
from ...ui.drawing import WORLD, draw_dots
from ...ui.modal import has_ended, navigates, take_over, view_under
from ...ui.progress import LongOperator
from ...ui.tools import redraw_viewports
from ..marking import mark_face, markable
from ..scene import record
from .fit import report_result
from .mend import MendOperator, fit_in

# Each property, the kind of joint that it marks, and what the user is asked to click.
MARKS = (
    ("eye", "eyes", "the middle of an eye"),
    ("other_eye", "eyes", "the middle of the other eye"),
    ("corner", "mouth", "a corner of the mouth"),
    ("other_corner", "mouth", "the other corner of the mouth"),
    ("chin", "chin", "the point of the chin"),
)
MARK = (1.0, 0.85, 0.1, 1.0)


def _mark(name: str) -> Any:
    return FloatVectorProperty(
        name=name, description="A point on the skin", subtype="TRANSLATION", options={"SKIP_SAVE"}
    )


class BONESET_OT_mark_face(LongOperator, MendOperator):
    """Click the eyes, the corners of the mouth and the chin, and the rig's face is fitted through them"""

    bl_idname = "boneset.mark_face"
    bl_label = "Mark Face"

    eye: _mark("Eye")
    other_eye: _mark("Other Eye")
    corner: _mark("Mouth Corner")
    other_corner: _mark("Other Corner")
    chin: _mark("Chin")
    mirror: BoolProperty(name="Mirror", description="Click one side only", default=True, options={"HIDDEN"})

    def _given(self, kind: str | None = None) -> list[tuple[float, ...]]:
        names = (name for name, own, _ in MARKS if kind in (None, own) and self.properties.is_property_set(name))
        return [tuple(getattr(self, name)) for name in names]

    def steps(self, context: Context) -> Steps[None]:
        eyes, mouth, chin = self._given("eyes"), self._given("mouth"), next(iter(self._given("chin")), None)
        report_result(self, (yield from steps_of(mark_face)(chosen_rig(context), eyes=eyes, mouth=mouth, chin=chin)))

    def draw(self, context: Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        for name, _, _ in MARKS:
            if self.properties.is_property_set(name):
                self.layout.prop(self, name)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        try:
            joints, self._meshes = markable(fit_in(context)), record.read_record(fit_in(context)).meshes
        except BonesetError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._asked = [mark for mark in MARKS if getattr(joints, mark[1]) and not (self.mirror and "other" in mark[0])]
        if not self._asked:
            return self.execute(context)
        self._cleanup = take_over(self, context, lambda: draw_dots(self._given(), WORLD, MARK, 7), "CROSSHAIR")
        # Marks belong to the rest pose, so that is shown meanwhile.
        self._cleanup.callback(refresh)
        self._cleanup.enter_context(at_rest([chosen_rig(context)]))
        self._ask(context)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if self.started:
            return super().modal(context, event)
        if has_ended(self):
            return {"CANCELLED"}
        if navigates(context, event):
            return {"PASS_THROUGH"}
        if event.type in {"ESC", "RIGHTMOUSE"}:
            self.cancel(context)
            return {"CANCELLED"}
        (region, mouse), done = view_under(context, event), len(self._given())
        if (event.type, event.value) == ("BACK_SPACE", "PRESS") and done:
            self.properties.property_unset(self._asked[done - 1][0])
        elif (event.type, event.value) == ("LEFTMOUSE", "PRESS") and region is not None:
            near = view3d_utils.region_2d_to_location_3d(region, region.data, mouse, region.data.view_location)
            view = view3d_utils.region_2d_to_vector_3d(region, region.data, mouse)
            reach = max(
                (ob.dimensions.length + (ob.matrix_world.translation - near).length for ob in self._meshes), default=1
            )
            if (skin := first_skin(self._meshes, near, view, 2 * reach)) is not None:
                setattr(self, self._asked[done][0], skin)
        if len(self._given()) == len(self._asked):
            self.cancel(context)
            return self.start(context)
        self._ask(context)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        super().cancel(context)
        self._cleanup.close()

    def _ask(self, context: Context) -> None:
        done = len(self._given())
        hint = (
            f"{done + 1} of {len(self._asked)}: click {self._asked[done][2]}.  Backspace: take one back.  Esc: cancel"
        )
        context.workspace.status_text_set(hint)
        redraw_viewports()
