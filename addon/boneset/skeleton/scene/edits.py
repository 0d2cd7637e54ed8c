"""The user's changes to the nodes of a mesh's skeleton, kept with the mesh in the order in which they were made."""

import json
from collections.abc import Sequence
from typing import Any

from bpy.types import Object
from mathutils import Vector

from ...scene.stored import StoredProperty

EDITS = StoredProperty("boneset_edits", 1, "edits of its skeleton", "clear its picks")
# A kind, the place of a node, and a second place.
Edit = tuple[Any, tuple[float, ...], tuple[float, ...]]


def _holder(meshes: Sequence[Object]) -> Object:
    return next((ob for ob in meshes if EDITS.is_on(ob)), meshes[0])


def read_edits(meshes: Sequence[Object]) -> list[Edit]:
    """In world space. They are stored in the object's own, so that they move with it."""

    def in_world(stored: Any) -> list[Edit]:
        rows, matrix = json.loads(stored["text"]), _holder(meshes).matrix_world
        return [(kind, (matrix @ Vector(at))[:], (matrix @ Vector(to))[:]) for kind, at, to in rows]

    return (EDITS.read(_holder(meshes), in_world) or []) if meshes else []


def write_edits(meshes: Sequence[Object], edits: Sequence[Edit]) -> None:
    ob = _holder(meshes)
    back = ob.matrix_world.inverted_safe()
    rows = [(kind, (back @ Vector(at))[:], (back @ Vector(to))[:]) for kind, at, to in edits]
    EDITS.write(ob, {"text": json.dumps(rows)} if rows else None)
