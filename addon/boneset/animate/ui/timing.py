"""Operators for timing: sliding a key or a frame on a trajectory, and easing a span."""

from typing import Any

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty
from bpy.types import Context, Event, Menu

from ...common.errors import BonesetError
from ...scene.arrays import Floats
from ...scene.movers import Mover
from ...scene.nla import key_frames
from ...ui.base import BonesetOperator
from ...ui.drawing import draw_label
from ...ui.stroke import DrawsStroke
from ...ui.tools import HIDDEN
from ..scene.limb_links import keyed_movers
from ..story import story_frames
from ..timing import respace, retime
from . import trajectory_overlay as overlay
from .trail import GRABS, NEAR
from .trajectory_options import active_mover

# The pixels that the pointer goes across for each frame that a key slides.
FRAME_WIDTH = 14
SPACINGS = (
    ("EASE", "Ease Both", "From a standstill to a standstill"),
    ("EASE_OUT", "Ease Out", "Start slowly, and arrive at speed"),
    ("EASE_IN", "Ease In", "Start at speed, and arrive slowly"),
    ("EVEN", "Even", "At one speed"),
)


def slid(frame: int, pixels: Any, context: Context) -> int:
    """The frame that a drag across the screen slides that one to."""
    return frame + round((pixels[-1][0] - pixels[0][0]) / (FRAME_WIDTH * context.preferences.system.ui_scale))


class Timing(BonesetOperator):
    whole: BoolProperty(
        name="Whole Pose", description="For every bone, and not the active one alone", options={"SKIP_SAVE"}
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select an object, or a bone in Pose Mode")
        return active_mover(context) is not None

    def subject(self, context: Context) -> tuple[Any, list[str] | None, Floats]:
        """The object, the bones that are retimed, and the frames of their keys."""
        mover: Mover | Any = active_mover(context)
        if self.whole or mover.bone is None:
            return mover.ob, None, np.array(story_frames(mover.ob))
        movers = keyed_movers(mover)
        return mover.ob, [each.name for each in movers], key_frames(movers)

    def span(self, context: Context, frame: int) -> tuple[int, int]:
        keys = self.subject(context)[2].round()
        if not ((keys <= frame).any() and (keys > frame).any()):
            raise BonesetError(f"Frame {frame} is not between two keys: choose one that is")
        return int(keys[keys <= frame].max()), int(keys[keys > frame].min())


class BONESET_OT_slide_timing(DrawsStroke, Timing):
    """Drag a key sideways to slide it in time, or a frame's dot along the trajectory to change the spacing"""

    bl_idname = "boneset.slide_timing"
    bl_label = "Slide Timing"

    frame: IntProperty(name="Frame", description="The frame that was dragged", options={"SKIP_SAVE"})
    to: FloatProperty(
        name="To", description="A key's new frame, or the time whose place a frame takes", options={"SKIP_SAVE"}
    )
    is_key: BoolProperty(description="The frame has a key", options=HIDDEN)

    def begin(self, context: Context, event: Event) -> None:
        if (found := overlay.active_trail(context, only_range=False)) is None or not found[0].moves:
            raise BonesetError(
                "There is no trajectory to retime: take Draw Trajectory, and select something that moves"
            )
        self._trail, now = found[0], context.scene.frame_current
        pressed = (
            (event.mouse_prev_press_x, event.mouse_prev_press_y)
            if event.value == "CLICK_DRAG"
            else (event.mouse_x, event.mouse_y)
        )
        pixel, keyed = np.subtract(pressed, (context.region.x, context.region.y)), self._trail.keyed
        # A key is the larger target, and takes any near miss.
        offers = ((keyed, NEAR / 2), (~keyed, NEAR / 2), (keyed, GRABS))
        frames = (self._trail.frame_at(pixel, among, reach, now) for among, reach in offers)
        if (frame := next((frame for frame in frames if frame is not None), None)) is None:
            raise BonesetError("Start the drag on a key of the trajectory, or on a frame's dot")
        self.frame, self.to, self.is_key = frame, frame, frame in self._trail.frames[keyed]
        self._span = None if self.is_key else self.span(context, frame)

    def moved(self, context: Context) -> None:
        if self._span is None:
            self.to = slid(self.frame, self.pixels, context)
            self.hint = f"Release: slide the key of frame {self.frame} to frame {self.to:g}"
            return
        (first, last), frames = self._span, self._trail.frames
        time, _ = self._trail.nearest(self.pixels[-1], (frames >= first) & (frames <= last))
        self.to, self.hint = min(max(time, first + 0.1), last - 0.1), f"Release: frame {self.frame} is here"

    def draw_stroke(self, context: Context) -> None:
        if self.pixels:
            draw_label(f"{self.to if self.is_key else self.frame:g}", self.pixels[-1], overlay.KEY)

    def run(self, context: Context) -> None:
        ob, bones, _ = self.subject(context)
        if self.is_key:
            retime(ob, self.frame, self.to, bones=bones)
        else:
            respace(ob, self.span(context, self.frame), {self.frame: self.to}, bones=bones)


class BONESET_OT_ease(Timing):
    """Space out the frames between the keys on each side of this one. The path stays as it is"""

    bl_idname = "boneset.ease"
    bl_label = "Ease"

    spacing: EnumProperty(name="Spacing", items=SPACINGS)

    def run(self, context: Context) -> None:
        ob, bones, _ = self.subject(context)
        respace(ob, self.span(context, context.scene.frame_current), self.spacing, bones=bones)


class BONESET_MT_ease(Menu):
    bl_label = "Ease"

    def draw(self, context: Context) -> None:
        row = self.layout.row()
        for title, whole in (("Whole Pose", True), ("Active Bone", False))[: 1 + (context.mode == "POSE")]:
            column = row.column()
            column.label(text=title)
            for spacing, label, _ in SPACINGS:
                item = column.operator(BONESET_OT_ease.bl_idname, text=label)
                item.spacing, item.whole = spacing, whole
