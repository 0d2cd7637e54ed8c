"""The ghosts' operators and tool."""

from typing import Any

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object, UILayout, WorkSpaceTool
from mathutils import Vector

from ...common.errors import BonesetError
from ...common.strokes import checked_stroke
from ...pose import LineOptions
from ...scene.selection import selected_bones
from ...ui.base import BonesetOperator, Polled, chosen_rig
from ...ui.drawing import draw_label, theme_colour
from ...ui.line_settings import Poses, draw_shared
from ...ui.stroke import DrawsStroke
from ...ui.tools import HIDDEN, redraw_viewports, tool_drag
from ..ghosts import carry_pose, draw_on_ghost, hide_ghosts, show_ghosts
from ..scene.ghosts import KEY, meshes_of, read_ghosts, write_ghosts
from ..timing import retime
from .ghost_overlay import ghost_under, watcher
from .key_lines import LINE_OPTIONS, DrawsLine, OnRig, centre_of
from .timing import slid

# Ghosts that are spread stand this many of the character's widths apart, unless a spacing is given.
ELBOW_ROOM = 1.05


def _subject(context: Context) -> Polled:
    return chosen_rig(context) or context.view_layer.objects.active


class OnSubject:
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select a rig or an object, outside Edit Mode")  # type: ignore[attr-defined]
        return (ob := _subject(context)) is not None and ob.mode != "EDIT"


class BONESET_OT_show_ghosts(OnSubject, BonesetOperator):
    """Show the story poses, or other frames. They stay on their frames and in their places until shown again"""

    bl_idname = "boneset.show_ghosts"
    bl_label = "Show Ghosts"

    around: IntProperty(name="Each Side", description="Ghosts before and after this frame", default=3, min=1, max=31)
    step: IntProperty(
        name="Step", description="Frames from one ghost to the next. At 0, they are on the keys", min=0, max=999
    )
    use_spread: BoolProperty(
        name="Spread", description="Stand them side by side across the screen", options={"SKIP_SAVE"}
    )
    spacing: FloatProperty(name="Spacing", description="From one to the next", unit="LENGTH", options={"SKIP_SAVE"})
    poses: BoolProperty(
        name="Story Poses",
        description="On the frames that are keyed whole, and not on every key",
        options={"SKIP_SAVE"},
    )
    frames: StringProperty(name="Frames", description="Exactly these, such as 1, 12, 24", options={"SKIP_SAVE"})
    across: FloatVectorProperty(default=(1, 0, 0), options=HIDDEN)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if view := getattr(context.space_data, "region_3d", None):
            self.across = view.view_matrix[0].xyz.normalized()
        self.poses |= not self.properties.is_property_set("poses")
        return self.execute(context)

    def run(self, context: Context) -> None:
        ob, now = _subject(context), context.scene.frame_current
        if not self.spacing:
            corners = np.array(
                [each.matrix_world @ Vector(c) for each in meshes_of(ob) or [ob] for c in each.bound_box]
            )
            self.spacing = ELBOW_ROOM * np.ptp(corners @ self.across) or 1
        frames: Any = "POSES" if self.poses else None
        if self.frames.strip():
            try:
                frames = [int(word) for word in self.frames.replace(",", " ").split()]
            except ValueError as error:
                raise BonesetError(
                    f"Frames must be whole numbers, such as 1, 12, 24, and not '{self.frames}'"
                ) from error
        elif self.step:
            frames = [now + self.step * count for count in range(-self.around, self.around + 1)]
        show_ghosts(ob, frames, spread=Vector(self.across) * self.spacing * self.use_spread, around=self.around)
        redraw_viewports()


class BONESET_OT_hide_ghosts(OnSubject, BonesetOperator):
    """Take the ghosts away"""

    bl_idname = "boneset.hide_ghosts"
    bl_label = "Hide Ghosts"

    def run(self, context: Context) -> None:
        hide_ghosts(_subject(context))
        redraw_viewports()


class BONESET_OT_carry_pose(OnSubject, BonesetOperator):
    """Key this frame's keyed pose on the next ghost, or on the one before"""

    bl_idname = "boneset.carry_pose"
    bl_label = "Carry Pose"

    direction: EnumProperty(
        name="Direction", items=[("FORWARD", "Forward", "To later ghosts"), ("BACK", "Back", "To earlier ghosts")]
    )
    use_all: BoolProperty(name="All the Way", description="To every ghost on that side")
    only_selected: BoolProperty(name="Selected Bones", description="Carry only the pose of the selected bones")

    def run(self, context: Context) -> None:
        ob, now, sign = _subject(context), context.scene.frame_current, 1 if self.direction == "FORWARD" else -1
        frames = [frame for frame in sorted(read_ghosts(ob))[::sign] if (frame - now) * sign > 0]
        if not frames:
            raise BonesetError(
                f"'{ob.name}' has no ghost on that side of this frame: show ghosts, or go to another frame"
            )
        bones = selected_bones(ob) if self.only_selected and ob.pose else None
        carry_pose(ob, now, frames if self.use_all else frames[:1], bones=bones)


class OnGhost:
    """Finds the ghost while the stroke's pixels are at hand, so that the operator can be redone."""

    frame: IntProperty(name="Frame", description="The frame of the ghost", options={"SKIP_SAVE"})

    def begin(self: Any, context: Context, event: Event) -> None:
        rig = chosen_rig(context)
        self.frame = ghost_under(rig, [(event.mouse_region_x, event.mouse_region_y)])
        self._anchor = centre_of(rig) + Vector(read_ghosts(rig)[self.frame])

    def anchor(self: Any, context: Context) -> Vector:
        return self._anchor


class BONESET_OT_pose_ghost(OnGhost, DrawsLine, Poses, BonesetOperator):
    """Draw a line of action on a ghost, to pose and key its frame"""

    bl_idname = "boneset.pose_ghost"
    bl_label = "Pose Ghost"

    twist: FloatVectorProperty(
        name="Twist", description="The turn about the line at each end", size=2, unit="ROTATION", options={"SKIP_SAVE"}
    )

    def begin(self, context: Context, event: Event) -> None:
        super().begin(context, event)
        self.adopt_manner(context)
        self.adopt_line_options(context)

    def moved(self, context: Context) -> None:
        self.frame = ghost_under(chosen_rig(context), self.pixels)
        self.hint = f"Release: pose frame {self.frame}"

    def run(self, context: Context) -> None:
        rig, drawn = chosen_rig(context), self.drawn()
        stroke = checked_stroke(drawn.points, drawn.view)
        given: dict[str, Any] = self.line_arguments() | ({"move_root": False} if self.keep_root else {})
        options = LineOptions(**given, mirror=self.mirror, twist=self.twist[:])
        draw_on_ghost(
            rig, self.frame, self.lines_of(context, rig), stroke, drawn.view, options, self.rig_manner(context)
        )

    def draw(self, context: Context) -> None:
        self.draw_options(self.layout)
        for name in ("frame", "twist", *LINE_OPTIONS):
            self.layout.prop(self, name)
        self.draw_manner(self.layout, context)


class BONESET_OT_retime_ghost(OnRig, OnGhost, DrawsStroke, BonesetOperator):
    """Drag a ghost sideways to slide its pose in time. The keys up to its neighbours slide in proportion"""

    bl_idname = "boneset.retime_ghost"
    bl_label = "Retime Ghost"

    to: IntProperty(name="To", description="Its new frame", options={"SKIP_SAVE"})

    def moved(self, context: Context) -> None:
        self.to = slid(self.frame, self.pixels, context)
        self.hint = f"Release: slide the pose of frame {self.frame} to frame {self.to}"

    def draw_stroke(self, context: Context) -> None:
        if self.pixels:
            draw_label(str(self.to), self.pixels[-1], theme_colour("editmesh_active"))

    def run(self, context: Context) -> None:
        retime(chosen_rig(context), self.frame, self.to)


class BONESET_OT_drag_pose(OnRig, OnGhost, DrawsStroke, BonesetOperator):
    """Drag from one ghost to another, to give it the same pose"""

    bl_idname = "boneset.drag_pose"
    bl_label = "Carry Pose to Ghost"

    to: IntProperty(name="To", description="The frame that takes the pose", options={"SKIP_SAVE"})

    def moved(self, context: Context) -> None:
        self.to = ghost_under(chosen_rig(context), self.pixels[-1:])
        self.hint = f"Release: carry the pose of frame {self.frame} to frame {self.to}"

    def run(self, context: Context) -> None:
        if self.to == self.frame:
            raise BonesetError("Drag from one ghost to another")
        carry_pose(chosen_rig(context), self.frame, [self.to])


class BONESET_OT_move_ghost(OnRig, OnGhost, DrawsStroke, BonesetOperator):
    """Drag a ghost to where it should stand. Its frame's pose does not change"""

    bl_idname = "boneset.move_ghost"
    bl_label = "Move Ghost"

    hint = "Release: put it here"

    def begin(self, context: Context, event: Event) -> None:
        super().begin(context, event)
        rig = chosen_rig(context)
        self._before = read_ghosts(rig)
        self.cleanup.callback(write_ghosts, rig, self._before)

    def moved(self, context: Context) -> None:
        self._put(chosen_rig(context), self._before)

    def draw_stroke(self, context: Context) -> None:
        pass

    def run(self, context: Context) -> None:
        rig = chosen_rig(context)
        self._put(rig, read_ghosts(rig))

    def _put(self, rig: Object, ghosts: dict[int, Any]) -> None:
        points = self.drawn().points
        if self.frame not in ghosts or not len(points):
            raise BonesetError("Drag a ghost in the viewport")
        write_ghosts(rig, ghosts | {self.frame: ghosts[self.frame] + points[-1] - points[0]})


def draw_buttons(layout: UILayout, context: Context) -> None:
    ob = _subject(context)
    row = layout.row(align=True)
    row.operator(BONESET_OT_show_ghosts.bl_idname, text="Ghosts", icon="GHOST_ENABLED")
    row.operator(BONESET_OT_show_ghosts.bl_idname, text="Spread", icon="CENTER_ONLY").use_spread = True
    if ob is not None and KEY in ob:
        row.operator(BONESET_OT_hide_ghosts.bl_idname, text="", icon="X")
        row = layout.row(align=True)
        row.operator(BONESET_OT_carry_pose.bl_idname, text="Carry Back", icon="TRIA_LEFT").direction = "BACK"
        row.operator(BONESET_OT_carry_pose.bl_idname, text="Forward", icon="TRIA_RIGHT").direction = "FORWARD"
        if watcher.problem:
            layout.label(text=watcher.problem, icon="ERROR", translate=False)


class GhostTool(WorkSpaceTool):
    bl_space_type = "VIEW_3D"
    bl_context_mode = "POSE"
    bl_idname = "boneset.ghosts"
    bl_label = "Draw on Ghosts"
    bl_description = (
        "Draw on a ghost to pose its frame. Ctrl: carry its pose to another. Shift: move it. Both: retime it"
    )
    bl_icon = "ops.gpencil.edit_mirror"
    bl_keymap = (
        tool_drag("boneset.pose_ghost"),
        tool_drag("boneset.drag_pose", ctrl=True),
        tool_drag("boneset.move_ghost", shift=True),
        tool_drag("boneset.retime_ghost", shift=True, ctrl=True),
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, tool: Any) -> None:
        draw_buttons(layout, context)
        for name in LINE_OPTIONS:
            layout.prop(tool.operator_properties("boneset.pose_ghost"), name)
        draw_shared(layout, context)
        layout.popover("BONESET_PT_pose_options")
