"""Rewrites one action so that it plays on a rig's new rest bones."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix, Quaternion

from boneset_core._native import Retarget, Rig

from ...scene.armature import Bones
from ...scene.arrays import Floats, transformed
from ...scene.change import Change, turn_of
from ...scene.channels import Channel, Channels, from_quaternions, rotation_property, to_quaternions, with_whole_frames
from ...scene.links import bone_constraints, ik_chain, link_kind
from .record import Blueprint

# Smaller changes than these are not worth baking a channel for: of a quaternion, and of the rig's size.
LEAST_TURN = 2e-4
LEAST_MOVE = 5e-5
# Enough points of a character to find its soles by.
MOST_POINTS = 30_000
# They leave a bone where its channels put it, or near enough.
PASSIVE = {"IK", "LIMIT_DISTANCE", "LIMIT_LOCATION", "LIMIT_ROTATION", "LIMIT_SCALE", "MAINTAIN_VOLUME", "COPY_SCALE"}


@dataclass(frozen=True)
class BoneFacts:
    """See `BoneTraits` in the core's `retarget` module."""

    parent: int | None
    copies: int | None = None
    driven: bool = False
    control: bool = False
    hinged: bool = False
    moves_in_parent: bool = False
    connected: bool = False


def _facts(pose: PoseBone | None, parent: int | None, index: dict[str, int], keyed: Collection[str]) -> BoneFacts:
    if pose is None:
        return BoneFacts(parent, driven=True)
    running = [c for c in pose.constraints if not c.mute and c.influence > 0 and c.type not in PASSIVE]
    copied = [
        c.subtarget for c in running if c.type == "COPY_TRANSFORMS" and link_kind(c) == "COPY" and c.influence == 1
    ]
    copied += [entry.subtarget for c in running if c.type == "ARMATURE" for entry in c.targets if entry.weight > 0]
    return BoneFacts(
        parent,
        index.get(copied[-1]) if copied else None,
        bool(running),
        pose.name in keyed or pose.custom_shape is not None,
        not pose.bone.use_inherit_rotation,
        not pose.bone.use_local_location,
        pose.bone.use_connect,
    )


def _in_armature(bones: Bones, matrix: Floats, blueprint: Blueprint) -> tuple[Floats, Floats, Floats]:
    """Heads, tails and Z axes in the blueprint's order. A bone that has been removed stays as it was designed."""

    def local(bones: Bones, matrix: Floats) -> Floats:
        back = np.linalg.inv(matrix)
        return np.array([transformed(back, bones.heads), transformed(back, bones.tails), bones.z_axes @ back[:3, :3].T])

    found = np.array([bones.index.get(name, -1) for name in blueprint.bones.names])
    designed = local(blueprint.bones, blueprint.matrix)
    heads, tails, z_axes = np.where((found >= 0)[:, None], local(bones, matrix)[:, found], designed)
    return heads, tails, z_axes


class BoneRetargeter:
    """`design` is the blueprint as the core has read it, and `surface` the points of the new character.

    `again`: the old bones stood in that character too, and not in the rig's own skin.
    """

    def __init__(
        self,
        rig: Object,
        change: Change,
        blueprint: Blueprint,
        design: Rig,
        keyed: Collection[str],
        surface: Floats,
        again: bool,
    ) -> None:
        index, self.names = blueprint.bones.index, blueprint.bones.names
        poses = [rig.pose.bones.get(name) for name in self.names]
        old = _in_armature(change.old, change.old_matrix, blueprint)
        new = _in_armature(change.new, change.new_matrix, blueprint)
        reaches = [
            (
                [index[bone.name] for bone in ik_chain(pose, ik) if bone.name in index],
                index.get(ik.subtarget) if ik.target == rig else None,
                index.get(ik.pole_subtarget) if ik.pole_target == rig else None,
            )
            for pose, ik in bone_constraints(rig)
            if ik.type == "IK" and ik.target
        ]
        parents = [parent if parent >= 0 else None for parent in blueprint.bones.parents.tolist()]
        self.facts = [_facts(pose, parent, index, keyed) for pose, parent in zip(poses, parents, strict=True)]
        points = surface[:: 1 + len(surface) // MOST_POINTS]
        before, after = (transformed(np.linalg.inv(m), points) for m in (change.old_matrix, change.new_matrix))
        to_armature = turn_of(blueprint.matrix).T
        self.core = Retarget(design, self.facts, reaches, to_armature, [old, new], after, before if again else None)
        self.modes = [pose.rotation_mode if pose else "QUATERNION" for pose in poses]
        self.groups, self.planted = self.core.groups, self.core.planted_bones
        self.rotations = self.core.rotation_maps.reshape(-1, 4, 4)
        self.locations = self.core.location_maps.reshape(-1, 4, 3)
        self.least_move = LEAST_MOVE * np.ptp(new[0], axis=0).max()

    def rewrite(self, owner: Any, span: Floats) -> None:
        channels = Channels(owner)
        moved = {group for name, group in zip(self.names, self.groups, strict=True) if name in channels.bones}
        baked = self._plant(channels)
        for bone, (name, facts) in enumerate(zip(self.names, self.facts, strict=True)):
            if name not in channels.bones and (self.groups[bone] not in moved or facts.driven):
                continue
            location, rotation = self._channels(channels, bone)
            linear, offset = self.locations[bone, :3], self.locations[bone, 3]
            if (bone, "location") in baked:
                location.write(*baked[bone, "location"])
            elif location.keyed or np.abs(offset).max() > self.least_move:
                location.transform(linear, offset, span)
            if (bone, "rotation") in baked:
                _write_turns(rotation, self.modes[bone], *baked[bone, "rotation"])
            else:
                _turn_channel(rotation, self.modes[bone], self.rotations[bone], span)

    def _channels(self, channels: Channels, bone: int) -> tuple[Channel, Channel]:
        name = self.names[bone]
        return channels.of(name, "location"), channels.of(name, rotation_property(self.modes[bone]))

    def _plant(self, channels: Channels) -> dict[tuple[int, str], tuple[Floats, Floats]]:
        """The channels that solving the feet and the IK hands changes, at every frame."""
        read = {bone: self._channels(channels, bone) for bone in self.planted}
        times = np.unique(np.concatenate([[], *(channel.times() for pair in read.values() for channel in pair)]))
        if not len(times):
            return {}
        times = with_whole_frames(times)
        poses = np.tile([0.0, 0, 0, 1, 0, 0, 0], (len(times), len(self.names), 1))
        for bone, (location, rotation) in read.items():
            turns = to_quaternions(rotation.sample(times), self.modes[bone])
            poses[:, bone, :3] = location.sample(times)
            poses[:, bone, 3:] = turns / np.maximum(np.linalg.norm(turns, axis=1, keepdims=True), 1e-30)
        played = self.core.play(poses.reshape(-1, 7)).reshape(poses.shape)
        baked = {}
        for bone in self.planted:
            places, turns = played[:, bone, :3], played[:, bone, 3:]
            mapped_places = poses[:, bone, :3] @ self.locations[bone, :3] + self.locations[bone, 3]
            mapped_turns = poses[:, bone, 3:] @ self.rotations[bone]
            if not self.facts[bone].connected and np.abs(places - mapped_places).max() > self.least_move:
                baked[bone, "location"] = (times, places)
            if np.abs(np.sum(turns * mapped_turns, axis=1)).min() < 1 - LEAST_TURN**2:
                baked[bone, "rotation"] = (times, turns)
        return baked


def _write_turns(channel: Channel, mode: str, times: Floats, turns: Floats) -> None:
    channel.write(times, from_quaternions(turns, mode, channel.sample(times[:1])[0]))


def _turn_channel(channel: Channel, mode: str, linear: Floats, span: Floats) -> None:
    """Multiplies every rotation, as a row (w, x, y, z), by `linear`."""
    linear = linear if np.trace(linear) >= 0 else -linear
    if np.abs(linear - np.eye(4)).max() < LEAST_TURN:
        return
    if not channel.keyed and abs(linear[0, 0]) > 1 - LEAST_TURN**2:
        return
    if mode == "QUATERNION":
        channel.transform(linear, 0, span)
    else:
        times = channel.every_frame(span)
        _write_turns(channel, mode, times, to_quaternions(channel.sample(times), mode) @ linear)


def rewrite_object(owner: Any, span: Floats, mode: str, old: Matrix, new: Matrix, travel: float) -> None:
    """Plays an object's own movement from the transform `new` in place of `old`, `travel` times as far."""
    channels = Channels(owner)
    (old_place, old_turn, old_scale), (new_place, new_turn, new_scale) = old.decompose(), new.decompose()
    turn = new_turn @ old_turn.inverted()
    location, rotation, scale = (channels.of(None, name) for name in ("location", rotation_property(mode), "scale"))
    if location.keyed:
        location.default = old_place
        linear = np.array(turn.to_matrix()).T * travel
        location.transform(linear, np.array(new_place) - np.array(old_place) @ linear, span)
    if rotation.keyed:
        rotation.default = from_quaternions(np.array([old_turn]), mode, np.array(rotation.default))[0].tolist()
        _turn_channel(rotation, mode, np.array([turn @ Quaternion(unit) for unit in np.eye(4)]), span)
    if scale.keyed and all(old_scale):
        scale.default = old_scale
        scale.transform(np.diag(np.divide(new_scale, old_scale)), 0, span)


def rescale_locations(owner: Any, span: Floats, change: Change) -> None:
    """For the action of an Action constraint, which adds to a pose and so needs no matching of rest poses."""
    channels = Channels(owner)
    for bone in channels.bones & set(change.old.names):
        channels.of(bone, "location").transform(np.eye(3) * change.travel(bone or ""), 0, span)
