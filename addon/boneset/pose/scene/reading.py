"""A rig's bones, constraints and pose, as posing by lines sees them."""

import json
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from boneset_core._native import Armature

from ...scene.arrays import Floats, read_matrices, read_vectors
from ...scene.channels import rotation_property
from ...scene.data_paths import split_path
from ...scene.links import AIMING, SHARED_SPACES, ik_chain
from ...scene.movers import inheritance_of

# An object that a constraint follows is a control too. This tells its name from a bone's.
OBJECT_PREFIX = "object:"
# The columns of a bone's channels. Euler angles leave the last of the rotation unused.
LOCATION, ROTATION, SCALE = slice(0, 3), slice(3, 7), slice(7, 10)
# Raised when the survey changes, so that maps which were worked out before are renewed.
SURVEY = 2
COPYING = {"COPY_TRANSFORMS": "PLACE", "COPY_LOCATION": "LOCATION", "COPY_ROTATION": "ROTATION"}


class Reading:
    """The rig as it is built. `owners` are its pose bones, in the order of `Armature.bones`, then the objects."""

    def __init__(self, rig: Object) -> None:
        self.rig = rig
        self.names: list[str] = rig.data.bones.keys()
        self.bone_count = len(self.names)
        poses = {pose.name: (place, pose) for place, pose in enumerate(rig.pose.bones)}
        self._order = np.array([poses[name][0] for name in self.names])
        self.owners: list[Any] = [poses[name][1] for name in self.names]
        self.index = {name: index for index, name in enumerate(self.names)}
        self._driven = _driven_paths(rig)
        self._follows: list[dict[str, Any]] = []
        self._chains: list[dict[str, Any]] = []
        self._switches: list[tuple[Any, float]] = []
        self._ik_switches: list[tuple[Any, float]] = []
        for owner in range(self.bone_count):
            for constraint in self.owners[owner].constraints:
                self._read_constraint(owner, constraint)
        self.modes: list[str] = [owner.rotation_mode for owner in self.owners]
        solved = {bone for chain in self._chains for bone in chain["bones"]}
        bones = [self._describe(index, index in solved) for index in range(len(self.owners))]
        description = json.dumps({"bones": bones, "follows": self._follows, "chains": self._chains})
        rests = read_matrices(rig.data.bones, "matrix_local")
        self.signature = f"{SURVEY}-{zlib.crc32(rests.tobytes(), zlib.crc32(description.encode())):08x}"
        outside = [self._within(ob.matrix_world @ ob.matrix_basis.inverted_safe()) for ob in self.objects]
        self.armature = Armature(description, np.concatenate([rests, np.reshape(outside, (-1, 4, 4))]))

    @property
    def objects(self) -> list[Object]:
        return self.owners[self.bone_count :]

    def frames(self) -> Floats:
        frames = read_matrices(self.rig.pose.bones, "matrix")[self._order]
        if not self.objects:
            return frames
        return np.concatenate([frames, [self._within(ob.matrix_world) for ob in self.objects]])

    def channels(self) -> Floats:
        channels = np.zeros((len(self.owners), SCALE.stop))
        kinds = np.array([rotation_property(mode) for mode in self.modes])
        for name, start, width in _COLUMNS:
            values = read_vectors(self.rig.pose.bones, name, width)[self._order]
            values = np.concatenate([values, np.reshape([getattr(ob, name) for ob in self.objects], (-1, width))])
            rows = kinds == name if start == ROTATION.start else slice(None)
            channels[rows, start : start + width] = values[rows]
        return channels

    def columns(self, row: int) -> dict[str, slice]:
        return {"location": LOCATION, rotation_property(self.modes[row]): ROTATION, "scale": SCALE}

    def differences(self, old: Floats, new: Floats) -> Iterator[tuple[Any, str, Floats]]:
        changed = old != new
        for row in np.flatnonzero(changed.any(axis=1)).tolist():
            for name, columns in self.columns(row).items():
                if changed[row, columns].any():
                    yield self.owners[row], name, new[row, columns][: 3 if name == "rotation_euler" else 4]

    def write(self, old: Floats, new: Floats) -> None:
        for owner, name, values in self.differences(old, new):
            setattr(owner, name, values.tolist())

    def influences(self) -> list[float]:
        return [
            0.0 if constraint.mute else constraint.influence * getattr(share, "weight", 1.0)
            for constraint, share in (*self._switches, *self._ik_switches)
        ]

    def _within(self, matrix: Any) -> Floats:
        return np.array(self.rig.matrix_world.inverted_safe() @ matrix)

    def _target(self, target: Object | None, bone: str, as_control: bool = False) -> int | None:
        if target == self.rig:
            return self.index.get(bone)
        if target is None or bone or target.library or not (as_control or OBJECT_PREFIX + target.name in self.index):
            return None
        if (name := OBJECT_PREFIX + target.name) not in self.index:
            self.index[name] = len(self.owners)
            self.names.append(name)
            self.owners.append(target)
        return self.index[name]

    def _read_constraint(self, owner: int, constraint: Any) -> None:
        pose = self.owners[owner]
        if constraint.type == "IK":
            target = self._target(constraint.target, constraint.subtarget, as_control=True)
            if target is not None and (bones := ik_chain(pose, constraint)[::-1]):
                chain = {
                    "bones": [self.index[bone.name] for bone in bones],
                    "target": target,
                    "pole": self._target(constraint.pole_target, constraint.pole_subtarget, as_control=True),
                    "pole_angle": constraint.pole_angle,
                    "stretches": constraint.use_stretch and any(bone.ik_stretch > 0 for bone in bones),
                    "turns": constraint.use_rotation,
                }
                self._chains.append(chain)
                self._ik_switches.append((constraint, 1))
            return
        is_switched = any(
            (pose.name, constraint.path_from_id(name).removeprefix(pose.path_from_id() + ".")) in self._driven
            for name in ("influence", "mute")
        )
        for source, takes in _takings(pose, constraint):
            if (target := self._target(source.target, source.subtarget)) not in (None, owner):
                along = getattr(constraint, "head_tail", 0.0)
                follow = {"owner": owner, "target": target, "takes": takes, "along": along, "switched": is_switched}
                self._follows.append(follow | {"axes": _axes(constraint)})
                self._switches.append((constraint, source))

    def _describe(self, index: int, is_solved: bool) -> dict[str, Any]:
        owner, mode = self.owners[index], self.modes[index]
        entry: dict[str, Any] = {
            "name": self.names[index],
            "mode": mode,
            "location_locks": self._locks(owner, "location", owner.lock_location),
            "scale_locks": self._locks(owner, "scale", owner.lock_scale),
            "freedom": _freedom(owner, self._locks(owner, rotation_property(mode), owner.lock_rotation)),
        }
        if index >= self.bone_count:
            return entry | {"constrained": True, "length": 1.0}
        bone = owner.bone
        entry |= {
            "parent": self.index[bone.parent.name] if bone.parent else None,
            "length": bone.length,
            "deform": bone.use_deform,
            "widget": owner.custom_shape is not None,
            "constrained": any(not each.type.startswith("LIMIT") and each.type != "IK" for each in owner.constraints),
            **inheritance_of(bone),
        }
        return entry | {"ik_freedom": _ik_freedom(owner)} if is_solved else entry

    def _locks(self, owner: Any, name: str, locks: Any) -> list[bool]:
        """What a driver sets is as good as locked."""
        driven = self._driven.get((owner.name, name)) if isinstance(owner, PoseBone) else None
        if not driven:
            return list(locks)
        is_by_axis = name in {"location", "rotation_euler", "scale"}
        return [lock or axis in driven or not is_by_axis for axis, lock in enumerate(locks)]


_COLUMNS = (
    ("location", LOCATION.start, 3),
    ("rotation_euler", ROTATION.start, 3),
    ("rotation_quaternion", ROTATION.start, 4),
    ("rotation_axis_angle", ROTATION.start, 4),
    ("scale", SCALE.start, 3),
)


def _driven_paths(rig: Object) -> dict[tuple[str | None, str], set[int]]:
    driven: dict[tuple[str | None, str], set[int]] = {}
    for curve in rig.animation_data.drivers if rig.animation_data else ():
        if not curve.mute:
            driven.setdefault(split_path(curve.data_path), set()).add(curve.array_index)
    return driven


def _takings(pose: PoseBone, constraint: Any) -> Iterator[tuple[Any, str]]:
    """Each holder of a target, and what the constraint takes from it."""
    kind = constraint.type
    if kind == "ARMATURE":
        yield from ((entry, "CHILD") for entry in constraint.targets)
    elif kind == "CHILD_OF":
        yield constraint, "CHILD"
    elif kind in AIMING:
        is_plain = kind == "DAMPED_TRACK" and constraint.track_axis == "TRACK_Y" and len(pose.constraints) == 1
        yield constraint, "TRACK" if is_plain else "AIM"
    elif kind in COPYING and constraint.target_space in SHARED_SPACES:
        if _axes(constraint) == [1, 1, 1]:
            yield constraint, COPYING[kind]
    elif kind in {"COPY_ROTATION", "COPY_TRANSFORMS"}:
        yield constraint, "LOCAL"


def _axes(constraint: Any) -> list[int]:
    return [
        getattr(constraint, f"use_{axis}", True) * (-1 if getattr(constraint, f"invert_{axis}", False) else 1)
        for axis in "xyz"
    ]


def _freedom(owner: Any, locks: list[bool]) -> dict[str, Any]:
    freedom: dict[str, Any] = {"mode": owner.rotation_mode, "locks": locks}
    for limit in owner.constraints:
        if limit.type == "LIMIT_ROTATION" and limit.owner_space == "LOCAL" and not limit.mute and limit.influence > 0:
            known = freedom.get("limits", [None] * 3)
            freedom["limits"] = [
                _narrowed(known[index], getattr(limit, f"min_{axis}"), getattr(limit, f"max_{axis}"))
                if getattr(limit, f"use_limit_{axis}")
                else known[index]
                for index, axis in enumerate("xyz")
            ]
            if limit.euler_order != "AUTO":
                freedom["mode"] = limit.euler_order
    return freedom


def _narrowed(known: list[float] | None, least: float, most: float) -> list[float]:
    least, most = (max(least, known[0]), min(most, known[1])) if known else (least, most)
    return [least, max(least, most)]


def _ik_freedom(pose: PoseBone) -> dict[str, Any]:
    return {
        "mode": "YXZ",
        "locks": [getattr(pose, f"lock_ik_{axis}") for axis in "xyz"],
        "limits": [
            _narrowed(None, getattr(pose, f"ik_min_{axis}"), getattr(pose, f"ik_max_{axis}"))
            if getattr(pose, f"use_ik_limit_{axis}")
            else None
            for axis in "xyz"
        ],
    }
