"""Puts a solved clip in place of the body's keys in an action that is there already."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from bpy.types import Action, Object

from ...scene.arrays import Floats
from ...scene.channels import NEUTRAL, Channels, curve_sets, played_curves, slot_for
from ...scene.data_paths import split_path
from ...scene.links import targets_of
from ...scene.state import remove_data
from .keys import Keyer


@dataclass(frozen=True)
class BodyKeys:
    """The `bones` that move the body, the times and values of their channels, and the switches that those need."""

    bones: set[str]
    channels: dict[tuple[str, str], tuple[Floats, Floats]]
    switches: dict[str, float]
    start: Floats


def moves_bones(action: Action, rig: Object) -> bool:
    return slot_for(action, rig)[1] > 0


@contextmanager
def bones_only(action: Action) -> Iterator[Action]:
    """Without the object's own motion, which the fitted rig's object has already."""
    copy = action.copy()
    try:
        for owner in curve_sets(copy).values():
            for curve in [curve for curve in owner.fcurves if curve.data_path in NEUTRAL]:
                owner.fcurves.remove(curve)
        yield copy
    finally:
        remove_data([copy])


def _with_all_that_moves(rig: Object, names: Iterable[str]) -> set[str]:
    found, waiting = set(), list(names)
    while waiting:
        if (name := waiting.pop()) not in found and (pose := rig.pose.bones.get(name)):
            found.add(name)
            waiting += [pose.parent.name] if pose.parent else []
            waiting += [bone for constraint in pose.constraints for ob, bone in targets_of(constraint) if ob == rig]
    return found


def body_keys(keyer: Keyer) -> BodyKeys:
    """Of the action that it has just made."""
    owner, start = played_curves(keyer.animation), np.array(keyer.animation.action.frame_range[:1])
    bones, own = _with_all_that_moves(keyer.rig, keyer.driven), Channels(owner)
    keyed = (own.of(bone, name) for bone in bones for name in NEUTRAL)
    channels = {(str(each.bone), each.name): (each.times(), each.sample(each.times())) for each in keyed if each.keyed}
    others = (curve for curve in owner.fcurves if split_path(curve.data_path)[1] not in NEUTRAL)
    return BodyKeys(bones, channels, {curve.data_path: curve.evaluate(start[0]) for curve in others}, start)


def write_keys(rig: Object, action: Action, slot: str | None, keys: BodyKeys) -> None:
    """A root's or a tweak's own keys come to rest, since the solved ones hold their effect."""
    owners = curve_sets(action)
    owner = owners[slot if slot in owners else slot_for(action, rig)[0]]
    channels = Channels(owner)
    for bone in keys.bones:
        for name, neutral in NEUTRAL.items():
            if (channel := channels.of(bone, name)).keyed or (bone, name) in keys.channels:
                channel.write(*keys.channels.get((bone, name), (keys.start, np.array([neutral], float))))
    for path, value in keys.switches.items():
        points = (owner.fcurves.find(path) or owner.fcurves.new(path)).keyframe_points
        points.clear()
        points.insert(keys.start[0], value)
    action.update_tag()
    rig.update_tag(refresh={"OBJECT", "DATA", "TIME"})
