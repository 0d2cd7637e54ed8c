"""Draw Trajectory: the operator, and its tools for Pose Mode and Object Mode."""

import json
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Panel, UILayout, WorkSpaceTool
from mathutils import Vector

from ...common.errors import BonesetError
from ...scene.movers import Mover
from ...scene.nla import require_keyable
from ...scene.selection import selected_bones
from ...scene.settings import played_range
from ...ui.base import BonesetOperator
from ...ui.line_settings import Mannered, draw_shared, settings_of
from ...ui.stroke import DrawsStroke
from ...ui.tools import HIDDEN, tool_drag, tool_key
from ..following import animate_along
from ..timing import move_key
from . import trajectory_overlay as overlay
from .trail import length_of
from .trajectory_options import TrajectoryOptions, active_mover, draw_main, draw_rest, frames_in, reference_in, space_in

# As a share of the stroke's length, the miss that the user is told about, beyond the tolerance.
NOTICEABLE = 0.03
# And as a share of a key's drag.
KEY_SHORT = 0.25
HINTS = {
    "DRAW": "Release: key this path",
    "REDRAW": "Release: redraw this stretch",
    "MOVE": "Release: move the key of frame {}",
    "MISS": "That is too short for a new path: drag a key, end on the trajectory, or hold Ctrl to replace it",
}


class BONESET_OT_animate_along(DrawsStroke, TrajectoryOptions, Mannered, BonesetOperator):
    """Draw the path of the active control or object. Start and end on its trajectory to redraw that stretch, or drag a
    key. With Shift, slide a key in time, or a frame along the path"""

    bl_idname = "boneset.animate_along"
    bl_label = "Draw Trajectory"

    redraw: BoolProperty(
        name="Redraw a Stretch", description="Change only what lies between the stroke's ends", options={"SKIP_SAVE"}
    )
    anew: BoolProperty(
        name="Anew", description="Replace the whole range, wherever the stroke starts and ends", options=HIDDEN
    )
    is_filmed: BoolProperty(description="It was recorded through the camera", options=HIDDEN)
    through_ghosts: BoolProperty(description="Spread ghosts lay out the dynamic space", options=HIDDEN)
    also: StringProperty(description="The other bones that take the path, as JSON", options=HIDDEN)
    hold: StringProperty(description="The bones that keep their own paths, as JSON", options=HIDDEN)
    meaning: EnumProperty(items=[(name, name.title(), "") for name in HINTS], options=HIDDEN)
    key_frame: IntProperty(name="Frame", description="The frame of the key that is moved", options={"SKIP_SAVE"})
    place: FloatVectorProperty(name="Place", description="Where it goes", subtype="TRANSLATION", options={"SKIP_SAVE"})

    hint = HINTS["DRAW"]

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select an object, or a bone in Pose Mode")
        return active_mover(context) is not None

    def begin(self, context: Context, event: Event) -> None:
        mover = _mover(context)
        require_keyable(mover.ob, self.use_layer)
        self._anchor = mover.matrix() @ mover.point(self.end)
        self.adopt_manner(context)
        self.through_ghosts, self._trail = True, None
        if mover.bone is not None:
            # What the bone hangs from brings it along, and is selected only from posing that line.
            own = {pose.name for pose in (mover.holder, *mover.holder.parent_recursive)}
            others = json.dumps([name for name in selected_bones(mover.ob) if name not in own])
            setattr(self, "also" if settings_of(context).others == "FOLLOW" else "hold", others)
        if self.timing == "RECORDED":
            self._record(context)
        elif not (self.anew or self.loop):
            self._trail = overlay.active_trail(context, only_range=True)
            self.cleanup.callback(self._read_drag, context.scene.frame_current)

    def moved(self, context: Context) -> None:
        self._read_drag(context.scene.frame_current)
        self.hint = HINTS[self.meaning].format(self.key_frame)

    def _read_drag(self, now: int) -> None:
        if self._trail is not None:
            self.meaning, frame = self._trail[0].meaning(self.pixels, now)
            self.redraw = self.meaning == "REDRAW"
            if frame is not None:
                self.key_frame = frame
                self.place = self._trail[1].dragged(self.drawn_view(), self.spread, frame, self.drawn().points)

    def anchor(self, context: Context) -> Vector:
        view = context.region_data
        return self._anchor if (view.perspective_matrix @ self._anchor.to_4d()).w > 0 else view.view_location

    def key(self, context: Context, event: Event) -> bool:
        if self.timing == "RECORDED" and context.scene.frame_current >= played_range()[1]:
            _stop_playing()
        return False

    def _record(self, context: Context) -> None:
        scene, view = context.scene, context.region_data
        _stop_playing()
        first, last = played_range()
        if not first <= scene.frame_current < last:
            raise BonesetError("Recording starts at the current frame: go to one before the end of the timeline")
        self.cleanup.callback(scene.frame_set, scene.frame_current)
        self.cleanup.callback(_stop_playing)
        self.is_filmed, self.redraw = view.view_perspective == "CAMERA", not self.anew
        if self.is_filmed:
            self.cleanup.callback(self._refilm, view.perspective_matrix.copy(), self.drawn_view(), context.region)
        bpy.ops.screen.animation_play()

    def _refilm(self, projection: Any, view: Any, region: Any) -> None:
        """The camera may have moved under the stroke, which is drawn again as its first frame saw it."""
        depth, back = projection @ self._anchor.to_4d(), projection.inverted_safe()
        for point, (x, y) in zip(self.stroke, self.pixels, strict=True):
            place = back @ Vector((2 * x / region.width - 1, 2 * y / region.height - 1, depth.z / (depth.w or 1), 1))
            point.location = place.xyz / (place.w or 1)
        self.view_forward, self.view_up, self.view_eye = view.forward, view.up, view.eye or (0, 0, 0)

    def run(self, context: Context) -> None:
        if self.meaning == "MISS":
            raise BonesetError(HINTS["MISS"])
        mover = _mover(context)
        body = {"floor": self.floor(context), "natural": self.natural, "mirror": self.mirror and bool(mover.bone)}
        if self.meaning == "MOVE":
            left = move_key(mover.ob, mover.bone, self.key_frame, self.place[:], end=self.end, chain=self.chain, **body)
            if len(self.stroke) and left > KEY_SHORT * length_of(self.drawn().points):
                self.report({"WARNING"}, "The key stops short: its reach, its locks or the floor hold it back")
        else:
            self._follow(mover, body)

    def _follow(self, mover: Mover, body: dict[str, Any]) -> None:
        drawn, is_recorded = self.drawn(), self.timing == "RECORDED"
        space = space_in(self, mover) if self.through_ghosts else self.space
        points, times = drawn.points, drawn.frames if is_recorded else drawn.times
        if is_recorded and len(times):
            # Playback that reached the end has started again.
            count = np.append(np.flatnonzero(np.diff(times) < 0), len(times))[0] + 1
            points, times = points[:count], times[:count]
            if times[-1] == times[0]:
                raise BonesetError("The stroke was over within one frame: draw for longer while the timeline plays")
        result = animate_along(
            mover.ob,
            mover.bone,
            points,
            frames_in(self),
            drawn.view,
            space="CAMERA" if is_recorded and self.is_filmed and space == "GLOBAL" else space,
            reference=reference_in(self),
            times=times.tolist(),
            tolerance=self.tolerance / 100,
            lock_axes=[axis for axis, locked in zip("XYZ", self.lock_axes, strict=True) if locked],
            layer=f"Drawn {mover.name}" if self.use_layer else None,
            also=json.loads(self.also or "[]"),
            hold=json.loads(self.hold or "[]"),
            **body,
            **{name: getattr(self, name) for name in AS_THEY_ARE},
        )
        first, last = result.frames
        if result.miss > self.tolerance / 100 + NOTICEABLE:
            cause = _why_missed(self, is_chain=result.controls != (mover.name,))
            self.report({"WARNING"}, f"The motion misses the line by {result.miss:.0%} of its length: {cause}")
        else:
            self.report({"INFO"}, f"{result.keys} keys, from frame {first:g} to {last:g}")

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        if self.meaning == "MOVE":
            self.layout.prop(self, "place")
        else:
            self.layout.prop(self, "redraw")
            draw_main(self.layout, self, context)
            draw_rest(self.layout, self, context)
        if context.mode == "POSE":
            self.draw_manner(self.layout, context)


AS_THEY_ARE = (
    "end", "spread", "around", "timing", "redraw", "blend", "keep_keys", "add_keys", "lock_space", "chain",
    "turn", "loop",
)  # fmt: skip


def _why_missed(options: Any, is_chain: bool) -> str:
    """The likeliest cause, and what to do about it."""
    if options.keep_keys and not options.add_keys:
        return "the keys that are kept are too few, so turn Add Keys on"
    if is_chain and options.chain == "LIMB":
        return "the limb cannot reach, so draw nearer or set Chain to To the Root"
    return "the body cannot reach, so draw nearer" if is_chain else "it is out of reach, or a constraint holds it back"


def _mover(context: Context) -> Mover:
    if (mover := active_mover(context)) is None:
        raise BonesetError("There is nothing to animate: select an object, or a bone in Pose Mode")
    return mover


def _stop_playing() -> None:
    if bpy.context.screen and bpy.context.screen.is_animation_playing:
        bpy.ops.screen.animation_cancel(restore_frame=False)


class BONESET_PT_trajectory_options(Panel):
    bl_label = "Options"
    bl_space_type = "TOPBAR"
    bl_region_type = "HEADER"
    bl_ui_units_x = 13

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        if options := overlay.tool_options(context):
            _draw_options(self.layout, options, context)


def _draw_options(layout: UILayout, options: Any, context: Context) -> None:
    draw_rest(layout, options, context)
    if context.mode == "POSE":
        layout.prop(settings_of(context), "natural")
        layout.row().prop(settings_of(context), "others", expand=True)


def _tool(mode: str) -> Any:
    class Tool(WorkSpaceTool):
        bl_space_type = "VIEW_3D"
        bl_context_mode = mode
        bl_idname = overlay.TOOLS[mode]
        bl_label = "Draw Trajectory"
        bl_description = BONESET_OT_animate_along.__doc__
        bl_icon = "ops.curve.pen"
        bl_keymap = (
            tool_drag(overlay.OPERATOR),
            tool_drag(overlay.OPERATOR, {"anew": True}, ctrl=True),
            tool_drag("boneset.slide_timing", shift=True),
            tool_drag("boneset.slide_timing", {"whole": True}, shift=True, ctrl=True),
            tool_key("wm.call_menu", "E", {"name": "BONESET_MT_ease"}),
        )

        @staticmethod
        def draw_settings(context: Context, layout: UILayout, tool: Any) -> None:
            options = tool.operator_properties(overlay.OPERATOR)
            draw_main(layout, options, context)
            draw_shared(layout, context)
            if context.region.type == "TOOL_HEADER":
                layout.popover(BONESET_PT_trajectory_options.__name__)
            else:
                _draw_options(layout, options, context)

    return Tool


TOOLS = (_tool("POSE"), _tool("OBJECT"))
