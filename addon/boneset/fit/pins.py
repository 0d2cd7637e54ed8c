"""Pins: joints that the user has put where they belong, and that a refit holds there."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Bone, Object

from ..common.checks import End, Point, checked_names, checked_point, require_choice
from ..common.errors import BonesetError
from ..scene import rigify
from ..scene.armature import Bones, checked_rig, read_bones, require_bone, require_local_bones, world_matrix
from ..scene.arrays import Floats, transformed
from ..scene.rest_bones import SAME_PLACE, size_of
from ..scene.state import object_mode
from .data import Pin
from .scene import record

# A bone's twin lies within this share of the rig's size of its mirror image.
TWIN_DISTANCE = 0.01
# A generated bone lies within this share of the length of the metarig's bone that it was made from.
ON_BONE = 1e-3


def pin(rig: Object, bone: str, point: Point, *, end: End = "HEAD", mirror: bool = False) -> None:
    """Holds one end of a bone of a fitted rig at a world-space point, from the next `refit` on.

    With `mirror`, the same joint on the other side is pinned at the mirrored point.
    """
    with object_mode():
        fitted = fitted_rig(rig)
        blueprint = record.read_record(fitted).blueprint.bones
        require_choice("end", end, End)
        bone, end = fitted_joint(rig, bone, end)
        added = [checked_pin(fitted, (bone, end), point)]
        if bone not in blueprint.index:
            raise BonesetError(f"'{bone}' was added or renamed after the fit: use Fit Rig on '{fitted.name}' again")
        if mirror:
            # A generated rig may have been moved away from its metarig, whose space is the same as its own.
            bones = read_bones(fitted)
            to_rig = world_matrix(rig) @ np.linalg.inv(world_matrix(fitted))
            added += _mirrored(added[0], blueprint, replace(bones, tails=transformed(to_rig, bones.tails)))
        added = moved_pins(added, np.linalg.inv(world_matrix(rig)))
        kept = [old for old in record.read_pins(fitted) if not any(_same_joint(old, new, blueprint) for new in added)]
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


def fitted_rig(rig: Any) -> Object:
    """The armature that holds the fit: the rig itself, or the metarig that it was generated from."""
    checked = checked_rig(rig)
    fitted = rigify.metarig_of(checked) or checked
    require_local_bones(fitted)
    return fitted


def fitted_bones(rig: Object, names: Sequence[str]) -> list[str]:
    """A generated bone stands for the metarig's bone that it lies on. Any other name stays as it is."""
    fitted = fitted_rig(rig)

    def host(name: str) -> str:
        own = rig.data.bones.get(name) if name not in fitted.data.bones else None
        return next((bone.name for bone in fitted.data.bones if _lies_on(own, bone)), name) if own else name

    return list(dict.fromkeys(map(host, checked_names("bones", names))))


def fitted_joint(rig: Object, bone: str, end: End) -> tuple[str, End]:
    """The same for one end, which must be at that end of the metarig's bone."""
    (name,) = fitted_bones(rig, [bone])
    if name != bone:
        own, host = rig.data.bones[bone], fitted_rig(rig).data.bones[name]
        gap = own.head_local - host.head_local if end == "HEAD" else own.tail_local - host.tail_local
        name = name if gap.length < ON_BONE * host.length else bone
    return name, end


def _lies_on(own: Bone, host: Bone) -> bool:
    places = [host.matrix_local.inverted() @ end / host.length for end in (own.head_local, own.tail_local)]
    return all(place.xz.length < ON_BONE and -ON_BONE < place.y < 1 + ON_BONE for place in places)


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


def _mirrored(pin: Pin, blueprint: Bones, bones: Bones) -> list[Pin]:
    twins = {name: twin for name, twin in _twins(blueprint).items() if name in bones.index and twin in bones.index}
    if pin.bone not in twins:
        return []
    left, right = (bones.tails[[bones.index[name] for name in names]] for names in (twins, twins.values()))
    # Medians, because the limb that needs the pin is the one that is not where its twin is.
    gaps = left - right
    gaps /= np.maximum(np.linalg.norm(gaps, axis=1, keepdims=True), 1e-30)
    typical = gaps[np.argmax(np.median(np.abs(gaps @ gaps.T), axis=1))]
    normal = np.median(gaps * np.sign(gaps @ typical)[:, None], axis=0)
    normal /= np.linalg.norm(normal)
    height = np.dot(pin.point, normal) - np.median((left + right) @ normal / 2)
    return [Pin(twins[pin.bone], pin.end, (pin.point - 2 * height * normal).tolist())]


def _twins(bones: Bones) -> dict[str, str]:
    """Each bone's counterpart on the other side: by name, or in a rig with no sided names by place."""
    flipped = {name: bpy.utils.flip_name(name) for name in bones.names}
    by_name = {name: twin for name, twin in flipped.items() if twin != name and twin in bones.index}
    return by_name or max((_twins_across(bones, axis) for axis in range(3)), key=len)


def _twins_across(bones: Bones, axis: int) -> dict[str, str]:
    ends = np.stack([bones.heads, (bones.heads + bones.tails) / 2], axis=1)
    images = ends.copy()
    images[..., axis] = ends[:, 0, axis].min() + ends[:, 0, axis].max() - ends[..., axis]
    distances = np.linalg.norm(images[:, None] - ends, axis=3).max(axis=2)
    reach = TWIN_DISTANCE * size_of(bones)
    return {
        bones.names[bone]: bones.names[twin]
        for bone, twin in enumerate(distances.argmin(axis=1))
        if distances[bone, twin] < reach < distances[bone, bone]
    }
