"""Strokes, moving things, and measurements of motion that use only Blender's own playback."""

import bpy
import numpy as np

from boneset.scene.channels import played_curves
from boneset.scene.state import editing
from rigs import add_armature, add_object

FRAMES = range(1, 49)


def s_curve(centre, height, count=60):
    """Two arcs of a little over half a turn, seen along Y."""
    turn = np.linspace(0, 1.25 * np.pi, count // 2)
    half = np.column_stack([-np.sin(turn), 0 * turn, 1 - np.cos(turn)]) * height / 4
    return np.vstack([half[::-1], -half[1:]]) + np.array(centre)


def length(line):
    return np.linalg.norm(np.diff(line, axis=0), axis=1).sum()


def at_shares(line, shares):
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    return np.column_stack([np.interp(np.array(shares) * lengths[-1], lengths, column) for column in np.array(line).T])


def evenly(line, count):
    return at_shares(line, np.linspace(0, 1, count))


def matrices(ob, bone=None, frames=FRAMES):
    scene, found = bpy.context.scene, []
    now = scene.frame_current
    for frame in frames:
        scene.frame_set(int(frame // 1), subframe=frame % 1)
        found.append(np.array(ob.matrix_world @ ob.pose.bones[bone].matrix if bone else ob.matrix_world))
    scene.frame_set(now)
    return np.array(found)


def places(ob, bone=None, frames=FRAMES):
    return matrices(ob, bone, frames)[:, :3, 3]


def miss(found, stroke):
    """Seen along Y, from where an even pace puts each frame, as a share of the stroke's length."""
    return np.linalg.norm((found - evenly(stroke, len(found)))[:, ::2], axis=1).max() / length(stroke)


def curves(ob, bone=None):
    owner = played_curves(ob.animation_data)
    return [curve for curve in (owner.fcurves if owner else ()) if bone is None or f'"{bone}"' in curve.data_path]


def most_keys(ob, bone=None):
    return max(len(curve.keyframe_points) for curve in curves(ob, bone))


def keys_of(ob, where=lambda frame: True):
    return {
        (curve.data_path, curve.array_index, key.co.x): (
            key.co.y,
            *key.handle_left,
            *key.handle_right,
            key.interpolation,
        )
        for curve in curves(ob)
        for key in curve.keyframe_points
        if where(key.co.x)
    }


def key(holder, name, values):
    for frame, value in values.items():
        setattr(holder, name, value)
        holder.keyframe_insert(name, frame=frame)
    bpy.context.scene.frame_set(bpy.context.scene.frame_current)


def set_moving(holder, turn=2.0):
    holder.rotation_mode = "XYZ"
    key(holder, "location", {1: (0, 0, 0), 20: (0.5, 0.1, 0.4), 48: (1.5, 0.5, 0)})
    key(holder, "rotation_euler", {1: (0, 0, 0), 48: (0.3, turn, 0.5)})
    key(holder, "scale", {1: (1, 1, 1), 48: (1.3, 1.3, 1.3)})


def armature(**bones):
    """Each bone is (head, tail, parent)."""
    rig = add_armature("Rig")
    with editing(rig) as edit_bones:
        for name, (head, tail, parent) in bones.items():
            bone = edit_bones.new(name)
            bone.head, bone.tail, bone.parent = head, tail, edit_bones.get(parent or "")
    return rig


def carried_control():
    rig = armature(base=((0, 0, 0), (0, 0, 1), None), control=((1, 0.2, 1), (1.2, 0.5, 1.3), "base"))
    set_moving(rig.pose.bones["base"])
    return rig


def moving_camera():
    camera = add_object("Camera", bpy.data.cameras.new("Camera"))
    key(camera, "location", {1: (0, -8, 1), 48: (3, -7, 2)})
    key(camera, "rotation_euler", {1: (np.pi / 2, 0, 0), 48: (1.4, 0.1, 0.3)})
    bpy.context.scene.camera = camera
    return camera
