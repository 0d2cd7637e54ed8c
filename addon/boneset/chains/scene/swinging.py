"""What the springs read of a rig, and the keys that they leave."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ...common.errors import BonesetError
from ...common.progress import Stage, Steps
from ...scene.arrays import Floats, read_vectors, write_vectors
from ...scene.aside import stage_for
from ...scene.chains import Chain
from ...scene.channels import LINEAR, NEUTRAL, Channels, from_quaternions, rotation_property
from ...scene.flesh import read_flesh
from ...scene.nla import action_times, own_curves
from ...scene.posed import carrying_maps, rest_matrices
from ...scene.state import at_rest
from ...skin import read_capsules
from ...volume import paused


@dataclass(frozen=True)
class Body:
    """As the core takes them. The chains and the capsules number the `bones`."""

    bones: list[str]
    chains: list[Any]
    capsules: list[Any]
    size: float


def scene_frames() -> tuple[int, int]:
    return bpy.context.scene.frame_start, bpy.context.scene.frame_end


def scene_physics() -> tuple[float, Sequence[float]]:
    """Frames a second, and the way down."""
    scene = bpy.context.scene
    return scene.render.fps / scene.render.fps_base, scene.gravity[:] if scene.gravity.length else (0, 0, -1)


def read_body(rig: Object, chains: Sequence[Chain]) -> Body:
    with at_rest([rig]):
        flesh = read_flesh(rig)
        wearer, names = flesh.wearer()
        capsules = read_capsules(flesh, wearer, names)
    swinging = {name for chain in chains for name in chain.deforming}
    capsules = [capsule for capsule in capsules if names[capsule[0]] not in swinging]
    places, given = {chain.mark.id: place for place, chain in enumerate(chains)}, []
    for chain in chains:
        if (parent := rig.data.bones[chain.turned[0]].parent) is None:
            raise BonesetError(f"'{chain.turned[0]}' has no parent to swing from: give it one, or remove its chain")
        heads, tails = flesh.ends(chain.turned)
        names = names if parent.name in names else [*names, parent.name]
        rests, spring = rest_matrices(rig, chain.turned), astuple(chain.mark.spring)
        given.append(
            (names.index(parent.name), np.vstack([heads, tails[-1:]]), rests, places.get(chain.mark.beside), spring)
        )
    return Body(names, given, capsules, wearer.size)


def read_motion(rig: Object, names: Sequence[str], times: Floats) -> Steps[list[Floats]]:
    maps_of, frames = carrying_maps(rig, names), []
    with paused(), stage_for([rig]) as evaluate:
        for number, time in enumerate(times.tolist()):
            yield Stage("Reading the motion", number / len(times))
            frames.append(maps_of(rig.evaluated_get(evaluate(time))))
    return frames


def write_turns(rig: Object, names: Sequence[str], times: Floats, turns: Floats) -> None:
    """`turns` is a quaternion for each frame and bone. Keys outside the frames stay."""
    channels, times = Channels(own_curves(rig)), action_times(rig, times)
    for name, own in zip(names, turns.transpose(1, 0, 2), strict=True):
        mode = rig.pose.bones[name].rotation_mode
        channel = channels.of(name, rotation_property(mode))
        for index, values in enumerate(from_quaternions(own, mode, np.array(NEUTRAL[channel.name])).T):
            _replace_span(channel.curve(index), times, values)
    rig.animation_data.action.update_tag()
    rig.update_tag(refresh={"OBJECT", "DATA", "TIME"})


def _replace_span(curve: FCurve, times: Floats, values: Floats) -> None:
    keys = curve.keyframe_points
    old = read_vectors(keys, "co", 2)
    is_within = (old[:, 0] > times[0] - 0.01) & (old[:, 0] < times[-1] + 0.01)
    if is_within.all():
        keys.clear()
    else:
        for index in reversed(np.flatnonzero(is_within).tolist()):
            keys.remove(keys[index], fast=True)
    keys.add(len(times))
    kinds = np.empty(len(keys), np.int32)
    keys.foreach_get("interpolation", kinds)
    kinds[-len(times) :] = LINEAR
    keys.foreach_set("interpolation", kinds)
    write_vectors(keys, "co", np.vstack([old[~is_within], np.column_stack([times, values])]))
    curve.update()
