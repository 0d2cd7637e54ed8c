"""Writes a rig's rest bones, and the sizes that go with them."""

from collections.abc import Collection

import numpy as np
from bpy.types import Bone, Object, PoseBone
from mathutils import Matrix, Vector

from .armature import Bones, read_bones
from .arrays import Floats, read_vectors, transformed, write_vectors
from .change import Change, frames_of, scale_of, turn_of
from .drivers import remove_drivers_of_bones
from .links import bone_constraints, targets_of
from .state import editing, refresh

# In the armature's units. Blender deletes a bone a hundred times shorter, and its solvers lose precision near that.
SHORTEST_BONE = 1e-4
# Ends that are nearer than this share of the rig's size are one joint.
SAME_PLACE = 1e-4


def size_of(bones: Bones) -> float:
    counted = bones.deform if bones.deform.any() else slice(None)
    return float(np.ptp(np.vstack([bones.heads[counted], bones.tails[counted]]), axis=0).max())


def object_matrix(old_matrix: Floats, placement: Floats, bones: Bones) -> Floats:
    """The fitted object keeps the original's axes and scale, which an export to a game engine relies on."""
    scale = scale_of(old_matrix)
    while bones.lengths.min() < SHORTEST_BONE * scale:
        scale /= 10
    matrix = np.eye(4)
    matrix[:3, :3] = turn_of(placement) @ turn_of(old_matrix) * scale
    matrix[:3, 3] = transformed(placement, old_matrix[:3, 3])
    return matrix


def move_object(ob: Object, matrix: Floats, staying: Collection[Object] = ()) -> None:
    """Moves the object; those of its children that are `staying` keep their places."""
    back = Matrix((np.linalg.inv(matrix) @ np.array(ob.matrix_world)).tolist())
    for child in ob.children:
        if child in staying and child.parent_type != "BONE":
            child.matrix_parent_inverse = back @ child.matrix_parent_inverse
    ob.delta_location, ob.delta_scale = (0, 0, 0), (1, 1, 1)
    ob.delta_rotation_euler, ob.delta_rotation_quaternion = (0, 0, 0), (1, 0, 0, 0)
    ob.matrix_world = Matrix(matrix.tolist())
    refresh()


def stand_at_origin(rig: Object) -> None:
    """The bones stay where they are in the world."""
    refresh()
    bones, old = read_bones(rig), np.array(rig.matrix_world)
    rig.data.use_mirror_x &= bool(np.allclose(old[0], (1, 0, 0, 0), atol=SAME_PLACE))
    move_object(rig, np.eye(4))
    write_bones(rig, bones)


def z_axis_at_same_roll(rig: Object, name: str, along: Floats) -> Floats:
    """In world space, for the bone turned to point `along` as a drag in Edit Mode would turn it."""
    turn = turn_of(np.array(rig.matrix_world))
    _, roll = Bone.AxisRollFromMatrix(rig.data.bones[name].matrix_local.to_3x3())
    return turn @ np.array(Bone.MatrixFromAxisRoll(Vector(along @ turn).normalized(), roll))[:, 2]


def write_bones(rig: Object, bones: Bones) -> None:
    to_local = np.linalg.inv(np.array(rig.matrix_world))
    heads, tails = transformed(to_local, bones.heads), transformed(to_local, bones.tails)
    z_axes = frames_of(bones)[:, :, 2] @ turn_of(to_local).T
    apart = np.linalg.norm(bones.heads - bones.tails[bones.parents], axis=1) > SAME_PLACE * size_of(bones)
    with editing(rig) as edit_bones:
        order = [bones.index[bone.name] for bone in edit_bones]
        for bone, index in zip(edit_bones, order, strict=True):
            if bone.use_connect and apart[index]:
                bone.use_connect = False
            elif bone.use_connect:
                heads[index] = tails[bones.parents[index]]
        # All at once: moving one end at a time drags its neighbours.
        write_vectors(edit_bones, "head", heads[order])
        write_vectors(edit_bones, "tail", tails[order])
        for bone, index in zip(edit_bones, order, strict=True):
            bone.align_roll(Vector(z_axes[index]))
    refresh()


def resize_bones(rig: Object, change: Change) -> None:
    """B-bone sizes, envelopes and widgets."""
    bones = rig.data.bones
    order = [change.old.index[bone.name] for bone in bones]
    along, across, radii = change.along[order, None], change.across[order, None], change.radii[order]
    for name in ("bbone_x", "bbone_z", "envelope_distance"):
        write_vectors(bones, name, read_vectors(bones, name, 1) * across)
    for name in ("bbone_curveinx", "bbone_curveinz", "bbone_curveoutx", "bbone_curveoutz"):
        write_vectors(bones, name, read_vectors(bones, name, 1) * along)
    for name, radius in (("head_radius", radii[:, :1]), ("tail_radius", radii[:, 1:])):
        write_vectors(bones, name, np.where(radius > 0, radius, read_vectors(bones, name, 1) * across))
    for pose in rig.pose.bones:
        if pose.custom_shape:
            _resize_widget(pose, change)
    rig.data.update_tag()


def _resize_widget(pose: PoseBone, change: Change) -> None:
    index = change.old.index[pose.name]
    along = change.along[index]
    # A ring round a limb follows the flesh; a widget in the air keeps its shape.
    across = change.across[index] if change.radii[index].any() else along
    factors = np.array([across, along, across])
    pose.custom_shape_translation = np.array(pose.custom_shape_translation) * factors
    own_axes = np.array(pose.custom_shape_rotation_euler.to_matrix()) ** 2
    given = along if pose.use_custom_shape_bone_size else 1.0
    pose.custom_shape_scale_xyz = np.array(pose.custom_shape_scale_xyz) * (factors @ own_axes) / given


def remove_bones(rig: Object, names: Collection[str]) -> None:
    """Removes the bones, with the constraints and drivers that need them."""
    remove_drivers_of_bones(rig, names)
    for pose, constraint in list(bone_constraints(rig)):
        if constraint.type == "ARMATURE":
            # Drivers address its targets by number, so these stay in their places.
            for entry in constraint.targets:
                if entry.target == rig and entry.subtarget in names:
                    entry.subtarget = _surviving_ancestor(rig, entry.subtarget, names)
        elif any(target == rig and name in names for target, name in targets_of(constraint)):
            pose.constraints.remove(constraint)
    with editing(rig) as edit_bones:
        for name in names:
            for child in edit_bones[name].children:
                child.use_connect = False
            edit_bones.remove(edit_bones[name])
    refresh()


def _surviving_ancestor(rig: Object, name: str, removed: Collection[str]) -> str:
    return next((bone.name for bone in rig.data.bones[name].parent_recursive if bone.name not in removed), "")
