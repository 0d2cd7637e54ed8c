"""Where a bone or an object is on many frames, worked out from its keys and those of what carries it.

Blender evaluates every bone of a rig on each frame, and a control depends on a dozen. This follows only those, through
parents and the plain forms of the constraints that carry controls. Anything else is `Unsupported`.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import bpy
from bpy.types import FCurve, Object
from mathutils import Euler, Matrix, Quaternion, Vector

from ...scene.channels import played_curves, playing_strips, rotation_property
from ...scene.movers import Mover, posed_from

# For each kind of constraint, the settings that it must have.
ALL_AXES = {f"use_{axis}": True for axis in "xyz"}
UPRIGHT = {f"invert_{axis}": False for axis in "xyz"}
PLAIN: dict[str, dict[str, Any]] = {
    "ARMATURE": {"use_bone_envelopes": False, "use_deform_preserve_volume": False},
    "CHILD_OF": {f"use_{name}_{axis}": True for name in ("location", "rotation", "scale") for axis in "xyz"},
    "COPY_LOCATION": {**ALL_AXES, **UPRIGHT, "use_offset": False, "head_tail": 0},
    "COPY_ROTATION": {**ALL_AXES, **UPRIGHT, "mix_mode": "REPLACE"},
    "COPY_SCALE": {**ALL_AXES, "use_offset": False, "power": 1},
    "COPY_TRANSFORMS": {"mix_mode": "REPLACE", "remove_target_shear": False, "head_tail": 0},
}
# Links that are followed from a control: more would strain Python's stack.
DEEPEST = 60


class Unsupported(Exception):
    """Only Blender can say how this moves."""


class _Animation:
    """One object's curves and drivers."""

    def __init__(self, ob: Any) -> None:
        self.ob, data = ob, ob.animation_data
        self.drivers: dict[str, list[FCurve]] = {}
        self.curves: dict[str, list[FCurve]] = {}
        if data is None:
            return
        if (
            playing_strips(data)
            or data.use_tweak_mode
            or (data.action_influence, data.action_blend_type) != (1, "REPLACE")
        ):
            raise Unsupported
        owner = played_curves(data)
        for found, curves in ((self.drivers, data.drivers), (self.curves, owner.fcurves if owner else ())):
            for curve in curves:
                found.setdefault(curve.data_path, []).append(curve)

    @cached_property
    def solved(self) -> set[str]:
        """The bones that an IK constraint may move."""
        found: set[str] = set()
        for pose in self.ob.pose.bones:
            for constraint in pose.constraints:
                if constraint.type in {"IK", "SPLINE_IK"}:
                    count = constraint.chain_count and constraint.chain_count + (not getattr(constraint, "use_tail", 1))
                    found.update(bone.name for bone in [pose, *pose.parent_recursive][: count or None])
        return found


class Replay:
    def __init__(self, frames: Sequence[float]) -> None:
        render = bpy.context.scene.render
        if render.frame_map_old != render.frame_map_new:
            raise Unsupported
        self.frames = [float(frame) for frame in frames]
        self._animations: dict[Any, _Animation] = {}
        self._matrices: dict[Mover, list[Matrix]] = {}
        self._open: list[Any] = []

    def world(self, mover: Mover) -> list[Matrix]:
        own = self._own(mover)
        return own if mover.bone is None else _products(self._own(Mover(mover.ob)), own)

    def places(self, mover: Mover, point: Vector) -> list[Any]:
        """Where a point of its own space is in the world."""
        ob = mover.ob
        if mover.bone is None and not (point.length or ob.parent or len(ob.constraints)):
            self._require_plain(ob)
            return self._values(ob, "location", ob.location)
        return [(matrix @ point)[:] for matrix in self.world(mover)]

    def _own(self, mover: Mover) -> list[Matrix]:
        """An object's matrices in the world, or a bone's in its armature."""
        if mover not in self._matrices:
            if mover in self._open or len(self._open) > DEEPEST:
                raise Unsupported
            self._open.append(mover)
            matrices = self._object(mover.ob) if mover.bone is None else self._bone(mover)
            for constraint in mover.holder.constraints:
                matrices = self._constrained(mover, constraint, matrices)
            self._matrices[self._open.pop()] = matrices
        return self._matrices[mover]

    def _animation(self, block: Any) -> _Animation:
        if block not in self._animations:
            self._animations[block] = _Animation(block)
        return self._animations[block]

    def _is_still(self, driver: Any) -> bool:
        """Whether it reads only properties that nothing animates."""
        if driver.type == "SCRIPTED" and (not driver.is_simple_expression or "frame" in driver.expression):
            return False
        for variable in driver.variables:
            target = variable.targets[0]
            if (
                variable.type != "SINGLE_PROP"
                or not isinstance(target.id, Object)
                or not target.data_path.endswith('"]')
            ):
                return False
            animation = self._animation(target.id)
            if target.data_path in animation.curves or target.data_path in animation.drivers:
                return False
        return True

    def _values(self, ob: Object, path: str, now: Sequence[float]) -> list[Any]:
        """A property's components on each frame."""
        animation, columns = self._animation(ob), [[value] * len(self.frames) for value in now]
        drivers = [curve for curve in animation.drivers.get(path, ()) if not curve.mute]
        if not all(self._is_still(curve.driver) for curve in drivers) or (drivers and path in animation.curves):
            raise Unsupported
        for curve in animation.curves.get(path, ()):
            if curve.array_index < len(now) and not (
                curve.mute or curve.is_empty or (curve.group and curve.group.mute)
            ):
                columns[curve.array_index] = list(map(curve.evaluate, self.frames))
        return list(zip(*columns, strict=True))

    def _bases(self, mover: Mover) -> list[Matrix]:
        holder, mode = mover.holder, mover.holder.rotation_mode
        names = ("location", rotation_property(mode), "scale")
        locations, turns, scales = (self._values(mover.ob, mover.path(name), getattr(holder, name)) for name in names)
        if mode == "QUATERNION":
            turns = [Quaternion(turn).normalized() for turn in turns]
        else:
            turns = [Quaternion(turn[1:], turn[0]) if mode == "AXIS_ANGLE" else Euler(turn, mode) for turn in turns]
        return list(map(Matrix.LocRotScale, locations, turns, scales))

    def _require_plain(self, ob: Object) -> None:
        animation = self._animation(ob)
        deltas = (*ob.delta_location, *ob.delta_rotation_euler, *ob.delta_rotation_quaternion, *ob.delta_scale)
        shifted = any(path.startswith("delta_") for path in (*animation.curves, *animation.drivers))
        if ob.rigid_body or shifted or deltas != (0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1):
            raise Unsupported

    def _object(self, ob: Object) -> list[Matrix]:
        self._require_plain(ob)
        bases, parent = self._bases(Mover(ob)), ob.parent
        if parent is None:
            return bases
        above, offset = Mover(parent), ob.matrix_parent_inverse.copy()
        if ob.parent_type == "BONE" and parent.pose and ob.parent_bone in parent.pose.bones:
            above = Mover(parent, ob.parent_bone)
            offset = Matrix.Translation(above.point("TAIL")) @ offset
            if above.holder.bone.use_relative_parent:
                raise Unsupported
        elif ob.parent_type != "OBJECT" or parent.type == "CURVE":
            raise Unsupported
        return [matrix @ offset @ basis for matrix, basis in zip(self.world(above), bases, strict=True)]

    def _bone(self, mover: Mover) -> list[Matrix]:
        if mover.ob.data.pose_position != "POSE" or mover.bone in self._animation(mover.ob).solved:
            raise Unsupported
        return self._in_pose(mover, self._bases(mover))

    def _in_pose(self, mover: Mover, matrices: list[Matrix], invert: bool = False) -> list[Matrix]:
        bone = mover.holder.bone
        parents = self._own(Mover(mover.ob, bone.parent.name)) if bone.parent else [None] * len(matrices)
        return [posed_from(bone, matrix, parent, invert) for matrix, parent in zip(matrices, parents, strict=True)]

    def _constrained(self, mover: Mover, constraint: Any, own: list[Matrix]) -> list[Matrix]:
        animation, prefix = self._animation(mover.ob), constraint.path_from_id() + "."
        animated = [path for path in (*animation.curves, *animation.drivers) if path.startswith(prefix)]
        if not all(path.endswith((".influence", ".weight")) for path in animated):
            raise Unsupported
        shares = [min(share, 1) for (share,) in self._values(mover.ob, prefix + "influence", [constraint.influence])]
        if not (constraint.enabled and constraint.is_valid and max(shares) > 0):
            return own
        plain = PLAIN.get(constraint.type)
        if plain is None or any(getattr(constraint, name) != value for name, value in plain.items()):
            raise Unsupported
        rig = [Matrix()] * len(own) if mover.bone is None else self._own(Mover(mover.ob))
        before, spaces = _products(rig, own), {constraint.owner_space, constraint.target_space}
        if constraint.type == "ARMATURE":
            after = _products(self._skinning(mover, constraint), before)
        else:
            target = _target_of(constraint)
            if constraint.type == "COPY_TRANSFORMS" and spaces == {"LOCAL"} and mover.bone and target.bone:
                after = _products(rig, self._in_pose(mover, self._in_pose(target, self._own(target), invert=True)))
            elif constraint.type == "CHILD_OF" and (constraint.owner_space, constraint.target_space) == (
                "POSE",
                "WORLD",
            ):
                after = [_applied(constraint, *pair) for pair in zip(own, self.world(target), strict=True)]
            elif spaces == {"WORLD"}:
                after = [_applied(constraint, *pair) for pair in zip(before, self.world(target), strict=True)]
            else:
                raise Unsupported
        mixed = [
            new if share == 1 else old.lerp(new, max(share, 0))
            for old, new, share in zip(before, after, shares, strict=True)
        ]
        result = _products([matrix.inverted_safe() for matrix in rig], mixed)
        if mover.bone is not None and mover.holder.bone.use_connect:
            for matrix, unconstrained in zip(result, own, strict=True):
                matrix.translation = unconstrained.translation
        return result

    def _skinning(self, mover: Mover, constraint: Any) -> list[Matrix]:
        """What an Armature constraint does in the world."""
        sums, totals = [Matrix() * 0 for _ in self.frames], [0.0] * len(self.frames)
        for index, each in enumerate(constraint.targets):
            weights = self._values(mover.ob, f"{constraint.path_from_id()}.targets[{index}].weight", [each.weight])
            if max(weights)[0] <= 0:
                continue
            target = _target_of(each)
            if target.bone is None or target.holder.bone.bbone_segments > 1:
                raise Unsupported
            rest, rigs = target.holder.bone.matrix_local, self._own(Mover(target.ob))
            for frame, (rig, posed, (weight,)) in enumerate(zip(rigs, self.world(target), weights, strict=True)):
                sums[frame] += posed @ (rig @ rest).inverted_safe() * max(weight, 0)
                totals[frame] += max(weight, 0)
        return [matrix * (1 / total) if total > 0 else Matrix() for matrix, total in zip(sums, totals, strict=True)]


def _products(first: Sequence[Matrix], second: Sequence[Matrix]) -> list[Matrix]:
    return [left @ right for left, right in zip(first, second, strict=True)]


def _target_of(link: Any) -> Mover:
    ob, bone = link.target, link.subtarget
    if ob is None or (bone and not (ob.pose and bone in ob.pose.bones)) or getattr(link, "use_bbone_shape", False):
        raise Unsupported
    return Mover(ob, bone or None)


def _applied(constraint: Any, own: Matrix, target: Matrix) -> Matrix:
    kind = constraint.type
    if kind == "COPY_TRANSFORMS":
        return target
    if kind == "CHILD_OF":
        return target @ constraint.inverse_matrix @ own
    if kind == "COPY_LOCATION":
        return Matrix.Translation(target.translation - own.translation) @ own
    if own.is_negative or target.is_negative or 0 in own.to_scale():
        raise Unsupported
    if kind == "COPY_ROTATION":
        if not target.to_3x3().normalized().is_orthogonal_axis_vectors:
            raise Unsupported
        return Matrix.LocRotScale(own.translation, target.to_quaternion(), own.to_scale())
    sizes = (
        Vector.Fill(3, target.to_3x3().determinant() ** (1 / 3)) if constraint.use_make_uniform else target.to_scale()
    )
    return own @ Matrix.Diagonal([*(new / old for new, old in zip(sizes, own.to_scale(), strict=True)), 1])
