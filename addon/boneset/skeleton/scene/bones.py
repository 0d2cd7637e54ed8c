"""A skeleton of the core as an armature, with IK if it is wanted."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Matrix, Vector

from boneset_core import Skeleton

from ...scene.armature import new_armature, new_bone
from ...scene.arrays import transformed
from ...scene.state import editing, home_of

# The limbs that bend as a curve, and the segments of each of their bones.
BENDY_ROLES, SEGMENTS = {"TAIL", "FREE"}, 8
# The size of a pole's bone, as a share of its distance from the limb's root.
POLE_SIZE = 0.12
# How readily the bones that close a loop stretch, when it is pulled open.
GIVE = 0.05


def add_armature(skeleton: Skeleton, beside: Object, bendy: bool) -> Object:
    """The object stands under the character and faces as it does, so that X-Axis Mirror works."""
    rig = new_armature(f"{beside.name} Skeleton", home_of(beside))
    rig.matrix_world, rig.show_in_front = Matrix(skeleton._frame.tolist()), True
    heads, tails = in_rig(skeleton, skeleton.heads), in_rig(skeleton, skeleton.tails)
    z_axes, radii, connected = skeleton.z_axes @ skeleton._frame[:3, :3], skeleton.radii, skeleton.connected
    curved = {bone for role, bones, *_ in skeleton._limbs if bendy and role in BENDY_ROLES for bone in bones}
    with editing(rig) as bones:
        made: list[Any] = []
        for index, (name, parent) in enumerate(zip(skeleton.names, skeleton.parents, strict=True)):
            bone = new_bone(bones, name, heads[index], tails[index], made[parent] if parent >= 0 else None)
            bone.align_roll(Vector(z_axes[index]))
            bone.use_connect, bone.use_deform = bool(connected[index]), True
            bone.head_radius, bone.tail_radius = radii[index]
            bone.bbone_segments = SEGMENTS if index in curved else 1
            made.append(bone)
    rig.data.use_mirror_x = skeleton._mirrored
    return rig


def in_rig(skeleton: Skeleton, points: Any) -> Any:
    return transformed(np.linalg.inv(skeleton._frame), np.array(points))


def renamed(bone: str, suffix: str) -> str:
    """`leg2.04.L` becomes `leg2_ik.L`."""
    return re.sub(r"(\.\d+)?(\.[LR])?$", lambda end: suffix + (end[2] or ""), bone, count=1)


def gather(rig: Object, collection: str, names: Iterable[str]) -> Any:
    made = rig.data.collections.new(collection)
    for name in names:
        made.assign(rig.data.bones[name])
    return made


def add_ik(rig: Object, skeleton: Skeleton) -> None:
    """Each arm and leg gets a target and a pole, under a root that carries the whole character."""
    names, limbs = skeleton.names, []
    with editing(rig) as bones:
        size = np.ptp(np.vstack([skeleton.heads, skeleton.tails]), axis=0).max()
        root = new_bone(bones, "root", (0, 0, 0), (0, size / 4, 0), None)
        bones[names[0]].parent = root
        for chain, (count, place) in ((chain, reach) for _, chain, reach, _ in skeleton._limbs if reach):
            first, last = bones[names[chain[0]]], bones[names[chain[count - 1]]]
            hand = bones[names[chain[count]]] if count < len(chain) else None
            tail = hand.tail if hand else last.tail + last.vector / 2
            target = new_bone(bones, renamed((hand or last).name, "_ik"), last.tail, tail, root)
            target.roll = (hand or last).roll
            head = Vector(in_rig(skeleton, place))
            pole = new_bone(bones, renamed(first.name, "_pole"), head, head.lerp(first.head, -POLE_SIZE), root)
            limbs.append((last.name, hand and hand.name, count, target.name, pole.name))
    for last, hand, count, target, pole in limbs:
        ik = rig.pose.bones[last].constraints.new("IK")
        ik.target, ik.subtarget, ik.pole_target, ik.pole_subtarget = rig, target, rig, pole
        ik.chain_count, ik.pole_angle = count, -math.pi / 2
        if hand:
            follows = rig.pose.bones[hand].constraints.new("COPY_ROTATION")
            follows.target, follows.subtarget = rig, target
    gather(rig, "Deform", names)
    gather(rig, "Controls", ["root", *(name for limb in limbs for name in limb[3:])])
    for name in rig.data.collections["Controls"].bones.keys():  # noqa: SIM118
        rig.data.bones[name].color.palette = "THEME09"


def add_ties(rig: Object, skeleton: Skeleton) -> None:
    """The chain that closes a loop reaches, by IK, for a bone on the one that it comes back to."""
    names, targets = skeleton.names, []
    if not skeleton._ties:
        return
    with editing(rig) as bones:
        for chain, host in skeleton._ties:
            last = bones[names[chain[-1]]]
            ends = (last.tail, last.tail + last.vector / 3)
            targets.append(new_bone(bones, renamed(last.name, "_tie"), *ends, bones[names[host]]).name)
    for (chain, _), target in zip(skeleton._ties, targets, strict=True):
        ik = rig.pose.bones[names[chain[-1]]].constraints.new("IK")
        ik.target, ik.subtarget, ik.chain_count = rig, target, len(chain)
        for bone in chain:
            rig.pose.bones[names[bone]].ik_stretch = GIVE
