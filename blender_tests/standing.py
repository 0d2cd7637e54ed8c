"""Skinned figures on a floor, measured on the meshes that Blender deforms."""

import bpy
import numpy as np

from boneset.scene.arrays import read_vectors
from boneset.scene.meshes import evaluated_mesh
from boneset.scene.skinning import skinned_to
from boneset.scene.state import refresh

NAMES = {
    "game": {
        "spine": ("Hips", "Head"), "root": "Hips",
        "arm.L": ("LeftUpperArm", "LeftHand"), "arm.R": ("RightUpperArm", "RightHand"),
        "leg.L": ("LeftUpperLeg", "LeftToes"), "leg.R": ("RightUpperLeg", "RightToes"),
        "foot.L": "LeftFoot", "foot.R": "RightFoot", "shin.L": "LeftLowerLeg", "forearm.L": "LeftLowerArm",
        "step.L": "LeftFoot", "step.R": "RightFoot", "shoulder.L": "LeftShoulder",
    },
    "basic_human": {
        "spine": ("DEF-spine", "DEF-spine.006"), "root": "torso",
        "arm.L": ("DEF-upper_arm.L", "DEF-hand.L"), "arm.R": ("DEF-upper_arm.R", "DEF-hand.R"),
        "leg.L": ("DEF-thigh.L", "DEF-toe.L"), "leg.R": ("DEF-thigh.R", "DEF-toe.R"),
        "foot.L": "DEF-foot.L", "foot.R": "DEF-foot.R", "shin.L": "DEF-shin.L", "forearm.L": "DEF-forearm.L",
        "step.L": "foot_ik.L", "step.R": "foot_ik.R", "shoulder.L": "DEF-shoulder.L",
    },
}  # fmt: skip
LEG, ARM = ("thigh", "shin", "foot"), ("upper_arm", "forearm", "hand")
ON_THE_FLOOR = {"floor": "REST", "natural": True, "main_controls": True}


def skin(rig):
    refresh()
    own = [(np.array(ob.matrix_world), read_vectors(evaluated_mesh(ob).vertices, "co")) for ob in skinned_to(rig)]
    return np.vstack([points @ matrix[:3, :3].T + matrix[:3, 3] for matrix, points in own])


class Soles:
    """Made at rest, of a body that faces -Y."""

    def __init__(self, rig):
        self.rig, points = rig, skin(rig)
        self.floor = points[:, 2].min()
        low = points[:, 2] < self.floor + 0.06 * np.ptp(points[:, 2])
        middle = points[low, 0].mean()
        self.feet = [np.flatnonzero(low & ((points[:, 0] - middle) * side > 0)) for side in (1, -1)]
        under = [foot[points[foot, 2] < points[foot, 2].min() + 0.01] for foot in self.feet]
        self.toes, self.heels = ([foot[pick(points[foot, 1])] for foot in under] for pick in (np.argmin, np.argmax))

    def now(self):
        """Each foot's lowest height, and the places of its toe and its heel."""
        points = skin(self.rig) - (0, 0, self.floor)
        return np.array([points[foot, 2].min() for foot in self.feet]), points[self.toes], points[self.heels]

    def over(self, frames):
        rows = [bpy.context.scene.frame_set(frame) or self.now() for frame in frames]
        return [np.array(column) for column in zip(*rows, strict=True)]


def place(rig, bone, end="head"):
    refresh()
    return np.array(rig.matrix_world @ getattr(rig.pose.bones[bone], end))


def through(*points, count=12):
    """A stroke with straight stretches between the points."""
    return np.vstack([np.linspace(a, b, count) for a, b in zip(points, points[1:], strict=False)])  # noqa: RUF007


def require_sound_jump(soles, leaves, lands):
    """Of a Rigify rig over 48 frames: to 5 mm, soles stay down and still until it leaves and once it has landed."""
    low, toes, _ = soles.over(range(1, 49))
    assert low.min() > -0.005 and low.max() > 0.3, low
    for planted in (slice(leaves), slice(lands - 1, None)):
        assert low[planted].max() < 0.005 and np.ptp(toes[planted], axis=0).max() < 0.005, (low, toes)
    limbs = [[f"DEF-{part}.{side}" for part in limb] for limb in (LEG, ARM) for side in "LR"]
    rows = [
        bpy.context.scene.frame_set(frame) or [[place(soles.rig, bone) for bone in limb] for limb in limbs]
        for frame in range(1, 49)
    ]
    bones = np.diff(rows, axis=2)
    lengths = np.linalg.norm(bones, axis=3, keepdims=True)
    assert (lengths / lengths[0]).max() < 1.01, ("no limb stretches", np.argwhere(lengths > 1.01 * lengths[0]))
    # In a pop, the plane of a bent knee or elbow whirls within a frame.
    normals = np.cross(*np.moveaxis(bones / lengths, 2, 0))
    assert np.einsum("fli,fli->fl", normals[1:], normals[:-1]).min() > -0.01
