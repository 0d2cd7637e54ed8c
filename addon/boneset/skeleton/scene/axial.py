"""Curves for a chain of bones to follow, and the Spline IK that makes it do so."""

from collections.abc import Sequence
from itertools import pairwise

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix, Vector

from ...common.errors import BonesetError
from ...scene.armature import new_bone
from ...scene.arrays import Floats, read_vectors, transformed
from ...scene.aside import stage_for
from ...scene.state import editing, refresh, remove_objects
from .bones import SEGMENTS, renamed

CONSTRAINT = "Follow Curve"
# A bone whose tail is further from the next head than this share of its length does not reach it.
GAP = 0.01


def lineage(rig: Object, name: str) -> list[str]:
    """From the root to the bone."""
    return [*(bone.name for bone in reversed(rig.data.bones[name].parent_recursive)), name]


def carries_on(rig: Object, before: str, name: str, among: Sequence[str]) -> bool:
    """Whether the bone is the only child of the other among those, or the only one that is connected to it."""
    children = [bone for bone in rig.data.bones[before].children if bone.name in among]
    return [bone.name for bone in [bone for bone in children if bone.use_connect] or children] == [name]


def root_on_frame(rig: Object, chain: Sequence[str], frame: float) -> tuple[Floats, Floats]:
    """Where the chain starts then, and what takes the world as its parent has it then to the world now."""
    first = rig.pose.bones[chain[0]]
    now = rig.matrix_world @ (first.parent.matrix if first.parent else Matrix())
    with stage_for([rig]) as evaluate:
        later = rig.evaluated_get(evaluate(frame))
        then = later.matrix_world @ (later.pose.bones[first.parent.name].matrix if first.parent else Matrix())
    back = now @ then.inverted_safe()
    return np.array(back.inverted_safe() @ rig.matrix_world @ first.head), np.array(back)


def _has_gaps(rig: Object, chain: Sequence[str]) -> bool:
    """glTF and FBX store no tails, so an imported bone may have any length and direction."""
    bones = [rig.data.bones[name] for name in chain]
    return any((bone.tail_local - after.head_local).length > GAP * bone.length for bone, after in pairwise(bones))


def _rest_joints(rig: Object, chain: Sequence[str]) -> list[Vector]:
    heads = [rig.data.bones[name].head_local.copy() for name in chain]
    if not _has_gaps(rig, chain):
        return [*heads, rig.data.bones[chain[-1]].tail_local.copy()]
    for name, (head, after) in zip(chain, pairwise(heads), strict=False):
        if (after - head).length <= GAP * rig.data.bones[name].length:
            raise BonesetError(f"'{name}' of '{rig.name}' starts where its child does: choose the bones after it")
    return [*heads, 2 * heads[-1] - heads[-2]]


def joints_of(rig: Object, chain: Sequence[str]) -> Floats:
    """As they are posed, in world space."""
    poses = [rig.pose.bones[name] for name in chain]
    end = poses[-1].matrix @ poses[-1].bone.matrix_local.inverted() @ _rest_joints(rig, chain)[-1]
    return transformed(rig.matrix_world, np.array([*(pose.head for pose in poses), end]))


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


def _release(rig: Object, chain: Sequence[str]) -> None:
    """Takes away what made any of the bones follow a curve before, since two solvers would fight over them."""
    ours = [(pose, c) for pose in rig.pose.bones for c in pose.constraints if c.name == CONSTRAINT]
    copies = [(pose, c) for pose, c in ours if c.type == "COPY_TRANSFORMS"]
    stale, guides = [], []
    for last, spline in ((pose, c) for pose, c in ours if c.type == "SPLINE_IK"):
        laid = lineage(rig, last.name)[-spline.chain_count :]
        led = [(pose, c) for pose, c in copies if c.subtarget in laid]
        if any(pose.name in chain for pose, _ in led):
            stale += led
            guides += [c.subtarget for _, c in led]
        elif last.name != chain[-1] and set(laid) & set(chain):
            stale.append((last, spline))
    for pose, constraint in stale:
        pose.constraints.remove(constraint)
    if guides:
        with editing(rig) as bones:
            for name in guides:
                bones.remove(bones[name])


def _add_guides(rig: Object, chain: Sequence[str]) -> list[str]:
    """Spline IK lays bones end to end. So it gets a chain from joint to joint, whose turns the bones copy."""
    joints, guides = _rest_joints(rig, chain), list[str]()
    with editing(rig) as bones:
        parent = bones[chain[0]].parent
        for name, (head, tail) in zip(chain, pairwise(joints), strict=True):
            parent = new_bone(bones, f"MCH-{name}", head, tail, parent)
            parent.use_connect = bool(guides)
            guides.append(parent.name)
    for name, guide in zip(chain, guides, strict=True):
        copy = rig.pose.bones[name].constraints.new("COPY_TRANSFORMS")
        copy.name, copy.target, copy.subtarget = CONSTRAINT, rig, guide
        copy.target_space, copy.owner_space = "LOCAL_OWNER_ORIENT", "LOCAL"
    return guides


def lay_along(rig: Object, chain: Sequence[str], curve: Object) -> None:
    """The bones keep their lengths, and if they are joined they bend within themselves too."""
    _release(rig, chain)
    for ik in (c for name in chain for c in rig.pose.bones[name].constraints if c.type == "IK"):
        ik.mute = True
    if _has_gaps(rig, chain):
        chain = _add_guides(rig, chain)
    else:
        for name in chain:
            rig.data.bones[name].bbone_segments = max(SEGMENTS, rig.data.bones[name].bbone_segments)
    constraints = rig.pose.bones[chain[-1]].constraints
    spline = next((c for c in constraints if c.type == "SPLINE_IK"), None) or constraints.new("SPLINE_IK")
    spline.name, spline.target, spline.chain_count = CONSTRAINT, curve, len(chain)
    # With these, and no others, a scaled root scales the chain once on every axis.
    spline.y_scale_mode, spline.xz_scale_mode, spline.use_curve_radius = "NONE", "BONE_ORIGINAL", False
    refresh()
