"""Which joints of two rigs are the same, by their names alone."""

import re
from collections.abc import Sequence

import numpy as np

from .character import Character

# Each joint of a humanoid under Rigify's name, with what other conventions call it; the surest first.
HUMANOID = {
    "upper_arm": ("upperarm", "arm", "shoulder"),
    "forearm": ("elbow", "forearm", "lowerarm"),
    "hand": ("wrist", "hand", "palm"),
    "thigh": ("thigh", "upperleg", "upleg"),
    "shin": ("shin", "calf", "lowerleg", "knee", "leg"),
    "foot": ("foot", "ankle"),
}
SIDES = {"l": "L", "left": "L", "r": "R", "right": "R"}
FILLERS = {"armature", "bip", "def", "j", "mixamorig"}
# Two rigs are of one family when this share of each one's joints is in the other, under a parent of the same name.
KINDRED = 0.8


def stem_and_side(name: str) -> tuple[str, str]:
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name.rpartition(":")[2])]
    stem = "".join(word for word in words if word not in SIDES and word not in FILLERS)
    return stem, next((SIDES[word] for word in words if word in SIDES), "")


def humanoid_joints(character: Character) -> dict[str, str]:
    """Its bone for each of Rigify's twelve limb joints. Empty unless it has them all and stands upright."""
    # Of a bone's segments, the first has the joint.
    bones = {stem_and_side(name): name for name in reversed(character.names)}
    joints = {}
    for joint, stems in HUMANOID.items():
        for side in "LR":
            if not (found := [bones[stem, side] for stem in stems if (stem, side) in bones]):
                return {}
            joints[f"{joint}.{side}"] = found[0]
    shoulders, hips = (
        character.heads[[character.names.index(joints[f"{joint}.{side}"]) for side in "LR"]].mean(axis=0)
        for joint in ("upper_arm", "thigh")
    )
    return joints if (shoulders - hips)[2] > np.linalg.norm((shoulders - hips)[:2]) else {}


def are_kindred(one: Character, other: Character) -> bool:
    def links(character: Character, bones: Sequence[int]) -> set[tuple[str, str | None]]:
        parents = [None if parent is None else character.names[parent] for parent in character.parents]
        return {(character.names[bone], parents[bone]) for bone in bones}

    pairs = ((one, other), (other, one))
    return all(len(links(a, a.joints) & links(b, range(len(b.names)))) >= KINDRED * len(a.joints) for a, b in pairs)


def donor_for(character: Character, others: Sequence[Character]) -> tuple[Character, dict[str, str]] | None:
    """Another character whose rig can be compared, and for bones of that rig, their like in this one's.

    A humanoid gets the first humanoid of another family, and anything else the first of its own.
    """
    if own := humanoid_joints(character):
        for other in others:
            if (theirs := humanoid_joints(other)) and not are_kindred(character, other):
                return other, {theirs[joint]: name for joint, name in own.items()}
    for other in others:
        if are_kindred(character, other):
            names = [character.names[bone] for bone in character.joints]
            return other, {name: name for name in names if name in other.names}
    return None
