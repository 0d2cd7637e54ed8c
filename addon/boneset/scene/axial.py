"""Curves for a chain of bones to follow, and the Spline IK that makes it do so."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ..errors import BonesetError
from .arrays import Floats, read_vectors, transformed
from .skeleton import SEGMENTS, renamed
from .state import refresh, remove_objects

CONSTRAINT = "Follow Curve"


def lineage(rig: Object, name: str) -> list[str]:
    """From the root to the bone."""
    return [*(bone.name for bone in reversed(rig.data.bones[name].parent_recursive)), name]


def joints_of(rig: Object, chain: Sequence[str]) -> Floats:
    """As they are posed, in world space."""
    poses = [rig.pose.bones[name] for name in chain]
    return transformed(rig.matrix_world, np.array([*(pose.head for pose in poses), poses[-1].tail]))


def points_of(curve: Object) -> Floats:
    """The first spline's centre line, in world space."""
    bare = bpy.data.objects.new("Curve", curve.data.copy())
    try:
        data = bare.data
        data.bevel_mode, data.bevel_depth, data.extrude, data.dimensions, data.resolution_u = "ROUND", 0, 0, "3D", 24
        for spline in data.splines[1:]:
            data.splines.remove(spline)
        mesh = bare.to_mesh()
        if mesh is None or len(mesh.vertices) < 2:
            raise BonesetError(f"'{curve.name}' has no line to follow: give it two points or more")
        return transformed(curve.matrix_world, read_vectors(mesh.vertices, "co"))
    finally:
        remove_objects([bare])


def _add_curve(rig: Object, chain: Sequence[str]) -> Object:
    """It stands where the rig does, and moves with the bone that the chain hangs from."""
    name = renamed(chain[0], "_curve")
    curve = bpy.data.objects.new(name, bpy.data.curves.new(name, "CURVE"))
    curve.data.dimensions, curve.show_in_front, curve.hide_render, curve.parent = "3D", True, True, rig
    rig.users_collection[0].objects.link(curve)
    if host := rig.pose.bones[chain[0]].parent:
        curve.parent_type, curve.parent_bone = "BONE", host.name
        curve.matrix_parent_inverse = (host.matrix @ Matrix.Translation((0, host.bone.length, 0))).inverted_safe()
    return curve


def add_curve_through(rig: Object, chain: Sequence[str], joints: Floats) -> Object:
    curve = _add_curve(rig, chain)
    points = curve.data.splines.new("BEZIER").bezier_points
    points.add(len(joints) - 1)
    for point, joint in zip(points, transformed(rig.matrix_world.inverted(), joints), strict=True):
        point.co = joint
    for point in points:
        point.handle_left_type = point.handle_right_type = "AUTO"
    return curve


def add_passing_curve(rig: Object, chain: Sequence[str], shapes: Sequence[Floats], start: float, end: float) -> Object:
    """The shapes are absolute shape keys, so that one keyed value runs through them all."""
    curve, to_local = _add_curve(rig, chain), rig.matrix_world.inverted()
    points = curve.data.splines.new("POLY").points
    points.add(len(shapes[0]) - 1)
    points.foreach_set("co", np.pad(transformed(to_local, shapes[0]), ((0, 0), (0, 1)), constant_values=1).ravel())
    for number, shape in enumerate(shapes):
        key = curve.shape_key_add(name=f"Shape {number}", from_mix=False)
        key.data.foreach_set("co", transformed(to_local, shape).ravel())
        key.interpolation = "KEY_LINEAR"
    keys = curve.data.shape_keys
    keys.use_relative = False
    for frame, block in ((end, keys.key_blocks[-1]), (start, keys.key_blocks[0])):
        keys.eval_time = block.frame
        keys.keyframe_insert("eval_time", frame=frame)
    return curve


def lay_along(rig: Object, chain: Sequence[str], curve: Object) -> None:
    """The bones keep their lengths, and bend within themselves too."""
    constraints = rig.pose.bones[chain[-1]].constraints
    spline = next((c for c in constraints if c.type == "SPLINE_IK"), None) or constraints.new("SPLINE_IK")
    spline.name, spline.target, spline.chain_count = CONSTRAINT, curve, len(chain)
    spline.y_scale_mode, spline.xz_scale_mode, spline.use_curve_radius = "BONE_ORIGINAL", "NONE", False
    for name in chain:
        rig.data.bones[name].bbone_segments = max(SEGMENTS, rig.data.bones[name].bbone_segments)
    refresh()
