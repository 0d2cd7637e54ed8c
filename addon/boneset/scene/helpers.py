"""Fits the objects that serve a rig: empties, curves, lattices and cages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Object

from .armature import Bones
from .arrays import Floats, read_vectors, transformed, write_vectors
from .change import frames_of, turn_of
from .constraints import rest_matrix
from .hierarchy import ancestors
from .links import bone_constraints, targets_of
from .rest_bones import SAME_PLACE, move_object, size_of
from .state import refresh
from .stored import StoredProperty

ORIGIN = StoredProperty("boneset_origin", 1, "a fit", "use Fit Rig again")


@dataclass(frozen=True)
class Shape:
    """Where a helper and its control points stand, in world space."""

    matrix: Floats
    points: Floats


def _point_fields(ob: Object) -> list[tuple[Any, str, int]]:
    """Every collection of points in the object's data, as (collection, field, width)."""
    if ob.type == "MESH":
        fields = [(ob.data.vertices, "co", 3)]
    elif ob.type == "LATTICE":
        fields = [(ob.data.points, "co_deform", 3)]
    elif ob.type == "CURVE":
        fields = [(spline.points, "co", 4) for spline in ob.data.splines]
        fields += [
            (s.bezier_points, name, 3) for s in ob.data.splines for name in ("co", "handle_left", "handle_right")
        ]
    else:
        return []
    keys = ob.data.shape_keys.key_blocks if ob.data.shape_keys else ()
    names = ("co", "handle_left", "handle_right")
    fields += [(key.data, name, 3) for key in keys for name in names if all(hasattr(p, name) for p in key.data[:1])]
    return [field for field in fields if len(field[0])]


def read_shape(ob: Object) -> Shape:
    points = [read_vectors(*field)[:, :3] for field in _point_fields(ob)]
    matrix = np.array(ob.matrix_world)
    return Shape(matrix, transformed(matrix, np.vstack([np.empty((0, 3)), *points])))


def remember_shape(ob: Object) -> None:
    shape = read_shape(ob)
    ORIGIN.write(ob, {"matrix": shape.matrix.ravel().tolist(), "points": shape.points.ravel().tolist()})


def remembered_shape(ob: Object) -> Shape | None:
    """Where the helper stood before the first fit, unless it has been given other points since."""
    shape = ORIGIN.read(ob, _shape_in)
    return shape if shape and len(shape.points) == len(read_shape(ob).points) else None


def _shape_in(stored: Any) -> Shape:
    return Shape(np.reshape(stored["matrix"], (4, 4)), np.reshape(stored["points"], (-1, 3)))


@dataclass(frozen=True)
class Warp:
    """From around the bones `old` to around the bones `new`, which `placement` relates as a whole."""

    old: Bones
    new: Bones
    placement: Floats
    carry: Callable[[Floats], Floats]

    def points(self, points: Floats) -> Floats:
        """A point that was on a joint stays exactly on it."""
        moved = np.array(self.carry(points))
        old, new = (np.vstack([bones.heads, bones.tails]) for bones in (self.old, self.new))
        reach = SAME_PLACE * size_of(self.old)
        for old_end, new_end in zip(old, new, strict=True):
            moved[np.linalg.norm(points - old_end, axis=1) < reach] = new_end
        return moved

    def matrix(self, matrix: Floats, bone: str | None) -> Floats:
        """Turns and scales with the bone, or without one with the rig as a whole."""
        index = self.old.index.get(bone or "")
        linear = self.placement[:3, :3]
        if index is not None:
            turn = frames_of(self.new)[index] @ frames_of(self.old)[index].T
            linear = turn @ turn_of(self.placement).T @ linear
        moved = np.eye(4)
        moved[:3, :3], moved[:3, 3] = linear @ matrix[:3, :3], self.points(matrix[None, :3, 3])[0]
        return moved

    def box(self, matrix: Floats) -> Floats:
        """A lattice deforms by how far its points are from a regular grid, so only its object may change."""
        faces = self.carry(transformed(matrix, np.vstack([np.eye(3), -np.eye(3)]) / 2))
        moved = np.eye(4)
        moved[:3, :3] = turn_of(self.placement) @ turn_of(matrix)
        moved[:3, :3] *= np.abs(np.diag((faces[:3] - faces[3:]) @ moved[:3, :3]))
        moved[:3, 3] = faces.mean(axis=0)
        return moved if abs(np.linalg.det(moved)) > 0 else self.placement @ matrix


def place_helpers(rig: Object, shapes: dict[Object, Shape], warp: Warp) -> None:
    """Call it at rest, once the bones are in their new places."""
    for ob in sorted(shapes, key=lambda ob: len(list(ancestors(ob)))):
        shape = shapes[ob]
        matrix = warp.box(shape.matrix) if ob.type == "LATTICE" else warp.matrix(shape.matrix, _bone_served(rig, ob))
        if ob.type in {"CURVE", "MESH"}:
            # Spline IK and hooks read an object's scale, so the size goes into the points.
            matrix[:3, :3] = turn_of(matrix) * np.linalg.norm(shape.matrix[:3, :3], axis=0)
            _write_points(ob, transformed(np.linalg.inv(matrix), warp.points(shape.points)))
        elif ob.type == "EMPTY":
            # A bone that copies the empty's transform must not grow with it.
            old_scale, new_scale = (np.linalg.norm(m[:3, :3], axis=0) for m in (shape.matrix, matrix))
            matrix[:3, :3] *= old_scale / np.maximum(new_scale, 1e-30)
        move_object(ob, matrix)
    for ob in shapes:
        _reset_hooks(ob)


def _bone_served(rig: Object, ob: Object) -> str | None:
    if ob.parent == rig and ob.parent_type == "BONE":
        return ob.parent_bone
    copying = (
        pose.name
        for pose, constraint in bone_constraints(rig)
        if constraint.type in {"COPY_ROTATION", "COPY_TRANSFORMS"} or getattr(constraint, "use_rotation", False)
        if ob in dict(targets_of(constraint)[:1])
    )
    return next(copying, None)


def _write_points(ob: Object, points: Floats) -> None:
    start = 0
    for collection, name, width in _point_fields(ob):
        values = read_vectors(collection, name, width)
        values[:, :3] = points[start : start + len(values)]
        write_vectors(collection, name, values)
        start += len(values)
    ob.data.update_tag()


def _reset_hooks(ob: Object) -> None:
    for hook in ob.modifiers:
        if hook.type == "HOOK" and hook.object:
            held = rest_matrix(hook.object, hook.subtarget)
            hook.matrix_inverse = held.inverted_safe() @ ob.matrix_world
            hook.center = ob.matrix_world.inverted_safe() @ held.translation
    refresh()
