"""Draws strokes, and the bones that they will give."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import Context, Object
from bpy_extras.view3d_utils import region_2d_to_location_3d
from mathutils import Vector

from boneset_core._native import Drawing, Sketch

from ...common.errors import BonesetError
from ...scene.arrays import Floats
from ...scene.views import view_of
from ...ui.drawing import WORLD, draw_arrow_head, draw_dots, draw_label, draw_lines, theme_colour
from ..scene import sketch_store
from ..sketching import plan_sketch
from .settings import settings_of

# Pixels, at the interface's scale, within which the pointer is on a joint or a stroke.
REACH = 12
ARROW = 12
# An octahedral bone as one line, through its head, its tail and the four corners of its waist.
OUTLINE = [0, 2, 1, 4, 0, 3, 1, 5, 2, 3, 4, 5, 0]


@dataclass
class Picture:
    """Plain arrays, which stay valid whatever happens to the scene."""

    strokes: list[tuple[Floats, Floats, bool]] = field(default_factory=list)
    bones: list[Floats] = field(default_factory=list)
    controls: list[Floats] = field(default_factory=list)
    label: str = ""


_live: list[Picture] = []
_stored: dict[Any, Picture] = {}


def flat_pixel(context: Context) -> float:
    """The length of a pixel, at the interface's scale, in the view's plane."""
    return 2 * context.preferences.system.ui_scale / (context.region_data.window_matrix[0][0] * context.region.width)


def _outlines(frames: Floats) -> list[Floats]:
    heads, tails, z_axes = frames.transpose(1, 0, 2)
    spans = (tails - heads) / 10
    x, z = np.cross(spans, z_axes), z_axes * np.linalg.norm(spans, axis=1, keepdims=True)
    waist = [heads + spans + corner for corner in (x + z, x - z, -x - z, z - x)]
    return list(np.stack([heads, tails, *waist], axis=1)[:, OUTLINE])


def picture_of(context: Context, rig: Object, sketch: Sketch) -> Picture:
    settings, selected = settings_of(context), sketch.selected
    strokes = {each: sketch.stroke(each) for each in sketch.ids}
    picture = Picture([(stroke.points(), stroke.joints(), each in selected) for each, stroke in strokes.items()])
    try:
        limbs = plan_sketch(rig, sketch.copy(), selected, settings.conversion(rig)) if settings.preview else []
    except BonesetError as error:
        limbs, picture.label = [], str(error)
    for limb in limbs:
        picture.bones += _outlines(limb.frames[limb.chain])
        picture.controls += list(np.delete(limb.frames, limb.chain, axis=0)[:, :2])
    return picture


def draw_picture(picture: Picture) -> None:
    draw_lines(picture.controls, WORLD, theme_colour("bone_pose", 0.6), 1)
    draw_lines(picture.bones, WORLD, theme_colour("bone_pose"), 1)
    for points, joints, is_selected in picture.strokes:
        colour = theme_colour("vertex_select" if is_selected else "bone_solid")
        draw_lines([points], WORLD, colour, 2)
        draw_arrow_head(points, colour, ARROW, 2)
        draw_dots(joints, WORLD, colour, 4)


@contextmanager
def showing(picture: Picture) -> Iterator[None]:
    """While a stroke is drawn, every viewport shows what would come of it, in place of what is stored."""
    _live.append(picture)
    try:
        yield
    finally:
        _live.clear()


def show(picture: Picture) -> None:
    _live[:] = [picture]


def draw_sketch() -> None:
    context = bpy.context
    rig = context.edit_object
    if _live:
        draw_picture(_live[0])
    elif sketch_store.has_sketch(rig):
        picture = _stored_picture(context, rig)
        draw_picture(picture)
        if picture.label:
            draw_label(picture.label, (context.region.width / 8, 0), theme_colour("editmesh_active"))


def _stored_picture(context: Context, rig: Object) -> Picture:
    settings = settings_of(context)
    try:
        bones = len(rig.data.edit_bones)
        key = (
            sketch_store.stored_text(rig),
            rig.matrix_world.copy().freeze(),
            settings.conversion(rig),
            settings.preview,
            bones,
        )
        if key not in _stored:
            _stored.clear()
            _stored[key] = picture_of(context, rig, sketch_store.read_sketch(rig))
        return _stored[key]
    except BonesetError as error:
        return Picture(label=str(error))


def draw_pointer(context: Context, mouse: Sequence[int]) -> None:
    """Between strokes: what a press would snap to, and the line that a click would add. In the window's pixels."""
    rig, region = context.edit_object, context.region
    if _live or rig is None or context.region_data is None:
        return
    try:
        sketch = sketch_store.read_sketch(rig)
    except BonesetError:
        return
    pixel = Vector(mouse) - Vector((region.x, region.y))
    point = region_2d_to_location_3d(region, region.data, pixel, region.data.view_location)
    joints = sketch_store.shown_joints(rig) if settings_of(context).snap else None
    snap = sketch.snap(view_of(region.data), point, Drawing(REACH * flat_pixel(context), joints, False, 0, False))
    with gpu.matrix.push_pop():
        gpu.matrix.translate((region.x, region.y))
        if sketch.open is not None:
            end = sketch.stroke(sketch.open).points()[-1]
            draw_lines([[end, snap or point]], WORLD, theme_colour("vertex_select", 0.6), 1)
        draw_dots([snap] if snap else [], WORLD, theme_colour("editmesh_active"), 6)
