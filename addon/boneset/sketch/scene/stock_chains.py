"""What a template that ships is made of; and the leg, the finger, the spine and the tail. None needs a script."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from ...scene.armature import Bones
from ...scene.links import Link

Xyz = tuple[float, float, float]
FRONT, UP = (0, -1, 0), (0, 0, 1)
LOCAL = {"owner_space": "LOCAL", "target_space": "LOCAL"}
ONLY_X = {"use_y": False, "use_z": False}
STILL = {"lock_location": (True,) * 3, "lock_scale": (True,) * 3}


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
    """A constraint. The targets of an Armature constraint are a mapping to their weights.

    `switch` is the control that holds its influence.
    """

    owner: str
    kind: str
    target: str | dict[str, float] | None
    settings: dict[str, Any]
    switch: str | None = None


@dataclass(frozen=True)
class Stock:
    """Without `chain`, the deforming parts in their order are it. A finger is three bones and their control."""

    label: str
    description: str
    parts: list[Part]
    rules: list[Rule]
    hanging: tuple[str, ...]
    chain: Sequence[str] = ()
    is_handed: bool = False
    fingers: Sequence[Sequence[str]] = ()

    def bones(self) -> Bones:
        names = [part.name for part in self.parts]
        parents = np.array([names.index(part.parent) if part.parent else -1 for part in self.parts], np.int32)
        heads, tails, z_axes = np.array([part[3:6] for part in self.parts], float).transpose(1, 0, 2)
        return Bones(names, parents, heads, tails, z_axes, np.array([part.role == "DEFORM" for part in self.parts]))

    def links(self) -> list[Link]:
        """Those that the placement reads."""
        index, links = self.bones().index, list[Link]()
        for owner, kind, target, settings, _ in self.rules:
            if kind == "IK":
                links.append((index[owner], index[str(target)], "IK", settings["chain_count"]))
                links.append((index[owner], index[settings["pole_subtarget"]], "POLE", settings["chain_count"]))
            elif kind == "COPY_TRANSFORMS":
                links.append((index[owner], index[str(target)], "COPY", 0))
        return links


def deforming(names: list[str], joints: Sequence[Xyz], z_axis: Xyz, parent: str | None = None) -> list[Part]:
    parents = [parent, *names[:-1]]
    return [
        Part(name, "DEFORM", above, head, tail, z_axis)
        for name, above, (head, tail) in zip(names, parents, pairwise(joints), strict=True)
    ]


def _leg() -> Stock:
    """The foot rolls about its heel when `foot_roll` turns back, and about its ball when that turns forward."""
    hip, knee, ankle, ball, tip = (0, 0, 0.92), (0, -0.03, 0.5), (0, 0.01, 0.08), (0, -0.11, 0.02), (0, -0.18, 0.02)
    thigh, shin = deforming(["thigh.%S", "shin.%S"], [hip, knee, ankle], FRONT)
    parts = [
        thigh,
        shin._replace(pose={"lock_ik_y": True, "lock_ik_z": True}),
        *deforming(["foot.%S", "toe.%S"], [ankle, ball, tip], UP, "shin.%S"),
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


def curling(names: list[str], control: str, joints: list[Xyz], parent: str | None) -> tuple[list[Part], list[Rule]]:
    """Turning the control turns the finger, and halving its length curls each later joint by a right angle."""
    locks = {"lock_location": (True,) * 3, "lock_scale": (True, False, True)}
    head, tail = ((x, y, z + 0.018) for x, y, z in (joints[0], joints[2]))
    parts = [*deforming(names, joints, UP, parent), Part(control, "CONTROL", parent, head, tail, UP, pose=locks)]
    curl = {"map_from": "SCALE", "map_to": "ROTATION", "map_to_x_from": "Y", "use_motion_extrapolate": True}
    curl |= {"from_min_y_scale": 0.5, "from_max_y_scale": 1, "to_min_x_rot": -math.pi / 2}
    turn = {**LOCAL, "target_space": "LOCAL_OWNER_ORIENT", "mix_mode": "BEFORE"}
    rules = [Rule(name, "TRANSFORM", control, {**LOCAL, **curl}) for name in names[1:]]
    return parts, [Rule(names[0], "COPY_ROTATION", control, turn), *rules]


def _finger() -> Stock:
    names, control = [f"finger%N_{joint}.%S" for joint in "abc"], "finger%N_curl.%S"
    parts, rules = curling(names, control, [(0, 0, 0), (0.042, 0, 0), (0.07, 0, 0), (0.092, 0, 0)], None)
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
        *deforming([f"spine_{joint}" for joint in "abcd"], [(0, 0, height) for height in heights], FRONT, "hips"),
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
    parts = deforming(names, [(0, 0.1 * joint, 0) for joint in range(7)], UP)
    parts.append(Part("tail_curl", "CONTROL", None, (0, 0, 0), (0, 0.07, 0), UP, 1.2, STILL))
    rules = [Rule(name, "COPY_ROTATION", "tail_curl", {**LOCAL, "mix_mode": "BEFORE"}) for name in names]
    return Stock("Tail", "A tail that one control curls. Draw from its root", parts, rules, (names[0], "tail_curl"))


CHAINS = {"leg": _leg(), "finger": _finger(), "spine": _spine(), "tail": _tail()}
