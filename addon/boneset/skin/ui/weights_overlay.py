"""Colours all bones' weights at once, over the meshes in the viewport."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.props import BoolProperty, EnumProperty
from bpy.types import Context, Depsgraph, Object, WindowManager
from gpu_extras.batch import batch_for_shader
from numpy.typing import NDArray

from ...scene.arrays import read_vectors
from ...scene.handlers import handling
from ...scene.meshes import triangles_of
from ...scene.skinning import armature_modifiers
from ...ui.base import chosen_meshes
from ...ui.drawing import drawing_in_viewports, over_surface
from ...ui.tools import redraw_editors, session_property
from ..scene.weight_colours import vertex_colours

# A little of the surface's own shading shows through.
OPACITY = 0.8


@dataclass
class Picture:
    colours: NDArray[np.float32]
    batch: Any = None


_pictures: dict[int, Picture] = {}


def _batch(ob: Object, depsgraph: Depsgraph, shader: Any) -> Any:
    """Reading weights is slow, so a new pose keeps the colours and takes only new places."""
    picture = _pictures.get(ob.session_uid)
    if picture is None or picture.batch is None:
        mesh = ob.evaluated_get(depsgraph).data
        if not len(mesh.polygons):
            return None
        if picture is None or len(picture.colours) != len(mesh.vertices):
            by_blend = bpy.context.window_manager.boneset_weight_colours == "BLENDS"
            colours = np.pad(vertex_colours(ob, mesh, by_blend), ((0, 0), (0, 1)), constant_values=OPACITY)
            picture = _pictures[ob.session_uid] = Picture(colours)
        points = read_vectors(mesh.attributes["position"].data, "vector").astype(np.float32)
        content = {"pos": points, "color": picture.colours}
        picture.batch = batch_for_shader(shader, "TRIS", content, indices=triangles_of(mesh))
    return picture.batch


def _draw() -> None:
    context = bpy.context
    if not context.window_manager.boneset_show_weights or not context.space_data.overlay.show_overlays:
        return
    shader, depsgraph = gpu.shader.from_builtin("SMOOTH_COLOR"), context.evaluated_depsgraph_get()

    for ob in chosen_meshes(context):
        shown = ob.mode != "EDIT" and ob.visible_get(viewport=context.space_data) and armature_modifiers(ob)
        if shown and (batch := _batch(ob, depsgraph, shader)) is not None:
            with gpu.matrix.push_pop(), over_surface(1):
                gpu.matrix.multiply_matrix(ob.matrix_world)
                batch.draw(shader)


def _on_pose(*_: Any) -> None:
    for picture in _pictures.values():
        picture.batch = None


def _on_change(scene: Any, depsgraph: Depsgraph) -> None:
    changed = [update.id.original for update in depsgraph.updates if update.is_updated_geometry] if _pictures else []
    for ob in (block for block in changed if isinstance(block, Object) and block.session_uid in _pictures):
        _pictures[ob.session_uid].batch = None
        if ob.data in changed or ob.mode != "OBJECT":
            del _pictures[ob.session_uid]


def _forget(*_: Any) -> None:
    _pictures.clear()


def _toggled(settings: WindowManager, context: Context) -> None:
    _forget()
    redraw_editors()


HANDLERS = {
    "frame_change_post": _on_pose,
    "depsgraph_update_post": _on_change,
    "undo_post": _forget,
    "redo_post": _forget,
    "load_post": _forget,
}


@contextmanager
def attached() -> Iterator[None]:
    shown = BoolProperty(
        name="Show All Weights",
        description="Colour the skin by bone. Black is a vertex with no weight",
        update=_toggled,
    )
    colours = EnumProperty(
        name="Colours",
        items=[
            ("BONES", "Bones", "Each bone has a colour"),
            ("BLENDS", "Blends", "Blue follows one bone. Red, yellow and green pass from one bone to the next"),
        ],
        update=_toggled,
    )
    try:
        with (
            session_property("boneset_weight_colours", colours),
            session_property("boneset_show_weights", shown),
            drawing_in_viewports(_draw, "POST_VIEW"),
            handling(HANDLERS),
        ):
            yield
    finally:
        _forget()
