"""An armature's rest bones as world-space arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

from boneset_core._native import MOST_BONES

from ..common.checks import checked_names
from ..common.errors import BonesetError
from .arrays import Floats, Ints, read_matrices, read_vectors, transformed
from .state import refresh


@dataclass(frozen=True)
class Bones:
    """In the order of `Armature.bones`, where parents come first. A root's parent is -1."""

    names: list[str]
    parents: Ints
    heads: Floats
    tails: Floats
    z_axes: Floats
    deform: NDArray[np.bool_]

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    @property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.tails - self.heads, axis=1)


def checked_rig(rig: object) -> Object:
    if rig is None:
        raise BonesetError("There is no rig: make an armature the active object")
    if not isinstance(rig, Object) or rig.type != "ARMATURE":
        raise BonesetError(f"'{getattr(rig, 'name', rig)}' is not an armature object")
    count = len(rig.data.edit_bones if rig.mode == "EDIT" else rig.data.bones)
    if count > MOST_BONES:
        raise BonesetError(
            f"'{rig.name}' has {count:,} bones, and the limit is {MOST_BONES:,}: split it, or remove some"
        )
    if not count:
        raise BonesetError(f"'{rig.name}' has no bones: add some, or choose another armature")
    require_scale(rig)
    return rig


def require_local_bones(rig: Object) -> None:
    """Blender edits no bone of a linked armature, nor of an override."""
    if any(block.library or block.override_library for block in (rig, rig.data)):
        raise BonesetError(f"'{rig.name}' is linked from another file: make it and its armature local")


def require_scale(rig: Object) -> None:
    refresh()
    spans = np.linalg.svd(np.nan_to_num(np.array(rig.matrix_world)[:3, :3]), compute_uv=False)
    if spans[2] <= 1e-9 * spans[0]:
        raise BonesetError(f"'{rig.name}' is scaled to nothing: give it a scale on every axis")


def world_matrix(ob: Object) -> Floats:
    return np.array(ob.matrix_world)


def bone_names(rig: Object) -> list[str]:
    return rig.data.bones.keys()


def read_bones(rig: Object) -> Bones:
    """Call it outside Edit Mode, where the bones are up to date."""
    bones = rig.data.bones
    names = bones.keys()
    index = {name: index for index, name in enumerate(names)}
    world = np.array(rig.matrix_world)
    z_axes = read_matrices(bones, "matrix_local")[:, :3, 2] @ world[:3, :3].T
    return Bones(
        names,
        np.array([index[bone.parent.name] if bone.parent else -1 for bone in bones], np.int32),
        transformed(world, read_vectors(bones, "head_local")),
        transformed(world, read_vectors(bones, "tail_local")),
        z_axes / np.linalg.norm(z_axes, axis=1, keepdims=True),
        np.array([bone.use_deform for bone in bones], bool),
    )


def require_bone(rig: Object, name: str) -> None:
    if not isinstance(name, str) or name not in rig.data.bones:
        raise BonesetError(f"'{rig.name}' has no bone named '{name}'")


def checked_bones(rig: Object, bones: Any, name: str = "bones") -> list[str]:
    """`name` is the argument's, for errors."""
    names = checked_names(name, bones)
    for bone in names:
        require_bone(rig, bone)
    return names


def new_armature(name: str, collection: Any = None) -> Object:
    """One with no bones, in the scene's own collection unless another is given."""
    rig = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    (collection or bpy.context.scene.collection).objects.link(rig)
    return rig


def new_bone(bones: Any, name: str, head: Any, tail: Any, parent: Any) -> Any:
    """A bone that does not deform, and is drawn in proportion to its length."""
    bone = bones.new(name)
    bone.head, bone.tail, bone.parent, bone.use_deform = head, tail, parent, False
    bone.bbone_x = bone.bbone_z = bone.head_radius = bone.tail_radius = 0.1 * bone.length
    bone.envelope_distance = 0.25 * bone.length
    return bone


def widgets_of(objects: Iterable[Object]) -> set[Object]:
    return {pose.custom_shape for ob in objects if ob.pose for pose in ob.pose.bones} - {None}
