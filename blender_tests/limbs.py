"""A tube on a chain of bones, for the skinning tests."""

import bpy
import numpy as np
from mathutils import Quaternion

import boneset
import boneset_core
from boneset.scene.meshes import evaluated_mesh, surface_of
from boneset.scene.state import editing
from boneset.scene.weights import read_weights
from rigs import add_armature, add_object

NAMES = ["Upper.L", "Lower.L", "Hand.L"]


def add_tube(name="Arm", start=0.5, end=3.5, radius=0.2, rings=31, around=12):
    """Along X, in quads, with a lid at each end."""
    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)
    points = [(x, radius * np.cos(a), radius * np.sin(a)) for x in np.linspace(start, end, rings) for a in angles]
    wall = [(k, k - k % around + (k + 1) % around) for k in range(len(points) - around)]
    lids = [list(range(around))[::-1], list(range(len(points) - around, len(points)))]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points, [], [(a, b, b + around, a + around) for a, b in wall] + lids)
    return add_object(name, mesh)


def add_chain(sides="L", joints=(0.5, 1.5, 2.5, 3.5)):
    rig = add_armature("Rig")
    with editing(rig) as bones:
        for side in sides:
            parent, sign = None, 1 if side == "L" else -1
            for name, start, end in zip(NAMES, joints, joints[1:], strict=False):
                bone = bones.new(name[:-1] + side)
                bone.head, bone.tail, bone.parent = (sign * start, 0, 0), (sign * end, 0, 0), parent
                parent = bone
    return rig


def skinned_arm():
    rig, arm = add_chain(), add_tube()
    boneset.bind(rig, arm)
    return rig, arm


def bend(rig, degrees, bone="Lower.L"):
    rig.pose.bones[bone].rotation_quaternion = Quaternion((1, 0, 0), np.radians(degrees))


def animate(rig, angles=(0, 100, -40, 70)):
    """An unrelated pose on each frame, so that a result one frame late is wrong."""
    for frame, degrees in enumerate(angles, 1):
        bend(rig, degrees)
        rig.pose.bones["Lower.L"].keyframe_insert("rotation_quaternion", frame=frame)
    bpy.context.scene.frame_end = len(angles)
    bpy.context.scene.frame_set(1)


def shown(ob, frame=None):
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    return surface_of(ob, evaluated_mesh(ob))


def volume(ob, frame=None):
    surface = shown(ob, frame)
    return boneset_core.volume(surface.points, surface.triangles)


def table(ob, names=NAMES):
    """Vertex by bone weights, after modifiers."""
    mesh = evaluated_mesh(ob)
    found, dense = read_weights(ob, names, mesh), np.zeros((len(mesh.vertices), len(names)))
    dense[found.vertices, found.bones] = found.weights
    return dense


def paint(ob, name, weights):
    group = ob.vertex_groups.get(name) or ob.vertex_groups.new(name=name)
    for vertex, weight in enumerate(np.broadcast_to(weights, len(ob.data.vertices))):
        group.add([vertex], weight, "REPLACE")
    ob.data.update()
    return group
