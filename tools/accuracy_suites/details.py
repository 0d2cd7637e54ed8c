"""Fingers and eyes. The core's reading of the artist's own rig says which bones those are."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from boneset.scene.armature import read_bones
from boneset.scene.links import core_rig

from .character import Array


@dataclass(frozen=True)
class Details:
    # For the left hand and then the right: its wrist, and the first three joints of the thumb and of each finger.
    wrists: Array
    digits: Array | None
    eyes: Array | None


def read_details(rig: Object) -> Details:
    bones = read_bones(rig)
    anatomy = core_rig(bones, [])._anatomy()
    sides = {limb["extremity"]: limb["side"] for limb in anatomy["limbs"]}
    hands = sorted(anatomy["hands"], key=lambda hand: sides.get(hand["bone"]) != "L")
    digits = [[digit[:3] for digit in (hand["thumb"], *hand["fingers"])] for hand in hands]
    is_whole = [[len(digit) for digit in hand] for hand in digits] == [[3] * 5] * 2
    eyes = anatomy["face"] and anatomy["face"]["eyes"]
    return Details(
        bones.heads[[hand["bone"] for hand in hands]],
        bones.heads[np.array(digits)] if is_whole else None,
        bones.heads[eyes] if eyes else None,
    )
