"""A rig's pose: clearing it for a while, and measuring how far its constraints pull it from rest."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
from bpy.types import Object

from .armature import Bones, read_bones
from .arrays import Floats, read_matrices, read_vectors, transformed, write_vectors
from .channels import NEUTRAL, assign_action, slot_of
from .state import overridden, refresh


def clear_pose(rig: Object) -> None:
    for name, value in NEUTRAL.items():
        write_vectors(rig.pose.bones, name, np.tile(value, (len(rig.pose.bones), 1)))
    rig.update_tag()


def show_unposed(rig: Object) -> None:
    clear_pose(rig)
    rig.data.pose_position, rig.show_in_front = "POSE", True


@contextmanager
def unanimated(objects: Sequence[Object]) -> Iterator[None]:
    """Stops the objects' actions from playing. Drivers still run."""
    with ExitStack() as stack:
        for ob in objects:
            if animation := ob.animation_data:
                stack.enter_context(overridden(animation, use_tweak_mode=False))
                stack.enter_context(overridden(animation, use_nla=False))
                stack.callback(assign_action, animation, animation.action, slot_of(animation))
                animation.action = None
        yield


@contextmanager
def neutral_pose(rig: Object) -> Iterator[None]:
    """Every control at rest, with the constraints running. The pose comes back afterwards."""
    before = {pose.name: {name: tuple(getattr(pose, name)) for name in NEUTRAL} for pose in rig.pose.bones}
    try:
        with unanimated([rig]), overridden(rig.data, pose_position="POSE"):
            clear_pose(rig)
            refresh()
            yield
    finally:
        for name in NEUTRAL:
            write_vectors(rig.pose.bones, name, np.array([before[pose.name][name] for pose in rig.pose.bones]))
        rig.update_tag()


def posed_bones(rig: Object) -> Bones:
    refresh()
    rest, poses, world = read_bones(rig), rig.pose.bones, np.array(rig.matrix_world)
    order = np.argsort([rest.index[pose.name] for pose in poses])
    z_axes = read_matrices(poses, "matrix")[order, :3, 2] @ world[:3, :3].T
    return replace(
        rest,
        heads=transformed(world, read_vectors(poses, "head")[order]),
        tails=transformed(world, read_vectors(poses, "tail")[order]),
        z_axes=z_axes / np.maximum(np.linalg.norm(z_axes, axis=1, keepdims=True), 1e-30),
    )


def drift(rest: Bones, posed: Bones) -> Floats:
    """How far each bone is from rest: its ends, and a point a quarter of its length out from its side."""
    twist = (posed.z_axes - rest.z_axes) * rest.lengths[:, None] / 4
    return np.linalg.norm([posed.heads - rest.heads, posed.tails - rest.tails, twist], axis=2).max(axis=0)
