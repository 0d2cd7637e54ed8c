"""Operators that keep feet and hands in place over many frames."""

from typing import Any

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Event, UILayout

from ...common.errors import BonesetError
from ...common.progress import Steps, steps_of
from ...scene.selection import selected_bones
from ...scene.settings import played_range
from ...ui.base import BonesetOperator, chosen_rig
from ...ui.line_settings import OnFloor
from ...ui.progress import LongOperator
from ..planting import keep_on_floor, plant
from ..story import story_frames
from .key_lines import OnRig


class BONESET_OT_plant(OnRig, OnFloor, BonesetOperator):
    """Keep the selected feet or hands where they are now until a later frame, through every stroke that follows"""

    bl_idname = "boneset.plant"
    bl_label = "Plant"

    frame_start: IntProperty(name="From", description="The frame whose place is kept", default=1, options={"SKIP_SAVE"})
    frame_end: IntProperty(name="To", description="The last frame on which it stays", default=24, options={"SKIP_SAVE"})
    blend: IntProperty(name="Blend", description="Frames over which it eases in and out", default=3, min=0, max=100)
    release: BoolProperty(name="Release", description="Let later strokes move it again", options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.adopt_manner(context)
        self.frame_start = now = context.scene.frame_current
        later = (round(frame) for frame in story_frames(chosen_rig(context)) if frame > now + 0.5)
        self.frame_end = next(later, max(played_range()[1], now + 1))
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        rig = chosen_rig(context)
        if not (bones := selected_bones(rig)):
            raise BonesetError("No bone is selected: select a foot or a hand")
        frames = (self.frame_start, self.frame_end)
        plant(rig, bones, frames, floor=self.floor(context), blend=self.blend, held=not self.release)

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        for name in ("frame_start", "frame_end", "blend", "release"):
            self.layout.prop(self, name)
        self.draw_floor(self.layout, context)


class BONESET_OT_keep_on_floor(OnRig, OnFloor, LongOperator):
    """Mend the frames between the poses: a foot that stands stays put, no sole sinks, and no limb stretches"""

    bl_idname = "boneset.keep_on_floor"
    bl_label = "Keep on Floor"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.use_floor = True
        self.adopt_manner(context)
        return self.launch(context)

    def steps(self, context: Context) -> Steps[None]:
        floor = self.floor(context)
        keyed = yield from steps_of(keep_on_floor)(chosen_rig(context), floor="REST" if floor is None else floor)
        self.report({"INFO"}, f"{len(keyed)} controls were mended" if keyed else "The feet keep to the floor already")

    def draw(self, context: Context) -> None:
        self.layout.prop_search(self, "floor_object", context.scene, "objects", text="Floor")


def draw_buttons(layout: UILayout, context: Context) -> None:
    row = layout.row(align=True)
    row.operator(BONESET_OT_keep_on_floor.bl_idname)
    row.operator(BONESET_OT_plant.bl_idname)
