"""Brings the lengths, angles and inverses that constraints store up to date with new rest bones."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix, Vector

from boneset_core._native import pole_angle

from .change import Change
from .links import bone_constraints, ik_chain

LENGTHS = {"STRETCH_TO": "rest_length", "LIMIT_DISTANCE": "distance"}
# A Limit Distance within this share of an IK chain's length is there to stop that chain from stretching.
CHAIN_LIMIT = 0.05
# Radians. A pole angle that twists its chain by less at rest was set by eye; one that twists it more is meant to.
SLOPPY_POLE = math.radians(45)


@dataclass(frozen=True)
class Stored:
    """A constraint's stored value, and what it was measured against in the rig at rest."""

    value: Any
    measure: Any
    chain: tuple[str, ...] = ()


Measures = dict[tuple[Object, str, str], Stored]


def rest_matrix(target: Object, bone: str = "") -> Matrix:
    found = target.data.bones.get(bone) if target.type == "ARMATURE" else None
    return target.matrix_world @ found.matrix_local if found else target.matrix_world.copy()


def _target_point(constraint: Any) -> Vector:
    target, name = constraint.target, constraint.subtarget
    bone = target.data.bones.get(name) if target.type == "ARMATURE" else None
    return rest_matrix(target, name) @ Vector((0, bone.length * constraint.head_tail if bone else 0, 0))


def _span(rig: Object, pose: PoseBone, constraint: Any, chain: tuple[str, ...]) -> float:
    """The distance that the constraint's length stands for, in the units that the length is in."""
    bones = rig.data.bones
    in_armature = (
        sum(bones[name].length for name in chain)
        or (rig.matrix_world.inverted() @ _target_point(constraint) - pose.bone.head_local).length
    )
    in_world = constraint.type == "LIMIT_DISTANCE" and constraint.owner_space == "WORLD"
    return in_armature * (rig.matrix_world.median_scale if in_world else 1)


def _limited_chain(rig: Object, pose: PoseBone, limit: Any) -> tuple[str, ...]:
    for owner, ik in bone_constraints(rig) if limit.type == "LIMIT_DISTANCE" else ():
        if ik.type == "IK" and ik.target == rig and ik.subtarget == pose.name:
            chain = tuple(bone.name for bone in ik_chain(owner, ik))
            if abs(_span(rig, pose, limit, chain) - limit.distance) <= CHAIN_LIMIT * limit.distance:
                return chain
    return ()


def resting_pole_angle(rig: Object, pose: PoseBone, constraint: Any) -> float | None:
    """The pole angle at which the chain does not twist at rest; None when the pole is in line with the chain."""
    chain = ik_chain(pose, constraint)
    if not chain:
        return None
    pole = rig.matrix_world.inverted() @ rest_matrix(constraint.pole_target, constraint.pole_subtarget).translation
    return pole_angle(np.array(chain[-1].bone.matrix_local), chain[0].bone.tail_local[:], pole[:])


def _owned(rig: Object, helpers: list[Object]) -> list[tuple[Object, Any, Any]]:
    """Each constraint with a target, as (object, bone or None, constraint)."""
    found: list[tuple[Object, Any, Any]] = [(rig, pose, constraint) for pose, constraint in bone_constraints(rig)]
    found += [(ob, None, constraint) for ob in helpers for constraint in ob.constraints]
    return [entry for entry in found if getattr(entry[2], "target", None)]


def measure_constraints(rig: Object, helpers: list[Object]) -> Measures:
    """Call it at rest, before the bones move."""
    measures = {}
    for ob, pose, constraint in _owned(rig, helpers):
        key = (ob, pose.name if pose else "", constraint.name)
        if constraint.type == "CHILD_OF":
            effect = rest_matrix(constraint.target, constraint.subtarget) @ constraint.inverse_matrix
            neutral = np.allclose(effect, _neutral_effect(ob, pose), atol=1e-3 * max(1, ob.dimensions.length))
            measures[key] = Stored(constraint.inverse_matrix.copy(), neutral)
        elif pose and constraint.type in LENGTHS:
            chain = _limited_chain(rig, pose, constraint)
            length = getattr(constraint, LENGTHS[constraint.type])
            measures[key] = Stored(length, _span(rig, pose, constraint, chain), chain)
        elif pose and constraint.type == "IK" and constraint.pole_target:
            measures[key] = Stored(constraint.pole_angle, resting_pole_angle(rig, pose, constraint))
    return measures


def update_constraints(rig: Object, helpers: list[Object], measures: Measures, change: Change) -> None:
    """Call it at rest, each time that the bones have moved."""
    for ob, pose, constraint in _owned(rig, helpers):
        stored = measures.get((ob, pose.name if pose else "", constraint.name))
        if stored is None:
            continue
        if constraint.type == "CHILD_OF":
            constraint.inverse_matrix = _inverse(constraint, stored, _neutral_effect(ob, pose), change)
        elif constraint.type == "IK":
            angle = resting_pole_angle(rig, pose, constraint)
            if angle is not None and stored.measure is not None:
                twist = math.remainder(stored.value - stored.measure, math.tau)
                constraint.pole_angle = math.remainder(angle + (twist if abs(twist) > SLOPPY_POLE else 0), math.tau)
        elif pose:
            apart = stored.measure > 1e-3 * stored.value
            factor = _span(rig, pose, constraint, stored.chain) / stored.measure if apart else change.travel(pose.name)
            setattr(constraint, LENGTHS[constraint.type], stored.value * factor)


def _neutral_effect(ob: Object, pose: PoseBone | None) -> Matrix:
    """A Child Of leaves its owner in place when the target times the inverse is this."""
    return ob.matrix_world if pose else Matrix.Identity(4)


def _inverse(constraint: Any, stored: Stored, neutral: Matrix, change: Change) -> Matrix:
    if stored.measure:
        return rest_matrix(constraint.target, constraint.subtarget).inverted_safe() @ neutral
    offset = stored.value.copy()
    offset.translation *= change.overall
    return offset


def rescale_constraints(rig: Object, change: Change) -> None:
    """Scales the distances that are no measure of the rest pose: ranges, limits and offsets."""
    for pose, constraint in bone_constraints(rig):
        own = _factor(change, pose.name, constraint.owner_space)
        on_rig = getattr(constraint, "target", None) == rig
        read = _factor(change, constraint.subtarget if on_rig and hasattr(constraint, "subtarget") else "",
                       constraint.target_space)  # fmt: skip
        ends = [f"{end}_{axis}" for end in ("min", "max") for axis in "xyz"]
        if constraint.type == "LIMIT_LOCATION":
            _rescale_limits(constraint, pose, change, own)
        elif constraint.type == "TRANSFORM":
            _scale(constraint, [f"from_{end}" for end in ends], read)
            _scale(constraint, [f"to_{end}" for end in ends], own)
        elif constraint.type == "ACTION" and constraint.transform_channel.startswith("LOCATION"):
            _scale(constraint, ["min", "max"], read)
        elif constraint.type in {"FLOOR", "PIVOT"}:
            _scale(constraint, ["offset"], own)
        elif constraint.type == "SHRINKWRAP":
            _scale(constraint, ["distance", "project_limit"], own)


def _factor(change: Change, bone: str, space: str) -> float:
    return change.travel(bone) * (change.unit if space == "WORLD" else 1)


def _scale(constraint: Any, names: list[str], factor: float) -> None:
    for name in names:
        setattr(constraint, name, getattr(constraint, name) * factor)


def _rescale_limits(constraint: Any, pose: PoseBone, change: Change, factor: float) -> None:
    """A limit in a shared space keeps its distance from the bone's head, in proportion."""
    index = change.old.index[pose.name]
    old, new = Vector(change.old.heads[index]), Vector(change.new.heads[index])
    if constraint.owner_space == "POSE":
        old, new = Matrix(change.old_matrix.tolist()).inverted() @ old, pose.bone.head_local
    elif constraint.owner_space != "WORLD":
        old = new = Vector()
    for end in ("min", "max"):
        for axis, letter in enumerate("xyz"):
            name = f"{end}_{letter}"
            setattr(constraint, name, new[axis] + (getattr(constraint, name) - old[axis]) * factor)
