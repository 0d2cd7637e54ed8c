"""Where a bone or an object is on many frames, worked out from its keys and those of what carries it.

Blender evaluates every bone of a rig on each frame, and a control depends on a dozen. This reads only those for the
core, through parents and the plain forms of the constraints that carry controls. Anything else is `Unsupported`.
"""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve, Object
from mathutils import Vector

from boneset_core._native import CoreError, Tracks

from ...scene.arrays import Floats, read_vectors
from ...scene.channels import played_curves, playing_strips, rotation_property
from ...scene.movers import Mover, inheritance_of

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
# From this many frames on, keys are read all at once.
MANY = 32
# A target's track, and its weight on each frame.
Weighted = tuple[int, list[float]]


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
        self._times = np.array(self.frames)
        self._animations: dict[Any, _Animation] = {}
        self._tracks, self._indices = Tracks(len(self.frames)), dict[Mover, int]()
        self._open: list[Mover] = []

    def world(self, mover: Mover) -> Floats:
        return self._tracks.world(self._track(mover))

    def places(self, mover: Mover, point: Vector) -> Floats:
        """Where a point of its own space is in the world."""
        ob = mover.ob
        if mover.bone is None and not (point.length or ob.parent or len(ob.constraints)):
            self._require_plain(ob)
            return np.column_stack(self._values(ob, "location", ob.location))
        return self.world(mover)[:, :3] @ np.array([*point, 1])

    def _track(self, mover: Mover) -> int:
        """Its index in the core, which is first given all that it depends on."""
        if mover not in self._indices:
            if mover in self._open or len(self._open) > DEEPEST:
                raise Unsupported
            self._open.append(mover)
            holder, mode = mover.holder, mover.holder.rotation_mode
            description, rig, rest = self._object(mover.ob) if mover.bone is None else self._bone(mover)
            constraints = [found for each in holder.constraints if (found := self._constraint(mover, each))]
            names = ("location", rotation_property(mode), "scale")
            place, turn, scale = (self._values(mover.ob, mover.path(name), getattr(holder, name)) for name in names)
            # The core reads four numbers of rotation, and ignores the last of an Euler's.
            channels, text = place + (turn + turn)[:4] + scale, json.dumps(description | {"mode": mode})
            try:
                self._indices[self._open.pop()] = self._tracks.add(text, rig, rest, channels, constraints)
            except CoreError as error:
                raise Unsupported from error
        return self._indices[mover]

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

    def _values(self, ob: Object, path: str, now: Sequence[float]) -> list[list[float]]:
        """Each of a property's components, over the frames."""
        animation, columns = self._animation(ob), [[value] * len(self.frames) for value in now]
        drivers = [curve for curve in animation.drivers.get(path, ()) if not curve.mute]
        if not all(self._is_still(curve.driver) for curve in drivers) or (drivers and path in animation.curves):
            raise Unsupported
        for curve in animation.curves.get(path, ()):
            if curve.array_index < len(now) and not (
                curve.mute or curve.is_empty or (curve.group and curve.group.mute)
            ):
                columns[curve.array_index] = self._sampled(curve)
        return columns

    def _sampled(self, curve: FCurve) -> list[float]:
        """A capture has a key on every frame, which is ten times quicker read than evaluated."""
        keys = curve.keyframe_points
        if MANY < len(self.frames) <= len(keys) < 8 * len(self.frames) and not curve.modifiers:
            times, values = read_vectors(keys, "co", 2).T
            found = np.searchsorted(times, self._times - 1e-4).clip(max=len(keys) - 1)
            if np.abs(times[found] - self._times).max() < 1e-4:
                return values[found].tolist()
        return list(map(curve.evaluate, self.frames))

    def _require_plain(self, ob: Object) -> None:
        animation = self._animation(ob)
        deltas = (*ob.delta_location, *ob.delta_rotation_euler, *ob.delta_rotation_quaternion, *ob.delta_scale)
        shifted = any(path.startswith("delta_") for path in (*animation.curves, *animation.drivers))
        if ob.rigid_body or shifted or deltas != (0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1):
            raise Unsupported

    def _object(self, ob: Object) -> tuple[dict[str, Any], None, Any]:
        """How it hangs from its parent, its rig, and its offset."""
        self._require_plain(ob)
        if (parent := ob.parent) is None:
            return {}, None, None
        above = Mover(parent)
        if ob.parent_type == "BONE" and parent.pose and ob.parent_bone in parent.pose.bones:
            above = Mover(parent, ob.parent_bone)
            if above.holder.bone.use_relative_parent:
                raise Unsupported
        elif ob.parent_type != "OBJECT" or parent.type == "CURVE":
            raise Unsupported
        return {"parent": self._track(above)}, None, ob.matrix_parent_inverse

    def _bone(self, mover: Mover) -> tuple[dict[str, Any], int, Any]:
        if mover.ob.data.pose_position != "POSE" or mover.bone in self._animation(mover.ob).solved:
            raise Unsupported
        bone = mover.holder.bone
        parent = self._track(Mover(mover.ob, bone.parent.name)) if bone.parent else None
        description = {"parent": parent, "length": bone.length, **inheritance_of(bone)}
        return description, self._track(Mover(mover.ob)), bone.matrix_local

    def _constraint(self, mover: Mover, constraint: Any) -> tuple[str, Any, list[float], list[Weighted]] | None:
        """As the core takes it; none if it does nothing."""
        animation, prefix = self._animation(mover.ob), constraint.path_from_id() + "."
        animated = [path for path in (*animation.curves, *animation.drivers) if path.startswith(prefix)]
        if not all(path.endswith((".influence", ".weight")) for path in animated):
            raise Unsupported
        (shares,) = self._values(mover.ob, prefix + "influence", [constraint.influence])
        if not (constraint.enabled and constraint.is_valid and max(shares) > 0):
            return None
        plain = PLAIN.get(constraint.type)
        if plain is None or any(getattr(constraint, name) != value for name, value in plain.items()):
            raise Unsupported
        if constraint.type == "ARMATURE":
            return "ARMATURE", None, shares, list(self._weighted(mover, constraint))
        kind, target = constraint.type, _target_of(constraint)
        spaces = (constraint.owner_space, constraint.target_space)
        offset = constraint.inverse_matrix if kind == "CHILD_OF" else None
        if kind == "COPY_TRANSFORMS" and spaces == ("LOCAL", "LOCAL") and mover.bone and target.bone:
            kind = "COPY_LOCAL_TRANSFORMS"
        elif kind == "CHILD_OF" and spaces == ("POSE", "WORLD"):
            kind = "CHILD_OF_IN_POSE"
        elif spaces != ("WORLD", "WORLD"):
            raise Unsupported
        elif kind == "COPY_SCALE" and constraint.use_make_uniform:
            kind = "COPY_UNIFORM_SCALE"
        return kind, offset, shares, [(self._track(target), [1.0] * len(shares))]

    def _weighted(self, mover: Mover, constraint: Any) -> Iterator[Weighted]:
        """The targets of an Armature constraint that ever count."""
        for index, each in enumerate(constraint.targets):
            (weights,) = self._values(mover.ob, f"{constraint.path_from_id()}.targets[{index}].weight", [each.weight])
            if max(weights) > 0:
                target = _target_of(each)
                if target.bone is None or target.holder.bone.bbone_segments > 1:
                    raise Unsupported
                yield self._track(target), weights


def _target_of(link: Any) -> Mover:
    ob, bone = link.target, link.subtarget
    if ob is None or (bone and not (ob.pose and bone in ob.pose.bones)) or getattr(link, "use_bbone_shape", False):
        raise Unsupported
    return Mover(ob, bone or None)
