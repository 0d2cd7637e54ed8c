"""A pose that bends every limb of any rig, to show whether the fit and the skin are right."""

import math
from collections.abc import Sequence
from itertools import cycle

from bpy.types import Object, PoseBone
from mathutils import Matrix, Vector

from ...common.errors import blaming
from ...scene.armature import read_bones
from ...scene.links import bone_constraints, core_rig, ik_chain, read_links
from ...scene.state import refresh

# How far a limb's middle joint bends; every second limb bends less, so that the pose is not symmetric.
BENDS = tuple(map(math.radians, (70, 25, 25, 70)))
# The share of an IK chain's length by which its control comes nearer, for the same two kinds of limb.
TUCKS = (0.25, 0.06)
BENT = {"ARM", "LEG", "TAIL", "WING"}


def strike_trial_pose(rig: Object) -> None:
    """Call it in a neutral pose. A limb with IK is posed by its control, and any other by its bones."""
    solved, bones = _tuck_controls(rig), read_bones(rig)
    with blaming(rig.name):
        anatomy = core_rig(bones, read_links(rig, bones))._anatomy()
    hinges, bends = {hinge["lower"]: hinge for hinge in reversed(anatomy["hinges"])}, cycle(BENDS)
    for limb in anatomy["limbs"]:
        chain = [rig.pose.bones[bones.names[bone]] for bone in limb["bones"]]
        if limb["kind"] in BENT and len(chain) > 1 and not any(pose in solved or pose.constraints for pose in chain):
            knee = next(
                (place for place, bone in enumerate(limb["bones"]) if place and bone in hinges), len(chain) // 2
            )
            axis = hinges[lower]["axis"] if (lower := limb["bones"][knee]) in hinges else None
            local = rig.matrix_world.to_3x3().inverted_safe() @ Vector(axis) if axis else chain[knee].x_axis
            _bend(chain, knee, local.normalized(), next(bends))


def _bend(chain: Sequence[PoseBone], knee: int, axis: Vector, angle: float) -> None:
    joints = [pose.head.copy() for pose in chain]

    def about(point: Vector, turn: float) -> Matrix:
        return Matrix.Translation(point) @ Matrix.Rotation(turn, 4, axis) @ Matrix.Translation(-point)

    upper = about(joints[knee - 1], -angle / 2)
    moves = [upper] + [upper @ about(joints[knee], angle)] * (len(chain) - knee)
    wanted = [(pose, move @ pose.matrix) for pose, move in zip(chain[knee - 1 :], moves, strict=True)]
    # One at a time, because a foot may hang from the root and not from its shin.
    for pose, matrix in wanted:
        pose.matrix = matrix
        refresh()


def _tuck_controls(rig: Object) -> set[PoseBone]:
    """Moves each IK chain's control toward the chain's root. Returns the bones that IK poses."""
    reaches = [
        (ik_chain(pose, ik), rig.pose.bones[ik.subtarget])
        for pose, ik in bone_constraints(rig)
        if ik.type == "IK" and ik.target == rig and ik.subtarget in rig.pose.bones
    ]
    moves: dict[PoseBone, Vector] = {}
    for chain, target in reaches:
        others = {other for bones, other in reaches if bones[-1:] != chain[-1:]} | set(chain)
        shared = {ancestor for other in others for ancestor in other.parent_recursive}
        own = [pose for pose in _followed(rig, target) if pose not in shared and not pose.constraints]
        if len(chain) > 1 and own and own[-1] not in moves:
            moves[own[-1]] = (chain[-1].head - target.head) * TUCKS[(len(moves) + 1) // 2 % 2]
    for control, move in moves.items():
        control.matrix = Matrix.Translation(move) @ control.matrix
    refresh()
    return {bone for chain, _ in reaches for bone in chain}


def _followed(rig: Object, pose: PoseBone) -> list[PoseBone]:
    """The bone and its ancestors, or those of the bone whose place it copies."""
    copies = [c for c in pose.constraints if c.type in {"COPY_LOCATION", "COPY_TRANSFORMS"} and c.target == rig]
    leader = (rig.pose.bones.get(copies[0].subtarget) if copies else None) or pose
    return [leader, *leader.parent_recursive]
