"""Strokes, and measurements of posed body lines that do not go through the add-on."""

import numpy as np
from mathutils import Euler

from boneset.scene.state import editing, refresh
from rigs import add_armature

SIDE, FRONT = (1, 0, 0), (0, 1, 0)
SPINE = ["Hips", "Spine", "Chest", "UpperChest", "Neck", "Head"]
ARM = ["LeftUpperArm", "LeftLowerArm", "LeftHand"]
LEG = ["LeftUpperLeg", "LeftLowerLeg", "LeftFoot"]


def chain(count=6, name="Chain", connected=True):
    """Bones named 0, 1, 2 and so on, a unit long in all, straight up."""
    rig = add_armature(name)
    with editing(rig) as bones:
        parent = None
        for number in range(count):
            bone = bones.new(str(number))
            bone.head, bone.tail = (0, 0, number / count), (0, 0, (number + 1) / count)
            bone.parent, bone.use_connect, parent = parent, connected and parent is not None, bone
    return rig


def joints(rig, bones):
    """Their heads, and the tail of the last."""
    refresh()
    poses = [rig.pose.bones[name] for name in bones]
    return np.array([rig.matrix_world @ point for point in (*(pose.head for pose in poses), poses[-1].tail)])


def lengths(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def miss(points, wanted, view):
    """The mean distance on screen, as a share of the wanted line's length."""
    gaps = points - wanted
    return np.linalg.norm(gaps - np.outer(gaps @ view, view), axis=1).mean() / lengths(wanted).sum()


def arc(start, heading, bend, length, view=FRONT, count=60):
    """It sets out at `heading` from straight up, toward +X from the front or +Y from the side, and turns by `bend`."""
    angles = heading + bend * (np.arange(count) + 0.5) / count
    steps = np.outer(np.sin(angles), SIDE if view == FRONT else FRONT) + np.outer(np.cos(angles), (0, 0, 1))
    return np.array(start) + np.vstack([[0, 0, 0], np.cumsum(steps, axis=0)]) * length / count


def scribble(random, start, size):
    """A random stroke, and a random view."""
    steps = np.cumsum(random.normal(size=(random.integers(1, 12), 3)), axis=0)
    steps *= size * random.uniform(0.05, 1.5) / np.linalg.norm(steps, axis=1).sum()
    return start + random.normal(size=3) * 0.1 * size + np.cumsum([[0, 0, 0], *steps], axis=0), random.normal(size=3)


def turn(rig, **eulers):
    for name, angles in eulers.items():
        rig.pose.bones[name].matrix_basis = Euler(angles).to_matrix().to_4x4()
    refresh()


def bases(rig):
    return {pose.name: np.array(pose.matrix_basis) for pose in rig.pose.bones}


def changed(rig, before):
    return {name for name, basis in bases(rig).items() if not np.allclose(basis, before[name], atol=1e-6)}


def matrix(rig, bone):
    refresh()
    return np.array(rig.matrix_world @ rig.pose.bones[bone].matrix)


def bend(rig, upper, lower):
    """The hinge's angle about its axis at rest, and how far the lower bone is out of its plane, in degrees."""
    refresh()
    above, below = (rig.pose.bones[name] for name in (upper, lower))
    axis = above.bone.matrix_local.col[1].xyz.cross(below.bone.matrix_local.col[1].xyz).normalized()
    axis = above.matrix.to_quaternion() @ above.bone.matrix_local.to_quaternion().inverted() @ axis
    first, second = above.vector.normalized(), below.vector.normalized()
    return np.degrees([np.arctan2(axis.dot(first.cross(second)), first.dot(second)), np.arcsin(axis.dot(second))])
