"""Draw Trajectory: the operator, and its tools for Pose Mode and Object Mode."""

from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty
from bpy.types import Context, Event, Panel, UILayout, WorkSpaceTool
from mathutils import Vector

from ...common.errors import BonesetError
from ...scene.movers import Mover
from ...scene.nla import require_keyable
from ...scene.settings import played_range
from ...ui.base import BonesetOperator
from ...ui.drawing import to_pixels
from ...ui.stroke import DrawsStroke
from ...ui.tools import HIDDEN, tool_drag
from ..following import animate_along
from . import trajectory_overlay as overlay
from .trajectory_options import TrajectoryOptions, active_mover, draw_main, draw_rest, frames_in, reference_in

# Pixels from the trajectory within which both ends of a stroke must be, to redraw the stretch between them.
NEAR = 20
# As a share of the stroke's length, the miss that the user is told about, beyond the tolerance.
NOTICEABLE = 0.03


class BONESET_OT_animate_along(DrawsStroke, TrajectoryOptions, BonesetOperator):
    """Draw the path of the active control or object. Start and end on its trajectory to redraw that stretch"""

    bl_idname = "boneset.animate_along"
    bl_label = "Draw Trajectory"

    redraw: BoolProperty(
        name="Redraw a Stretch", description="Change only what lies between the stroke's ends", options={"SKIP_SAVE"}
    )
    anew: BoolProperty(
        name="Anew", description="Replace the whole range, wherever the stroke starts and ends", options=HIDDEN
    )
    is_filmed: BoolProperty(description="It was recorded through the camera", options=HIDDEN)

    hint = "Draw the path.      Release: key it"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select an object, or a bone in Pose Mode")
        return active_mover(context) is not None

    def begin(self, context: Context, event: Event) -> None:
        mover = _mover(context)
        require_keyable(mover.ob, self.use_layer)
        self._anchor = mover.matrix() @ mover.point(self.end)
        if self.timing == "RECORDED":
            self._record(context)
            return
        options = overlay.tool_options(context)
        for shown in overlay.current(context, options)[:1] if options and not self.anew else ():
            path = to_pixels(overlay.in_view(context, options, shown)[overlay.in_range(context, options, shown)])
            self.cleanup.callback(self._choose_redraw, path, NEAR * context.preferences.system.ui_scale)

    def anchor(self, context: Context) -> Vector:
        view = context.region_data
        return self._anchor if (view.perspective_matrix @ self._anchor.to_4d()).w > 0 else view.view_location

    def key(self, context: Context, event: Event) -> bool:
        if self.timing == "RECORDED" and context.scene.frame_current >= played_range()[1]:
            _stop_playing()
        return False

    def _choose_redraw(self, path: Any, near: float) -> None:
        path = path[np.isfinite(path[:, 0])]
        if len(path) > 2 and len(self.pixels) > 1 and np.ptp(path, axis=0).max() > 2 * near:
            (start, start_gap), (end, end_gap) = (_nearest(path, self.pixels[index]) for index in (0, -1))
            self.redraw = max(start_gap, end_gap) < near and abs(start - end) > 2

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
        mover, drawn, is_recorded = _mover(context), self.drawn(), self.timing == "RECORDED"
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
            space="CAMERA" if is_recorded and self.is_filmed and self.space == "GLOBAL" else self.space,
            reference=reference_in(self),
            times=times.tolist(),
            tolerance=self.tolerance / 100,
            lock_axes=[axis for axis, locked in zip("XYZ", self.lock_axes, strict=True) if locked],
            layer=f"Drawn {mover.name}" if self.use_layer else None,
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
        self.layout.prop(self, "redraw")
        draw_main(self.layout, self, context)
        draw_rest(self.layout, self, context)


AS_THEY_ARE = ("end", "spread", "around", "timing", "redraw", "blend", "keep_keys", "add_keys", "lock_space", "chain")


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


def _nearest(path: Any, pixel: Vector) -> tuple[int, float]:
    """The segment of the path that is nearest the pixel, and how near."""
    spans, offsets = np.diff(path, axis=0), np.array(pixel) - path[:-1]
    shares = np.clip(np.sum(spans * offsets, axis=1) / np.maximum(np.sum(spans**2, axis=1), 1e-9), 0, 1)
    gaps = np.linalg.norm(offsets - spans * shares[:, None], axis=1)
    return int(gaps.argmin()), float(gaps.min())


class BONESET_PT_trajectory_options(Panel):
    bl_label = "Options"
    bl_space_type = "TOPBAR"
    bl_region_type = "HEADER"
    bl_ui_units_x = 13

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        if options := overlay.tool_options(context):
            draw_rest(self.layout, options, context)


def _tool(mode: str) -> Any:
    class Tool(WorkSpaceTool):
        bl_space_type = "VIEW_3D"
        bl_context_mode = mode
        bl_idname = overlay.TOOLS[mode]
        bl_label = "Draw Trajectory"
        bl_description = BONESET_OT_animate_along.__doc__
        bl_icon = "ops.curve.pen"
        bl_keymap = (tool_drag(overlay.OPERATOR), tool_drag(overlay.OPERATOR, {"anew": True}, ctrl=True))

        @staticmethod
        def draw_settings(context: Context, layout: UILayout, tool: Any) -> None:
            options = tool.operator_properties(overlay.OPERATOR)
            draw_main(layout, options, context)
            if context.region.type == "TOOL_HEADER":
                layout.popover(BONESET_PT_trajectory_options.__name__)
            else:
                draw_rest(layout, options, context)

    return Tool


TOOLS = (_tool("POSE"), _tool("OBJECT"))
