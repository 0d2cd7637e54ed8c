"""Which joints and bones the user has selected."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Object, PoseBone
from mathutils import Vector

from ..common.checks import End
from .state import editing


def _selectable(pose: PoseBone) -> Any:
    return pose if bpy.app.version >= (5, 0) else pose.bone


def selected_bones(rig: Object) -> list[str]:
    if rig.mode == "EDIT":
        return [bone.name for bone in rig.data.edit_bones if bone.select]
    return [pose.name for pose in rig.pose.bones if _selectable(pose).select]


def selected_joints(rig: Object) -> list[tuple[str, End, Vector]]:
    """The selected ends in Edit Mode, and otherwise the heads of the selected bones; in world space."""
    if rig.mode != "EDIT":
        return [(name, "HEAD", rig.matrix_world @ rig.data.bones[name].head_local) for name in selected_bones(rig)]
    joints: list[tuple[str, End, Vector]] = []
    for bone in rig.data.edit_bones:
        if bone.select_head and not bone.hide and not bone.use_connect:
            joints.append((bone.name, "HEAD", rig.matrix_world @ bone.head))
        if bone.select_tail and not bone.hide:
            joints.append((bone.name, "TAIL", rig.matrix_world @ bone.tail))
    return joints


def select_bones(rig: Object, names: Sequence[str]) -> None:
    """Selects only these, outside Edit Mode. The last becomes the active bone."""
    for pose in rig.pose.bones:
        _selectable(pose).select = pose.name in names
    if last := next((rig.data.bones[name] for name in reversed(names) if name in rig.data.bones), None):
        rig.data.bones.active = last


def select_edit_bones(rig: Object, names: Sequence[str]) -> None:
    """The same with their joints, as Edit Mode shows them. Call it in Object Mode."""
    with editing(rig) as edit_bones:
        for bone in edit_bones:
            bone.select = bone.select_head = bone.select_tail = False
        for bone in (edit_bones[name] for name in names):
            bone.select = bone.select_head = bone.select_tail = True
            edit_bones.active = bone
