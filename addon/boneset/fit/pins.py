"""Pins: joints that the user has put where they belong, and that a refit holds there."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from boneset_core._native import reflected

from ..common.checks import End, Point, checked_point, require_choice
from ..common.errors import BonesetError, blaming
from ..scene.armature import Bones, read_bones, require_bone, world_matrix
from ..scene.arrays import Floats, transformed
from ..scene.links import core_rig
from ..scene.rest_bones import SAME_PLACE, size_of
from ..scene.state import object_mode
from .data import Pin
from .scene import record
from .scene.generated import fitted_bones, fitted_joint, fitted_rig
from .scene.record import Blueprint


def pin(rig: Object, bone: str, point: Point, *, end: End = "HEAD", mirror: bool = False) -> None:
    """Holds one end of a bone of a fitted rig at a world-space point, from the next `refit` on.

    With `mirror`, the same joint on the other side is pinned at the mirrored point.
    """
    with object_mode():
        fitted = fitted_rig(rig)
        blueprint = record.read_record(fitted).blueprint
        require_choice("end", end, End)
        bone, end = fitted_joint(rig, bone, end)
        added = [checked_pin(fitted, (bone, end), point)]
        if bone not in blueprint.bones.index:
            raise BonesetError(f"'{bone}' was added or renamed after the fit: use Fit Rig on '{fitted.name}' again")
        if mirror:
            # A generated rig may have been moved away from its metarig, whose space is the same as its own.
            bones = read_bones(fitted)
            to_rig = world_matrix(rig) @ np.linalg.inv(world_matrix(fitted))
            with blaming(fitted.name):
                added += _mirrored(added[0], blueprint, replace(bones, tails=transformed(to_rig, bones.tails)))
        added = moved_pins(added, np.linalg.inv(world_matrix(rig)))
        kept = [
            old for old in record.read_pins(fitted) if not any(_same_joint(old, new, blueprint.bones) for new in added)
        ]
        record.write_pins(fitted, with_pins(kept, added))


def unpin(rig: Object, bone: str | None = None, *, end: End | None = None) -> None:
    """Removes the pins of a bone, or of one of its ends; with no bone, every pin."""
    fitted = fitted_rig(rig)
    require_choice("end", "HEAD" if end is None else end, End)
    bone = None if bone is None else fitted_bones(rig, [bone])[0]
    pins = record.read_pins(fitted)
    kept = [pin for pin in pins if not (bone in (None, pin.bone) and end in (None, pin.end))]
    if bone is not None and len(kept) == len(pins):
        require_bone(fitted, bone)
    record.write_pins(fitted, kept)


def checked_pin(rig: Object, joint: Any, point: Any) -> Pin:
    named: Any = joint if isinstance(joint, tuple) and len(joint) == 2 else (joint, "HEAD")
    bone, end = named
    require_bone(rig, bone)
    require_choice("end", end, End)
    return Pin(bone, end, checked_point(f"The pin of '{bone}'", point))


def moved_pins(pins: Sequence[Pin], matrix: Floats) -> list[Pin]:
    return [replace(pin, point=transformed(matrix, np.array(pin.point)).tolist()) for pin in pins]


def with_pins(pins: Sequence[Pin], added: Sequence[Pin]) -> list[Pin]:
    return list({(pin.bone, pin.end): pin for pin in (*pins, *added)}.values())


def _same_joint(first: Pin, second: Pin, bones: Bones) -> bool:
    if first.bone not in bones.index:
        return False
    places = [(bones.heads if pin.end == "HEAD" else bones.tails)[bones.index[pin.bone]] for pin in (first, second)]
    return bool(np.linalg.norm(places[0] - places[1]) < SAME_PLACE * size_of(bones))


def _mirrored(pin: Pin, blueprint: Blueprint, bones: Bones) -> list[Pin]:
    names, found = blueprint.bones.names, core_rig(blueprint.bones, blueprint.links)._anatomy()["twins"]
    pairs = ((name, names[twin]) for name, twin in zip(names, found, strict=True) if twin is not None)
    twins = {name: twin for name, twin in pairs if name != twin and name in bones.index and twin in bones.index}
    if pin.bone not in twins:
        return []
    left, right = (bones.tails[[bones.index[name] for name in side]] for side in (twins, twins.values()))
    image = reflected(pin.point, left, right)
    return [Pin(twins[pin.bone], pin.end, image)] if image else []
