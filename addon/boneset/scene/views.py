"""The `view` argument of the drawing functions."""

from typing import Any

from bpy.types import Area, Object, Region, RegionView3D, SpaceView3D
from mathutils import Matrix

from boneset_core import CoreError
from boneset_core._native import View

from ..common.errors import BonesetError, blaming
from .state import refresh

# A direction, a camera object, a 3D viewport (its area, region, space or region data), or a View.
ViewLike = Any


def view_of(view: ViewLike) -> View:
    if isinstance(view, View):
        return view
    if isinstance(view, Object):
        return _through_camera(view)
    if isinstance(view, Area | Region | SpaceView3D | RegionView3D):
        return _through_viewport(view)
    try:
        return View(view)
    except CoreError as error:
        raise BonesetError("view must be a direction such as (0, 1, 0), a camera object or a 3D viewport") from error


def _from_matrix(to_world: Matrix, perspective: bool) -> View:
    return View(-to_world.col[2].xyz, to_world.col[1].xyz, to_world.translation if perspective else None)


def _through_camera(camera: Object) -> View:
    if camera.type != "CAMERA":
        raise BonesetError(f"'{camera.name}' is not a camera: give a camera, a direction or a 3D viewport as the view")
    if camera.data.type not in {"PERSP", "ORTHO"}:
        raise BonesetError(f"'{camera.name}' has no flat picture: make it a perspective or orthographic camera")
    refresh()
    with blaming(camera.name):
        return _from_matrix(camera.matrix_world, camera.data.type == "PERSP")


def _through_viewport(viewport: Any) -> View:
    if isinstance(viewport, Area):
        viewport = viewport.spaces.active
    if isinstance(viewport, SpaceView3D):
        viewport = viewport.region_3d
    elif isinstance(viewport, Region):
        viewport = viewport.data
    if not isinstance(viewport, RegionView3D):
        raise BonesetError("view is an editor or region that shows no 3D view: give a 3D viewport")
    # Only a camera view has to be asked: `is_perspective` is out of date until the viewport is next drawn.
    kind = viewport.view_perspective
    perspective = viewport.is_perspective if kind == "CAMERA" else kind == "PERSP"
    if kind == "CAMERA":
        return _from_matrix(viewport.view_matrix.inverted_safe(), perspective)
    back = Matrix.Translation((0, 0, viewport.view_distance))
    return _from_matrix(Matrix.LocRotScale(viewport.view_location, viewport.view_rotation, None) @ back, perspective)
