"""Finds the depth for a point that was picked in a view."""

from collections.abc import Sequence

import bpy
from bpy.types import Object
from mathutils import Vector


def first_skin(meshes: Sequence[Object], near: Vector, view: Vector, reach: float) -> Vector | None:
    """Where the line through `near` along `view` first meets a mesh that is shown."""
    hits = (hit for ob in meshes for hit in _hits(ob, near, view, reach)[:1])
    return min(hits, key=view.dot, default=None)


def middle_of_flesh(meshes: Sequence[Object], near: Vector, view: Vector, reach: float) -> Vector:
    """On the line through `near` along `view`, the middle of the nearest stretch inside a mesh; else `near` itself."""
    middles = []
    for hits in (_hits(ob, near, view, reach) for ob in meshes):
        middles += [(entry + leave) / 2 for entry, leave in zip(hits[::2], hits[1::2], strict=False)]
    return min(middles, key=lambda middle: (middle - near).length, default=near)


def _hits(ob: Object, near: Vector, view: Vector, reach: float) -> list[Vector]:
    graph, to_local, start = bpy.context.evaluated_depsgraph_get(), ob.matrix_world.inverted_safe(), near - view * reach
    hits: list[Vector] = []
    while ob.visible_get() and len(hits) < 64:
        found, place, _, _ = ob.ray_cast(to_local @ start, to_local.to_3x3() @ view, depsgraph=graph)
        if not found:
            break
        hits.append(ob.matrix_world @ place)
        start = hits[-1] + view * 1e-4 * reach
    return hits
