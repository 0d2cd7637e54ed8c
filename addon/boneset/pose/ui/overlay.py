"""What the pose tool shows: the chosen lines with their handles, and what is pinned or held."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Context, Event, Object
from mathutils import Quaternion, Vector

from boneset_core import CoreError
from boneset_core._native import shaped_line

from ...common.errors import BonesetError
from ...scene.views import view_of
from ...ui.drawing import WORLD, Colour, draw_arrow_head, draw_dots, draw_lines, on_screen, theme_colour
from ...ui.line_settings import settings_of
from ...ui.stroke import pixel_size
from ..scene.pose_record import ChosenLine, chosen_lines, read_holds

# In pixels at the interface's scale.
ARROW, CAN_RADIUS, CAN_LENGTH, CAN_GAP, GRAB = 15, 17, 34, 18, 12
# A press takes the nearest handle within this many times its size.
NEAR_MISS = 2
RING_POINTS = 24
# The C or S that is nearest the line as it is posed.
ACTION = (1.0, 0.9, 0.2, 1.0)


@dataclass(frozen=True)
class Can:
    """At one end of a line. `axis` runs the line's way, and `seam` turns with the bone."""

    centre: Vector
    axis: Vector
    seam: Vector


def posed_rigs(context: Context) -> list[Object]:
    """The armatures in Pose Mode, the active one first."""
    rigs = [ob for ob in context.view_layer.objects if ob.mode == "POSE" and ob.visible_get()]
    return sorted(rigs, key=lambda ob: ob != context.view_layer.objects.active)


def shown_lines(context: Context) -> list[ChosenLine]:
    """The chosen lines of the rigs that are in Pose Mode."""
    return [line for line in chosen_lines(context.scene) if line.rig.mode == "POSE" and line.rig.visible_get()]


def cans_of(context: Context, line: ChosenLine) -> Iterator[Can]:
    points = line.points()
    for end, inner, way in ((0, 1, -1), (-1, -2, 1)):
        out = (points[end] - points[inner]).normalized()
        frame = line.rig.matrix_world @ line.rig.pose.bones[line.anchors[end][0]].matrix
        side = min((frame.col[axis].xyz.normalized() for axis in (2, 0)), key=lambda axis: round(abs(axis.dot(out))))
        centre = points[end] + out * (CAN_GAP + CAN_LENGTH / 2) * pixel_size(context, points[end])
        yield Can(centre, out * way, (side - side.project(out)).normalized())


def handle_at(context: Context, event: Event) -> tuple[int, int] | None:
    """The chosen line, and the point or can of it, that is under the pointer."""
    kind, mouse = settings_of(context).handles, Vector((event.mouse_region_x, event.mouse_region_y))
    if kind == "NONE" or context.region_data is None:
        return None
    reach = NEAR_MISS * (GRAB if kind == "EDIT" else CAN_LENGTH) * context.preferences.system.ui_scale
    lines = []
    with suppress(BonesetError):
        lines = shown_lines(context)
    found = [
        ((pixel - mouse).length, number, handle)
        for number, line in enumerate(lines)
        for handle, point in enumerate(line.points() if kind == "EDIT" else [c.centre for c in cans_of(context, line)])
        if (pixel := on_screen(point, WORLD)) is not None and (pixel - mouse).length < reach
    ]
    return min(found)[1:] if found else None


def draw_arrow(points: Sequence[Vector], colour: Colour) -> None:
    """The line, with a dot where a stroke for it starts and a head where it ends."""
    draw_lines([points], WORLD, colour, 3)
    draw_dots(points[:1], WORLD, colour, 5)
    draw_arrow_head(points, colour, ARROW, 3)


def _draw_can(context: Context, can: Can) -> None:
    pixel = pixel_size(context, can.centre)
    ends = [can.centre + can.axis * way * CAN_LENGTH / 2 * pixel for way in (-1, 1)]
    turns = (Quaternion(can.axis, math.tau * step / RING_POINTS) for step in range(RING_POINTS + 1))
    spokes = [turn @ can.seam * CAN_RADIUS * pixel for turn in turns]
    staves = [[end + spoke for end in ends] for spoke in spokes[:: RING_POINTS // 8]]
    draw_lines([*([end + spoke for spoke in spokes] for end in ends), *staves], WORLD, theme_colour("bone_pose"), 1.5)
    draw_lines(staves[:1], WORLD, theme_colour("object_active"), 4)


def _draw_holds(rig: Object) -> None:
    holds, poses, world = read_holds(rig), rig.pose.bones, rig.matrix_world
    pinned, fixed = theme_colour("edge_seam"), [bone for bone, state in holds.ends.items() if state == "FIXED"]
    draw_dots(
        [poses[bone].head for bone in (*holds.pins, *fixed, *holds.planted(bpy.context.scene.frame_float))],
        world,
        pinned,
        7,
    )
    draw_dots([poses[bone].head for bone in holds.ends if bone not in fixed], world, theme_colour("bone_solid"), 5)
    for bone, other, other_bone in holds.contacts:
        ends = [world @ poses[bone].center, other.matrix_world @ other.pose.bones[other_bone].center]
        draw_lines([ends], WORLD, pinned, 3)
        draw_dots(ends, WORLD, pinned, 4)


def draw_overlay() -> None:
    context = bpy.context
    handles = settings_of(context).handles
    # What cannot be read is reported by the next stroke.
    with suppress(BonesetError):
        for line in shown_lines(context):
            points = line.points()
            draw_arrow(points, theme_colour("object_active"))
            if (settings := settings_of(context)).shape != "DRAWN":
                with suppress(CoreError):
                    curve = shaped_line(
                        np.array(points), view_of(context.region_data), settings.shape, settings.tangents
                    )
                    draw_lines([curve], WORLD, ACTION, 2)
            draw_dots(points if handles == "EDIT" else (), WORLD, theme_colour("editmesh_active"), 6)
            for can in cans_of(context, line) if handles == "TWIST" else ():
                _draw_can(context, can)
        for rig in posed_rigs(context):
            _draw_holds(rig)
