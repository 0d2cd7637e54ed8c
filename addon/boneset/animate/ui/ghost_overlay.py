"""Draws ghosts in the viewport, and finds the one under a stroke."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import Object
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ...common.errors import BonesetError
from ...scene.arrays import Floats
from ...ui.drawing import Colour, draw_label, draw_lines, drawing_in_viewports, over_surface, to_pixels
from ...ui.watching import Watcher
from ..scene import ghosts

PAST, NOW, FUTURE = (1.0, 0.5, 0.35), (0.9, 0.9, 0.9), (0.35, 0.75, 1.0)
OPACITY = 0.55
# Points of each ghost that a stroke is measured against.
SAMPLES = 1500
# The room that a frame's number takes, in pixels.
LABEL = np.array([24, 14])
VERTEX = """void main() {
    facing = dot(toward.xyz, normal) / max(length(normal), 1e-20);
    gl_Position = projection * vec4(position, 1.0);
}"""
FRAGMENT = """void main() {
    float square = abs(facing);
    shade = vec4(colour.rgb * (0.15 + 0.85 * square * square), colour.a);
}"""

# The names of the objects that have ghosts.
_haunted: list[str] = []


def _update() -> None:
    objects = ghosts.haunted()
    _haunted[:] = [ob.name for ob in objects]
    ghosts.forget_shapes(keep=objects)
    for ob in objects:
        ghosts.update_shapes(ob)


def _forget() -> None:
    _haunted.clear()
    ghosts.forget_shapes()


watcher = Watcher(_update, _forget, ghosts.note_edits)


@cache
def _shader() -> Any:
    between, info = gpu.types.GPUStageInterfaceInfo("boneset_ghost"), gpu.types.GPUShaderCreateInfo()
    between.smooth("FLOAT", "facing")
    info.vertex_in(0, "VEC3", "position")
    info.vertex_in(1, "VEC3", "normal")
    info.push_constant("MAT4", "projection")
    info.push_constant("VEC4", "toward")
    info.push_constant("VEC4", "colour")
    info.vertex_out(between)
    info.fragment_out(0, "VEC4", "shade")
    info.vertex_source(VERTEX)
    info.fragment_source(FRAGMENT)
    return gpu.shader.create_from_info(info)


def _showing() -> Iterator[tuple[int, ghosts.Shape, Floats]]:
    context = bpy.context
    for ob in (
        filter(None, map(context.scene.objects.get, _haunted)) if context.space_data.overlay.show_overlays else ()
    ):
        with suppress(BonesetError):
            shapes = ghosts.known_shapes(ob)
            yield from [
                (frame, shapes[frame], offset) for frame, offset in ghosts.read_ghosts(ob).items() if frame in shapes
            ]


def _colour(frame: int, opacity: float) -> Colour:
    now = bpy.context.scene.frame_current
    return *(PAST if frame < now else FUTURE if frame > now else NOW), opacity


def _draw_meshes() -> None:
    if watcher.is_stale and (_haunted or ghosts.haunted()):
        watcher.ask()
    view, now = bpy.context.region_data, bpy.context.scene.frame_current
    # The character stands where the current frame's ghost would.
    shown = [each for each in _showing() if len(each[1].surface.triangles) and (each[0] != now or each[2].any())]
    toward = view.view_matrix[2].xyz
    shown.sort(key=lambda each: np.dot(toward, each[1].surface.points[0] + each[2]))
    # Where a part has not moved, the character itself wins.
    with over_surface(-2):
        for frame, shape, offset in shown:
            projection = gpu.matrix.get_projection_matrix() @ view.view_matrix @ Matrix.Translation(offset)
            _draw_mesh(shape, projection, toward, _colour(frame, OPACITY))


def _draw_mesh(shape: ghosts.Shape, projection: Matrix, toward: Any, colour: Colour) -> None:
    shader = _shader()
    if "mesh" not in shape.batches:
        content = {"position": shape.surface.points.astype(np.float32), "normal": shape.normals.astype(np.float32)}
        shape.batches["mesh"] = batch_for_shader(shader, "TRIS", content, indices=shape.surface.triangles)
    shader.bind()
    shader.uniform_float("projection", projection)
    shader.uniform_float("toward", (*toward, 0))
    shader.uniform_float("colour", colour)
    # Its depth goes first, so that only its nearest surface shows.
    for is_depth in (True, False):
        gpu.state.color_mask_set(*[not is_depth] * 4)
        gpu.state.depth_mask_set(is_depth)
        gpu.state.depth_test_set("LESS" if is_depth else "EQUAL")
        shape.batches["mesh"].draw(shader)


def _draw_labels() -> None:
    scale, taken = bpy.context.preferences.system.ui_scale, list[Floats]()
    for frame, shape, offset in _showing():
        if not len(shape.surface.triangles):
            draw_lines(shape.bones, Matrix.Translation(offset), _colour(frame, 0.8), 2)
        pixels = _outline(shape, offset)
        if len(pixels):
            place = pixels[pixels[:, 1].argmax()] - (20 * scale, 6 * scale)
            # Ghosts in place often share their highest point.
            while any((np.abs(place - other) < LABEL * scale).all() for other in taken):
                place = place + np.array([0, LABEL[1] * scale])
            taken.append(place)
            draw_label(str(frame), place, _colour(frame, 1))


def _outline(shape: ghosts.Shape, offset: Floats) -> Floats:
    """Pixels that the ghost covers."""
    points = shape.surface.points
    along = np.linspace(shape.bones[:, 0], shape.bones[:, 1], 3).reshape(-1, 3)
    pixels = to_pixels(np.vstack([points[:: 1 + len(points) // SAMPLES], along]) + offset)
    return pixels[np.isfinite(pixels[:, 0])]


def ghost_under(ob: Object, pixels: Sequence[Any]) -> int:
    """The frame of the ghost that is nearest those pixels."""
    places, shapes = ghosts.read_ghosts(ob), ghosts.known_shapes(ob)
    drawn = np.array(pixels[:: 1 + len(pixels) // 30])

    def distance(frame: int) -> float:
        gaps = np.linalg.norm(drawn[:, None] - _outline(shapes[frame], places[frame]), axis=2)
        return gaps.min(axis=1, initial=1e9).mean()

    if not (frames := places.keys() & shapes.keys()):
        raise BonesetError(f"'{ob.name}' shows no ghosts: press Show Ghosts first")
    return min(sorted(frames), key=distance)


@contextmanager
def attached() -> Iterator[None]:
    try:
        with drawing_in_viewports(_draw_meshes, "POST_VIEW"), drawing_in_viewports(_draw_labels), watcher.attached():
            yield
    finally:
        _shader.cache_clear()
