"""Something that can move: an object, or one bone of a rig."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Object
from mathutils import Matrix, Vector

from ..common.checks import End
from ..common.errors import BonesetError
from .armature import checked_rig, require_bone
from .data_paths import join_path


@dataclass(frozen=True)
class Mover:
    ob: Object
    bone: str | None = None

    def __str__(self) -> str:
        return f"'{self.ob.name}'" if self.bone is None else f"'{self.bone}' of '{self.ob.name}'"

    @property
    def name(self) -> str:
        return self.bone or self.ob.name

    @property
    def holder(self) -> Any:
        """What has the channels and the constraints."""
        return self.ob if self.bone is None else self.ob.pose.bones[self.bone]

    @property
    def rotation_mode(self) -> str:
        return self.holder.rotation_mode

    @property
    def is_rig(self) -> bool:
        """Whether it is an armature's object, and none of its bones."""
        return self.bone is None and self.ob.pose is not None

    def point(self, end: End) -> Vector:
        """In its own space. An object has only its origin."""
        return Vector((0, 0 if self.bone is None or end == "HEAD" else self.holder.bone.length, 0))

    def path(self, name: str) -> str:
        return join_path(self.bone, name)

    def matrix(self) -> Matrix:
        """In the world."""
        return self.ob.matrix_world.copy() if self.bone is None else self.ob.matrix_world @ self.holder.matrix

    def evaluated(self, depsgraph: Any) -> "Mover":
        return Mover(self.ob.evaluated_get(depsgraph), self.bone)


def checked_mover(ob: object, bone: str | None) -> Mover:
    if not isinstance(ob, Object):
        raise BonesetError(
            f"'{getattr(ob, 'name', ob)}' is not an object: give a rig and a bone, or an object and None"
        )
    if ob.mode == "EDIT":
        raise BonesetError(f"'{ob.name}' is in Edit Mode, where nothing moves: go to Object or Pose Mode")
    if isinstance(bone, str | None) and not bone:
        return Mover(ob)
    require_bone(checked_rig(ob), bone)
    return Mover(ob, bone)


def is_working(constraint: Any) -> bool:
    return constraint.enabled and constraint.is_valid and constraint.influence > 0


def inheritance_of(bone: Any) -> dict[str, Any]:
    """How a rest bone hangs from its parent, in the core's words."""
    return {
        "connected": bone.use_connect and bone.parent is not None,
        "hinged": not bone.use_inherit_rotation,
        "scaling": bone.inherit_scale,
        "moves_in_parent": not bone.use_local_location,
    }


def posed_from(bone: Any, basis: Matrix, parent: Matrix | None) -> Matrix:
    """Where the channels put a rest bone in its armature, before constraints."""
    if bone.use_connect:
        basis = basis.to_3x3().to_4x4()
    above = {} if parent is None else {"parent_matrix": parent, "parent_matrix_local": bone.parent.matrix_local}
    return bone.convert_local_to_pose(basis, bone.matrix_local, **above)
