"""Parents and children: who carries whom, and changing that without moving anything."""

from collections.abc import Iterable, Iterator

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from .channels import NEUTRAL, played_curves, players_of, points_of
from .state import refresh


def ancestors(ob: Object) -> Iterator[Object]:
    while ob.parent is not None:
        yield (ob := ob.parent)


def descendants(objects: Iterable[Object]) -> list[Object]:
    """In one pass: Blender searches the whole file for each object's children."""
    tops = set(objects)
    return [ob for ob in bpy.context.scene.objects if ob not in tops and not tops.isdisjoint(ancestors(ob))]


def moves_by_itself(ob: Object) -> bool:
    """Whether keys, drivers or constraints move the object. Importers key channels that never change."""
    if any(constraint.enabled for constraint in ob.constraints):
        return True
    if ob.animation_data is None:
        return False
    played = [curve for owner in filter(None, map(played_curves, players_of(ob))) for curve in owner.fcurves]
    return any(_is_transform(curve) and not curve.mute for curve in ob.animation_data.drivers) or any(
        _is_transform(curve) and (len(curve.modifiers) or _varies(curve)) for curve in played
    )


def _is_transform(curve: bpy.types.FCurve) -> bool:
    return curve.data_path.removeprefix("delta_") in NEUTRAL


def _varies(curve: bpy.types.FCurve) -> bool:
    values = points_of(curve)[:, 0, 1]
    return len(values) > 1 and not np.allclose(values, values[0], atol=1e-5)


def is_carried_about(ob: Object) -> bool:
    """Whether anything above it moves."""
    above = list(ancestors(ob))
    return any(map(moves_by_itself, above)) or any(each.parent_type != "OBJECT" for each in (ob, *above) if each.parent)


def parent_space(parent: Object | None, bone: str = "") -> Matrix:
    """What a child's parent inverse and own transform are multiplied by."""
    if parent is None:
        return Matrix()
    pose = parent.pose.bones.get(bone) if parent.pose else None
    if pose is None:
        return parent.matrix_world.copy()
    at_tail = pose.matrix @ Matrix.Translation((0, pose.bone.length, 0))
    return parent.matrix_world @ (pose.matrix_channel if pose.bone.use_relative_parent else at_tail)


def bone_of(ob: Object) -> str:
    return ob.parent_bone if ob.parent_type == "BONE" else ""


def space_of(ob: Object) -> Matrix:
    """What its own transform is multiplied by."""
    if ob.parent is None:
        return Matrix()
    if ob.parent_type in {"VERTEX", "VERTEX_3"} or ob.parent.type == "CURVE":
        return ob.matrix_world @ ob.matrix_basis.inverted_safe()
    return parent_space(ob.parent, bone_of(ob)) @ ob.matrix_parent_inverse


def reparent(ob: Object, parent: Object | None, bone: str = "") -> None:
    """The parent's inverse takes up the change, so the object's own channels and their keys stay as they are."""
    if (ob.parent, bone_of(ob)) == (parent, bone) and ob.parent_type in {"OBJECT", "BONE"}:
        return
    space = space_of(ob)
    ob.parent = parent
    ob.parent_type, ob.parent_bone = "BONE" if bone else "OBJECT", bone
    if parent is None:
        ob.matrix_basis = space @ ob.matrix_basis
    elif parent.type == "CURVE":
        # A path carries its children to a place that only Blender can work out.
        refresh()
        ob.matrix_parent_inverse = ob.matrix_basis @ ob.matrix_world.inverted_safe() @ space
    else:
        ob.matrix_parent_inverse = parent_space(parent, bone).inverted_safe() @ space
