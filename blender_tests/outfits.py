"""Things for the sample's body to wear, under the `game` template, and a walk for it."""

import numpy as np
from mathutils import Quaternion, Vector

from rigs import add_surface, head


def add_tube_along(name, path, radii, rings=16, around=12):
    """Open at both ends."""
    steps, marks = np.linspace(0, 1, rings), np.linspace(0, 1, len(path))
    centres = np.array([np.interp(steps, marks, column) for column in np.array(path).T]).T
    ways = np.gradient(centres, axis=0)
    across = np.cross((1, 0, 0), ways / np.linalg.norm(ways, axis=1, keepdims=True))
    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)[:, None]
    rounds = np.cos(angles) * (1, 0, 0) + np.sin(angles) * across[:, None]
    points = centres[:, None] + rounds * np.interp(steps, (0, 1), radii)[:, None, None]
    a = np.arange((rings - 1) * around).reshape(-1, around)
    b = np.roll(a, -1, axis=1)
    faces = np.concatenate([np.stack(face, axis=2) for face in ((a, b, b + around), (a, b + around, a + around))])
    return add_surface(name, points.reshape(-1, 3), faces.reshape(-1, 3))


def add_skirt(rig):
    hips = (head(rig, "LeftUpperLeg") + head(rig, "RightUpperLeg")) / 2
    knees = Vector((hips.x, hips.y, head(rig, "LeftLowerLeg").z))
    return add_tube_along("Skirt", [hips + Vector((0, 0, 0.1)), knees], (0.17, 0.3), around=32)


def add_ponytail(rig):
    root = np.add(head(rig, "Head"), (0, 0.02, 0.14))
    return add_tube_along(
        "Ponytail", np.add(root, [(0, 0, 0), (0, 0.2, 0), (0, 0.24, -0.3), (0, 0.2, -0.6)]), (0.04, 0.02)
    )


def add_staff(rig):
    grip = np.array(head(rig, "RightHand").lerp(head(rig, "RightMiddleProximal"), 0.7))
    return add_tube_along("Staff", [grip * (1, 1, 0), grip * (1, 1, 0) + (0, 0, 1.7)], (0.015, 0.015))


def walk(rig, degrees=30):
    """One cycle, over the frames 1 to 25."""
    for frame, phase in enumerate(np.linspace(0, 2 * np.pi, 25), 1):
        turns = {"Head": ((0, 0, 1), 20 * np.sin(phase)), "Hips": ((0, 0, 1), 6 * np.sin(phase))}
        for side, own in (("Left", phase), ("Right", phase + np.pi)):
            turns[f"{side}UpperLeg"] = ((1, 0, 0), -degrees * np.sin(own))
            turns[f"{side}LowerLeg"] = ((1, 0, 0), 5 + 50 * max(np.cos(own + 0.5), 0) ** 2)
        for name, (axis, angle) in turns.items():
            pose = rig.pose.bones[name]
            pose.rotation_quaternion = Quaternion(Vector(axis) @ pose.bone.matrix_local.to_3x3(), np.radians(angle))
            pose.keyframe_insert("rotation_quaternion", frame=frame)
