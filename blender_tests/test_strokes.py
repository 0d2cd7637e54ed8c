"""The `stroke` and `view` arguments that all the drawing functions take."""

import itertools
import math

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

from boneset import BonesetError
from boneset.common.strokes import checked_stroke
from boneset.scene.views import view_of


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO"])
def test_a_point_slides_along_the_cameras_line_of_sight(kind):
    bpy.ops.object.camera_add(location=(3, -6, 2), rotation=(1.3, 0.2, 0.4))
    camera = bpy.context.active_object
    camera.data.type = kind
    point, like = Vector((0.3, 0.2, 1)), Vector((0, 2, 0))
    slid = Vector(view_of(camera).slide([point], like)[0])
    shown = [world_to_camera_view(bpy.context.scene, camera, each) for each in (slid, point, like)]
    assert (shown[0] - shown[1]).xy.length < 1e-5 and shown[0].z == pytest.approx(shown[2].z, abs=1e-5)


def test_a_viewport_is_a_view_however_it_is_named():
    area = next(area for area in bpy.data.screens["Layout"].areas if area.type == "VIEW_3D")
    data = area.spaces.active.region_3d
    data.view_rotation = Vector((0, 1, 0)).to_track_quat("-Z", "Y")
    data.view_location, data.view_distance, data.view_perspective = (1, 0, 2), 5, "PERSP"
    for viewport in (area, area.spaces.active, data):
        assert np.allclose([view_of(viewport).eye, view_of(viewport).forward], [(1, -5, 2), (0, 1, 0)], atol=1e-5)
    data.view_perspective = "ORTHO"
    assert view_of(area).eye is None


@pytest.mark.parametrize("view", [(0, 0, 0), (0, 1), "front", None, (math.nan, 1, 0)])
def test_what_is_no_view_is_refused(view):
    with pytest.raises(BonesetError, match="view must be"):
        view_of(view)


@pytest.mark.parametrize(
    ("stroke", "message"),
    [
        (None, "sequence"),
        ([(0, 0, 0)], "two points"),
        ([(0, 0), (1, 1)], "three numbers"),
        ([(0, 0, 0), (1, 1)], "three numbers"),
        ([(0, 0, 0), (math.inf, 0, 0)], "point 1"),
        ([(0, 0, 0), (0, 5, 0)], "no length"),
        (itertools.repeat((0, 0, 0)), "more than 10000"),
    ],
)
def test_what_is_no_stroke_is_refused(stroke, message):
    with pytest.raises(BonesetError, match=message):
        checked_stroke(stroke, view_of((0, 1, 0)))
