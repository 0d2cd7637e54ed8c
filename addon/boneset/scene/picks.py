"""The points that the user has picked on a mesh to steer its skeleton, in a custom property."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Vector

from .picking import middle_of_flesh
from .stored import StoredProperty

KEY = "boneset_picks"
PICKS = StoredProperty(KEY, 1, "picks", "clear them")
KINDS = ("SOURCE", "EXTREMITY", "SPLIT")
Picks = dict[str, list[tuple[float, ...]]]


def own_picks(ob: Object) -> Picks:
    """In world space. They are stored in the object's own, so that they move with it."""

    def in_world(stored: Any) -> Picks:
        local = {kind: np.reshape(list(stored.get(kind.lower(), ())), (-1, 3)) for kind in KINDS}
        return {kind: [tuple(ob.matrix_world @ Vector(point)) for point in local[kind]] for kind in KINDS}

    return PICKS.read(ob, in_world) or in_world({})


def read_picks(meshes: Sequence[Object]) -> Picks:
    every = [own_picks(ob) for ob in meshes]
    return {kind: [point for picks in every for point in picks[kind]] for kind in KINDS}


def write_picks(ob: Object, picks: Picks) -> None:
    to_local = ob.matrix_world.inverted_safe()
    flat = {kind.lower(): [x for point in points for x in to_local @ Vector(point)] for kind, points in picks.items()}
    PICKS.write(ob, {kind: values for kind, values in flat.items() if values} or None)


def clear_picks(ob: Object) -> None:
    if KEY in ob:
        PICKS.write(ob, None)


def add_pick(meshes: Sequence[Object], kind: str, origin: Vector, direction: Vector) -> bool:
    """Picks the middle of the flesh that the ray meets first. Returns whether it meets any."""
    graph, hits = bpy.context.evaluated_depsgraph_get(), []
    for ob in meshes:
        to_local = ob.matrix_world.inverted_safe()
        found, place, _, _ = ob.ray_cast(to_local @ origin, to_local.to_3x3() @ direction, depsgraph=graph)
        if found:
            hits.append((ob.matrix_world @ place, ob))
    if not hits:
        return False
    place, hit = min(hits, key=lambda hit: (hit[0] - origin).length)
    for ob in meshes if kind == "SOURCE" else ():
        write_picks(ob, own_picks(ob) | {kind: []})
    picks = own_picks(hit)
    picks[kind].append(tuple(middle_of_flesh([hit], place, direction, hit.dimensions.length)))
    write_picks(hit, picks)
    return True
