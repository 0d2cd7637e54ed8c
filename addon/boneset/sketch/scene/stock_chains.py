"""The templates that ship: a leg, a finger, a spine and a tail. They need no drivers and no scripts."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...scene.armature import Bones, new_armature
from ...scene.constraints import resting_pole_angle
from ...scene.links import Link
from ...scene.state import editing, refresh

Xyz = tuple[float, float, float]
FRONT, UP = (0, -1, 0), (0, 0, 1)
LOCAL = {"owner_space": "LOCAL", "target_space": "LOCAL"}
ONLY_X = {"use_y": False, "use_z": False}
STILL = {"lock_location": (True,) * 3, "lock_scale": (True,) * 3}
RING = "WGT-boneset_ring"
# The bone collection of each role, and whether it shows.
COLLECTIONS = {"DEFORM": ("Deform", True), "CONTROL": ("Controls", True), "MECHANISM": ("Mechanism", False)}


class Part(NamedTuple):
    """A bone. `ring` is the radius of its widget, in its own lengths; `pose` sets properties of its pose bone."""

    name: str
    role: Literal["DEFORM", "CONTROL", "MECHANISM"]
    parent: str | None
    head: Xyz
    tail: Xyz
    z_axis: Xyz
    ring: float = 0
    pose: dict[str, Any] | None = None


class Rule(NamedTuple):
    """A constraint. The targets of an Armature constraint are a mapping to their weights."""

    owner: str
    kind: str
    target: str | dict[str, float] | None
    settings: dict[str, Any]


@dataclass(frozen=True)
class Stock:
    """The deforming parts, in their order, are the chain."""

    label: str
    description: str
    parts: list[Part]
    rules: list[Rule]
    hanging: tuple[str, ...]

    def bones(self) -> Bones:
        names = [part.name for part in self.parts]
        parents = np.array([names.index(part.parent) if part.parent else -1 for part in self.parts], np.int32)
        heads, tails, z_axes = np.array([part[3:6] for part in self.parts], float).transpose(1, 0, 2)
        return Bones(names, parents, heads, tails, z_axes, np.array([part.role == "DEFORM" for part in self.parts]))

    def links(self) -> list[Link]:
        """Those that the placement reads."""
        index, links = self.bones().index, list[Link]()
        for owner, kind, target, settings in self.rules:
            if kind == "IK":
                links.append((index[owner], index[str(target)], "IK", settings["chain_count"]))
                links.append((index[owner], index[settings["pole_subtarget"]], "POLE", settings["chain_count"]))
        return links


def _chain(names: list[str], joints: list[Xyz], z_axis: Xyz, parent: str | None = None) -> list[Part]:
    parents = [parent, *names[:-1]]
    return [
        Part(name, "DEFORM", above, head, tail, z_axis)
        for name, above, (head, tail) in zip(names, parents, pairwise(joints), strict=True)
    ]


def _leg() -> Stock:
    """The foot rolls about its heel when `foot_roll` turns back, and about its ball when that turns forward."""
    hip, knee, ankle, ball, tip = (0, 0, 0.92), (0, -0.03, 0.5), (0, 0.01, 0.08), (0, -0.11, 0.02), (0, -0.18, 0.02)
    thigh, shin = _chain(["thigh.%S", "shin.%S"], [hip, knee, ankle], FRONT)
    parts = [
        thigh,
        shin._replace(pose={"lock_ik_y": True, "lock_ik_z": True}),
        *_chain(["foot.%S", "toe.%S"], [ankle, ball, tip], UP, "shin.%S"),
        Part("foot_ik.%S", "CONTROL", None, ankle, (0, 0.15, 0.08), UP),
        Part("knee_pole.%S", "CONTROL", "foot_ik.%S", (0, -0.45, 0.5), (0, -0.52, 0.5), UP, 0.5),
        Part("foot_roll.%S", "CONTROL", "foot_ik.%S", (0, 0.1, 0.02), (0, 0.18, 0.02), UP,
             pose={**STILL, "rotation_mode": "XYZ", "lock_rotation": (False, True, True)}),
        Part("MCH-heel.%S", "MECHANISM", "foot_ik.%S", (0, 0.05, 0.0), (0, 0.09, 0.0), UP),
        Part("MCH-ball.%S", "MECHANISM", "MCH-heel.%S", ball, (0, -0.07, 0.02), UP),
        Part("MCH-ankle.%S", "MECHANISM", "MCH-ball.%S", ankle, ball, UP),
        Part("toe_ik.%S", "CONTROL", "MCH-heel.%S", ball, tip, UP, 0.6, STILL),
    ]  # fmt: skip
    rules = [
        Rule("shin.%S", "IK", "MCH-ankle.%S", {"chain_count": 2, "pole_subtarget": "knee_pole.%S"}),
        Rule("foot.%S", "COPY_ROTATION", "MCH-ankle.%S", {}),
        Rule("toe.%S", "COPY_ROTATION", "toe_ik.%S", {}),
    ]
    for pivot, limit in (("MCH-heel.%S", {"min_x": -math.pi}), ("MCH-ball.%S", {"max_x": math.pi})):
        rules.append(Rule(pivot, "COPY_ROTATION", "foot_roll.%S", LOCAL | ONLY_X))
        rules.append(Rule(pivot, "LIMIT_ROTATION", None, {"owner_space": "LOCAL", "use_limit_x": True, **limit}))
    return Stock("Leg", "An IK leg with a foot roll. Draw from the hip to the toes", parts, rules, ("thigh.%S",))


def _finger() -> Stock:
    """Turning the control turns the finger, and halving its length curls each later joint by a right angle."""
    names, control = [f"finger%N_{joint}.%S" for joint in "abc"], "finger%N_curl.%S"
    parts = _chain(names, [(0, 0, 0), (0.042, 0, 0), (0.07, 0, 0), (0.092, 0, 0)], UP)
    locks = {"lock_location": (True,) * 3, "lock_scale": (True, False, True)}
    parts.append(Part(control, "CONTROL", None, (0, 0, 0.018), (0.07, 0, 0.018), UP, pose=locks))
    curl = {"map_from": "SCALE", "map_to": "ROTATION", "map_to_x_from": "Y", "use_motion_extrapolate": True}
    curl |= {"from_min_y_scale": 0.5, "from_max_y_scale": 1, "to_min_x_rot": -math.pi / 2}
    rules = [
        Rule(names[0], "COPY_ROTATION", control, {**LOCAL, "target_space": "LOCAL_OWNER_ORIENT", "mix_mode": "BEFORE"})
    ]
    rules += [Rule(name, "TRANSFORM", control, {**LOCAL, **curl}) for name in names[1:]]
    description = "A finger that curls when its control is scaled. Draw on its back, from the knuckle to the tip"
    return Stock("Finger", description, parts, rules, (names[0], control))


def _spine() -> Stock:
    """Each joint is a tweak that follows a blend of the hips and the chest, and each bone stretches to the next."""
    heights = [0, 0.12, 0.25, 0.38, 0.52]

    def upright(name: str, role: Any, parent: str | None, height: float, length: float, ring: float = 0) -> Part:
        return Part(name, role, parent, (0, 0, height), (0, 0, height + length), FRONT, ring)

    parts = [
        upright("torso", "CONTROL", None, 0, 0.1, 2.6),
        upright("hips", "CONTROL", "torso", 0, 0.08, 2.4),
        upright("chest", "CONTROL", "torso", heights[3], 0.1, 1.9),
        *_chain([f"spine_{joint}" for joint in "abcd"], [(0, 0, height) for height in heights], FRONT, "hips"),
    ]
    rules = []
    for joint, height, share in zip("abcde", heights, (0, 0.3, 0.7, 1, 1), strict=True):
        blend, tweak = f"MCH-spine_{joint}", f"spine_tweak_{joint}"
        parts += [upright(blend, "MECHANISM", None, height, 0.03), upright(tweak, "CONTROL", blend, height, 0.05, 1)]
        weights = {name: weight for name, weight in (("hips", 1 - share), ("chest", share)) if weight}
        rules.append(Rule(blend, "ARMATURE", weights, {"use_deform_preserve_volume": True}))
    for joint, after in pairwise("abcde"):
        rules.append(Rule(f"spine_{joint}", "COPY_TRANSFORMS", f"spine_tweak_{joint}", {}))
        rules.append(Rule(f"spine_{joint}", "STRETCH_TO", f"spine_tweak_{after}", {"keep_axis": "SWING_Y"}))
    return Stock("Spine", "A stretchy spine. Draw from the hips to the neck", parts, rules, ("torso",))


def _tail() -> Stock:
    """The control's turn is added to every bone's own."""
    names = [f"tail_{joint}" for joint in "abcdef"]
    parts = _chain(names, [(0, 0.1 * joint, 0) for joint in range(7)], UP)
    parts.append(Part("tail_curl", "CONTROL", None, (0, 0, 0), (0, 0.07, 0), UP, 1.2, STILL))
    rules = [Rule(name, "COPY_ROTATION", "tail_curl", {**LOCAL, "mix_mode": "BEFORE"}) for name in names]
    return Stock("Tail", "A tail that one control curls. Draw from its root", parts, rules, (names[0], "tail_curl"))


STOCK = {"leg": _leg(), "finger": _finger(), "spine": _spine(), "tail": _tail()}


def _ring() -> Object:
    if (found := bpy.data.objects.get(RING)) and found.type == "MESH":
        return found
    mesh, angles = bpy.data.meshes.new(RING), np.linspace(0, math.tau, 32, endpoint=False)
    mesh.from_pydata([(math.cos(a), 0, math.sin(a)) for a in angles], [(k, (k + 1) % 32) for k in range(32)], [])
    return bpy.data.objects.new(RING, mesh)


def build_stock(stock: Stock, beside: Object) -> Object:
    """Adds the template to the scene. Call it in Object Mode."""
    rig = new_armature(stock.label)
    roles = {part.name: part.role for part in stock.parts}
    # A connected bone cannot follow a control's place.
    moved = {rule.owner for rule in stock.rules if rule.kind == "COPY_TRANSFORMS"}
    with editing(rig) as edit_bones:
        for part in stock.parts:
            bone = edit_bones.new(part.name)
            bone.head, bone.tail, bone.use_deform = part.head, part.tail, part.role == "DEFORM"
            bone.align_roll(part.z_axis)
            bone.bbone_x = bone.bbone_z = bone.head_radius = bone.tail_radius = bone.envelope_distance = (
                bone.length / 10
            )
            bone.parent = edit_bones.get(part.parent or "")
            bone.use_connect = part.role == roles.get(part.parent or "") == "DEFORM" and part.name not in moved
    refresh()
    for part in stock.parts:
        _dress(rig, part)
    for rule in stock.rules:
        _constrain(rig, rule)
    return rig


def _dress(rig: Object, part: Part) -> None:
    pose, (title, shows) = rig.pose.bones[part.name], COLLECTIONS[part.role]
    collection = rig.data.collections.get(title) or rig.data.collections.new(title)
    collection.is_visible = shows
    collection.assign(pose.bone)
    if part.role == "CONTROL":
        pose.bone.color.palette = "THEME09"
    if part.ring:
        pose.custom_shape, pose.custom_shape_scale_xyz = _ring(), (part.ring,) * 3
    for name, value in (part.pose or {}).items():
        setattr(pose, name, value)


def _constrain(rig: Object, rule: Rule) -> None:
    pose = rig.pose.bones[rule.owner]
    constraint = pose.constraints.new(rule.kind)  # type: ignore[arg-type]
    if isinstance(rule.target, dict):
        for name, weight in rule.target.items():
            entry = constraint.targets.new()
            entry.target, entry.subtarget, entry.weight = rig, name, weight
    elif rule.target:
        constraint.target, constraint.subtarget = rig, rule.target
    for name, value in rule.settings.items():
        setattr(constraint, name, value)
    if rule.kind == "IK":
        constraint.pole_target = rig
        constraint.pole_angle = resting_pole_angle(rig, pose, constraint)
    elif rule.kind == "STRETCH_TO":
        constraint.rest_length = pose.bone.length
