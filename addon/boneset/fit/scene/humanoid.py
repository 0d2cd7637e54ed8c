"""Our game-engine humanoid: one hierarchy of deforming bones under a root, in a T pose, 1.75 m tall, facing -Y.

The names are the ones that the humanoid importers of game engines recognise.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from bpy.types import Object
from mathutils import Vector

from ...scene.state import editing

Place = tuple[float, float, float]
FORWARD, UP = (0, -1, 0), (0, 0, 1)

# Each chain is (parent, names, joints, where the bones' Z axes point). "{}" stands for the side.
Chain = tuple[str, tuple[str, ...], tuple[Place, ...], Place]


def _finger(name: str, knuckle: Place, step: Place, shares: tuple[float, ...] = (0, 0.45, 0.75, 1)) -> Chain:
    # The curl gives each finger a plane to bend in.
    joints = tuple(
        (knuckle[0] + step[0] * share, knuckle[1] + step[1] * share, knuckle[2] + step[2] * share**2)
        for share in shares
    )
    return "{}Hand", tuple(f"{{}}{name}{part}" for part in ("Proximal", "Intermediate", "Distal")), joints, UP


SPINE = ((0, 0.01, 0.95), (0, 0.005, 1.06), (0, 0.005, 1.18), (0, 0.01, 1.31), (0, 0.02, 1.48), (0, 0, 1.57))
AXIS: Chain = ("Root", ("Hips", "Spine", "Chest", "UpperChest", "Neck", "Head"), (*SPINE, (0, 0, 1.75)), FORWARD)
ARM = ((0.18, 0.02, 1.42), (0.46, 0.035, 1.42), (0.71, 0.015, 1.42), (0.80, 0.012, 1.42))
LEG = ((0.09, 0.005, 0.92), (0.095, -0.012, 0.5), (0.1, 0.025, 0.08))
SIDE: tuple[Chain, ...] = (
    ("UpperChest", ("{}Shoulder",), ((0.025, -0.01, 1.43), ARM[0]), UP),
    ("{}Shoulder", ("{}UpperArm", "{}LowerArm", "{}Hand"), ARM, UP),
    _finger("Thumb", (0.73, -0.012, 1.41), (0.075, -0.07, -0.02), (0, 0.4, 0.72, 1)),
    _finger("Index", (0.80, -0.016, 1.42), (0.088, -0.01, -0.012)),
    _finger("Middle", (0.803, 0.007, 1.422), (0.096, 0, -0.012)),
    _finger("Ring", (0.799, 0.028, 1.42), (0.089, 0.007, -0.012)),
    _finger("Little", (0.79, 0.047, 1.416), (0.071, 0.013, -0.01)),
    ("Hips", ("{}UpperLeg", "{}LowerLeg"), LEG, FORWARD),
    ("{}LowerLeg", ("{}Foot", "{}Toes"), (LEG[-1], (0.1, -0.1, 0.02), (0.1, -0.17, 0.02)), UP),
)


def build_humanoid(
    rig: Object, axis: Chain = AXIS, side: Sequence[Chain] = SIDE, sides: tuple[str, str] = ("Left", "Right")
) -> None:
    """A root is added, if the axis names one."""
    with editing(rig) as bones:
        if axis[0]:
            root = bones.new(axis[0])
            root.tail, root.use_deform = (0, 0.3, 0), False
        add_chains(
            bones,
            [
                (axis, "", 1),
                *((chain, name, sign) for name, sign in zip(sides, (1, -1), strict=True) for chain in side),
            ],
        )


def add_chains(bones: Any, chains: Iterable[tuple[Chain, str, int]]) -> None:
    """Each with the word for its side, and the sign of its X."""
    for (parent_name, names, joints, z_axis), side, sign in chains:
        parent = bones.get(parent_name.format(side))
        points = [Vector((sign * x, y, z)) for x, y, z in joints]
        for name, (head, tail) in zip(names, pairwise(points), strict=True):
            bone = bones.new(name.format(side))
            bone.head, bone.tail, bone.parent = head, tail, parent
            bone.use_connect = parent is not None and parent.tail == head
            bone.bbone_x = bone.bbone_z = 0.1 * bone.length
            bone.envelope_distance = 0.25 * bone.length
            bone.align_roll(Vector(z_axis))
            parent = bone
