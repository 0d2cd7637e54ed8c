"""A pose that bends every limb of any rig, to show whether the fit and the skin are right."""

import math
from collections.abc import Sequence
from itertools import pairwise

from bpy.types import Object, PoseBone
from mathutils import Matrix, Vector

from ...fit import LimbResult
from ...scene.links import bone_constraints, ik_chain
from ...scene.state import refresh

# How far a limb's middle joint bends; every second limb bends less, so that the pose is not symmetric.
BENDS = (math.radians(70), math.radians(25))
# The share of an IK chain's length by which its control comes nearer, for the same two kinds of limb.
TUCKS = (0.25, 0.06)
# Limbs shorter than this share of the longest (fingers, ears, lips) are left to follow.
SHORT_LIMB = 0.3


def strike_trial_pose(rig: Object, limbs: Sequence[LimbResult]) -> None:
    """Call it in a neutral pose. A limb with IK is posed by its control, and any other by its bones."""
    solved = _tuck_controls(rig)
    found = (
        [rig.pose.bones[name] for name in limb.bones if name in rig.pose.bones] for limb in limbs if not limb.skipped
    )
    chains = [chain for chain in found if chain]
    longest = max(map(_length, chains), default=0)
    bent = [
        chain
        for chain in chains[1:] or chains
        if len(chain) > 1 and _length(chain) > SHORT_LIMB * longest
        if not any(pose in solved or pose.constraints for pose in chain)
    ]
    for number, chain in enumerate(bent):
        _bend(chain, BENDS[(number + 1) // 2 % 2])


def _joints(chain: Sequence[PoseBone]) -> list[Vector]:
    return [*(pose.head.copy() for pose in chain), chain[-1].tail.copy()]


def _length(chain: Sequence[PoseBone]) -> float:
    return sum((end - start).length for start, end in pairwise(_joints(chain)))


def _bend(chain: Sequence[PoseBone], angle: float) -> None:
    """Bends the joint between the two longest neighbouring bones further, the way that it is bent already."""
    joints = _joints(chain)
    spans = [end - start for start, end in pairwise(joints)]
    knee = max(range(1, len(chain)), key=lambda place: min(spans[place - 1].length, spans[place].length))
    axis = spans[knee - 1].normalized().cross(spans[knee].normalized())
    axis = axis.normalized() if axis.length > 1e-3 else chain[knee].x_axis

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
    leader = rig.pose.bones.get(copies[0].subtarget, pose) if copies else pose
    return [leader, *leader.parent_recursive]
