"""Lines and dots in the viewport, in front of everything."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import blf
import bpy
import gpu
import numpy as np
from bpy.types import SpaceView3D
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix, Vector

PIN, NODE = (1.0, 0.85, 0.1, 1.0), (1.0, 1.0, 1.0, 1.0)
SIDES = {"LEFT": (0.2, 0.5, 1.0, 1.0), "RIGHT": (1.0, 0.25, 0.25, 1.0), "RADIAL": (0.8, 0.4, 1.0, 1.0)}
AXIS, UNPAIRED = (1.0, 0.9, 0.3, 1.0), (0.6, 0.6, 0.6, 1.0)

Colour = tuple[float, float, float, float]
HALO: Colour = (0.0, 0.0, 0.0, 0.8)
# How far what lies on a surface is drawn toward the eye, as a share of the depth.
LIFT = 0.002
# For points that are in world space already.
WORLD = Matrix.Identity(4).freeze()


@contextmanager
def drawing_in_viewports(draw: Callable[[], None], stage: str = "POST_PIXEL") -> Iterator[None]:
    handler = SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage)
    try:
        yield
    finally:
        SpaceView3D.draw_handler_remove(handler, "WINDOW")


@contextmanager
def over_surface(layer: int) -> Iterator[None]:
    """For a POST_VIEW handler that draws on a mesh. Higher layers win."""
    projection, view = gpu.matrix.get_projection_matrix().copy(), bpy.context.region_data
    depth = projection[2][3] if view.is_perspective else projection[2][2] * view.view_distance
    projection[2][3] += layer * LIFT * depth
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.blend_set("ALPHA")
    try:
        with gpu.matrix.push_pop_projection():
            gpu.matrix.load_projection_matrix(projection)
            yield
    finally:
        gpu.state.blend_set("NONE")
        gpu.state.depth_test_set("NONE")


def theme_colour(name: str, alpha: float = 1.0) -> Colour:
    """A colour of the theme's 3D Viewport, such as `bone_pose`."""
    red, green, blue = getattr(bpy.context.preferences.themes[0].view_3d, name)[:3]
    return red, green, blue, alpha


def on_screen(point: Any, matrix: Matrix) -> Vector | None:
    context = bpy.context
    return location_3d_to_region_2d(context.region, context.region_data, matrix @ Vector(point))


def draw_lines(lines: Iterable[Iterable[Any]], matrix: Matrix, colour: Colour, width: float) -> None:
    """Call it from a POST_PIXEL handler. `matrix` takes the points to world space."""
    draw_pixels(([on_screen(point, matrix) for point in line] for line in lines), colour, width)


def draw_pixels(lines: Iterable[Sequence[Any]], colour: Colour, width: float) -> None:
    """Lines in the region's own coordinates. A point that is None leaves a gap."""
    pairs = (pair for line in lines for pair in pairwise(line) if pair[0] is not None and pair[1] is not None)
    ends = [Vector(end).to_3d() for pair in pairs for end in pair]
    if not ends:
        return
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    batch = batch_for_shader(shader, "LINES", {"pos": ends})
    gpu.state.blend_set("ALPHA")
    for shade, wider in ((HALO, 2), (colour, 0)):
        shader.bind()
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", (width + wider) * bpy.context.preferences.system.ui_scale)
        shader.uniform_float("color", shade)
        batch.draw(shader)
    gpu.state.blend_set("NONE")


def draw_dots(points: Iterable[Any], matrix: Matrix, colour: Colour, radius: float) -> None:
    """Diamonds, because the size of a point cannot be set on every graphics backend."""
    centres = [centre for point in points if (centre := on_screen(point, matrix)) is not None]
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    for shade, wider in ((HALO, 2), (colour, 0)) if centres else ():
        reach = (radius + wider) * bpy.context.preferences.system.ui_scale
        corners = [(reach, 0), (0, reach), (-reach, 0), (-reach, 0), (0, -reach), (reach, 0)]
        shader.bind()
        shader.uniform_float("color", shade)
        batch_for_shader(shader, "TRIS", {"pos": [c + Vector(corner) for c in centres for corner in corners]}).draw(
            shader
        )


def draw_arrow_head(points: Any, colour: Colour, size: float, width: float) -> None:
    """At the end of a line in the world. It points along the last `size` pixels, which steadies it on a drawn line."""
    size, tip = size * bpy.context.preferences.system.ui_scale, on_screen(points[-1], WORLD)
    if tip is None:
        return
    back = Vector((0, 0))
    for point in points[-2::-1]:
        if (pixel := on_screen(point, WORLD)) is not None and (pixel - tip).length > back.length:
            back = pixel - tip
        if back.length > size:
            break
    if back.length > 2:
        back.length = size
        left, right = (tip + Matrix.Rotation(angle, 2) @ back for angle in (0.5, -0.5))
        draw_pixels([[left, tip, right]], colour, width)


def draw_label(text: str, at: Sequence[float], colour: Colour) -> None:
    """Text in the interface's size, above and to the right of a place in the region."""
    preferences = bpy.context.preferences
    scale = preferences.system.ui_scale
    blf.size(0, preferences.ui_styles[0].widget.points * scale)
    blf.position(0, at[0] + 14 * scale, at[1] + 14 * scale, 0)
    blf.color(0, *colour)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 6, *HALO)
    blf.shadow_offset(0, 0, 0)
    blf.draw(0, text)
    blf.disable(0, blf.SHADOW)


def to_pixels(points: Any) -> Any:
    """Where many points of the world are in the region, (n, 2); NaN behind the eye."""
    region, matrix = bpy.context.region, np.array(bpy.context.region_data.perspective_matrix)
    seen = np.reshape(points, (-1, 3)) @ matrix[:, :3].T + matrix[:, 3]
    return (seen[:, :2] / np.where(seen[:, 3:] > 0, seen[:, 3:], np.nan) + 1) * (region.width / 2, region.height / 2)
