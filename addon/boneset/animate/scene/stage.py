"""Where bones and objects are on other frames."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from math import floor
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object
from mathutils import Matrix

from ...common.checks import End
from ...scene.arrays import Floats
from ...scene.aside import stage_for
from ...scene.hierarchy import space_of
from ...scene.movers import Mover, is_working, posed_from
from ...scene.skinning import skinned_to
from ...scene.state import overridden
from ...scene.unkeyed import unkeyed_values_kept
from ...volume import paused
from .pruning import pruned
from .replay import Replay, Unsupported

# Constraints that carry their owner as a parent does.
CARRYING = {"CHILD_OF", "ARMATURE", "FOLLOW_PATH"}
SIMULATING = {"CLOTH", "SOFT_BODY", "COLLISION", "PARTICLE_SYSTEM", "DYNAMIC_PAINT", "FLUID"}
Reader = Callable[[Depsgraph], Any]


@contextmanager
def staged(objects: Iterable[Object]) -> Iterator[Callable[[float], Depsgraph]]:
    with paused(), stage_for(objects) as evaluate:
        yield evaluate


@contextmanager
def scrubbing(rig: Object) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the scene itself to a frame, for posing there. The rig's skin waits meanwhile."""
    scene = bpy.context.scene
    with ExitStack() as stack:
        stack.enter_context(unkeyed_values_kept(but=[rig]))
        stack.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)
        stack.enter_context(paused())
        for ob in skinned_to(rig):
            # A change to the modifiers would throw a simulation's cache away.
            if not (ob.library or any(modifier.type in SIMULATING for modifier in ob.modifiers)):
                for modifier in ob.modifiers:
                    stack.enter_context(overridden(modifier, show_viewport=False))
        yield lambda frame: scene.frame_set(floor(frame), subframe=frame % 1)


def read_frames(objects: Iterable[Object], frames: Iterable[float], readers: Sequence[Reader]) -> list[Floats]:
    """What each reader gives on each frame."""
    with staged(objects) as evaluate:
        rows = [[np.array(read(graph), np.float64) for read in readers] for graph in map(evaluate, frames)]
    return [np.array(column) for column in zip(*rows, strict=True)]


def channel_reader(mover: Mover, name: str) -> Reader:
    return lambda graph: getattr(mover.evaluated(graph).holder, name)[:]


def place_reader(mover: Mover, end: End) -> Reader:
    point = mover.point(end)
    return lambda graph: mover.evaluated(graph).matrix() @ point


def world_places(mover: Mover, end: End, frames: Sequence[float]) -> Floats:
    """(n, 3): straight from the keys where that is sure to be right, which is many times quicker."""
    try:
        return Replay(frames).places(mover, mover.point(end))
    except Unsupported:
        with pruned(mover, len(frames)) as light:
            return read_frames([light.ob], frames, [place_reader(light, end)])[0]


def world_matrices(mover: Mover, frames: Sequence[float]) -> Floats:
    """(n, 4, 4), in the same way."""
    try:
        return Replay(frames).world(mover)
    except Unsupported:
        return read_frames([mover.ob], frames, [lambda graph: mover.evaluated(graph).matrix()])[0]


def location_axes(mover: Mover) -> Matrix:
    """As columns, how far an evaluated mover goes in the world for one unit of each location channel."""
    ob, holder = mover.ob, mover.holder
    carried = any(each.type in CARRYING and is_working(each) for each in holder.constraints)
    if mover.bone is None:
        return (ob.matrix_world @ ob.matrix_basis.inverted_safe() if carried else space_of(ob)).to_3x3()
    parent = holder.parent and holder.parent.matrix
    moved = [posed_from(holder.bone, Matrix.Translation(axis), parent).translation for axis in Matrix.Identity(3)]
    still = posed_from(holder.bone, Matrix(), parent).translation
    axes = Matrix([place - still for place in moved]).transposed()
    if carried:
        axes = (
            holder.matrix.to_3x3()
            @ posed_from(holder.bone, holder.matrix_basis, parent).to_3x3().inverted_safe()
            @ axes
        )
    return ob.matrix_world.to_3x3() @ axes


def picture_matrices(camera: Object, frames: Sequence[float]) -> Floats:
    """The camera's world matrices, stretched and sheared to take in its zoom and shift."""
    if camera.data.animation_data is None:
        return world_matrices(Mover(camera), frames)

    def read(graph: Depsgraph) -> Matrix:
        seen = camera.evaluated_get(graph)
        lens = seen.calc_matrix_camera(graph)
        return seen.matrix_world @ Matrix([lens[0], lens[1], (0, 0, 1, 0), (0, 0, 0, 1)]).inverted_safe()

    return read_frames([camera], frames, [read])[0]
