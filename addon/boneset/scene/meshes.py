"""Meshes as world-space triangles."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Mesh, Object

from boneset_core._native import MOST_VERTICES

from ..common.errors import BonesetError
from .arrays import Floats, Ints, read_vectors, transformed
from .hierarchy import ancestors
from .state import at_rest, evaluating


@dataclass(frozen=True)
class Surface:
    points: Floats
    triangles: Ints


def checked_meshes(meshes: Object | Sequence[Object]) -> list[Object]:
    """One mesh object or several, as a list without repeats, in an order that selection does not change."""
    objects = list(meshes) if isinstance(meshes, Iterable) else [] if meshes is None else [meshes]
    if not objects:
        raise BonesetError("There is no mesh: select the character's meshes")
    for ob in objects:
        if not isinstance(ob, Object) or ob.type != "MESH":
            raise BonesetError(f"'{getattr(ob, 'name', ob)}' is not a mesh object: convert it, or leave it out")
    if (count := sum(len(ob.data.vertices) for ob in set(objects))) > MOST_VERTICES:
        largest = max(objects, key=lambda ob: len(ob.data.vertices))
        raise BonesetError(
            f"The meshes have {count:,} vertices, and the limit is {MOST_VERTICES:,}: decimate '{largest.name}'"
        )
    return sorted(set(objects), key=lambda ob: ob.name_full)


def armatures_moving(ob: Object) -> list[Object]:
    """The armatures that deform the object or carry it as a parent."""
    found = [modifier.object for modifier in ob.modifiers if modifier.type == "ARMATURE" and modifier.object]
    return found + [above for above in ancestors(ob) if above.type == "ARMATURE"]


def evaluated_mesh(ob: Object) -> Mesh:
    """The mesh after shape keys and modifiers. It is valid until the scene next changes."""
    return ob.evaluated_get(bpy.context.evaluated_depsgraph_get()).data


def surface_of(ob: Object, mesh: Mesh) -> Surface:
    """`mesh`, which is the object's own or its evaluated one, in world space."""
    points = transformed(ob.matrix_world, read_vectors(mesh.attributes["position"].data, "vector")
                         if len(mesh.vertices) else np.empty((0, 3)))  # fmt: skip
    if not np.isfinite(points).all():
        raise BonesetError(f"'{ob.name}' has vertices that are not at finite places: delete them")
    return Surface(points, triangles_of(mesh))


def triangles_of(mesh: Mesh) -> Ints:
    """By way of the corners, which Blender stores; a triangle's `vertices` are worked out one at a time."""
    corners, vertices = np.empty(3 * len(mesh.loop_triangles), np.uint32), np.empty(len(mesh.loops), np.int32)
    if len(corners):
        mesh.loop_triangles.foreach_get("loops", corners)
        mesh.attributes[".corner_vert"].data.foreach_get("value", vertices)
    return vertices[corners].reshape(-1, 3)


def joined(surfaces: Sequence[Surface]) -> Surface:
    starts = np.cumsum([0] + [len(surface.points) for surface in surfaces[:-1]], dtype=np.int32)
    return Surface(
        np.vstack([surface.points for surface in surfaces]),
        np.vstack([surface.triangles + start for surface, start in zip(surfaces, starts, strict=True)]),
    )


@contextmanager
def shown_at_rest(meshes: Sequence[Object]) -> Iterator[list[Mesh]]:
    """As the viewport shows them when their armatures are at rest."""
    with evaluating(meshes), at_rest(rig for ob in meshes for rig in armatures_moving(ob)):
        graph = bpy.context.evaluated_depsgraph_get()
        yield [ob.evaluated_get(graph).data for ob in meshes]


def read_surface(meshes: Sequence[Object]) -> Surface:
    """The meshes as one surface, at rest."""
    with shown_at_rest(meshes) as shapes:
        surface = joined([surface_of(ob, mesh) for ob, mesh in zip(meshes, shapes, strict=True)])
    require_faces(surface, meshes)
    return surface


def require_faces(surface: Surface, meshes: Sequence[Object]) -> None:
    if not len(surface.triangles):
        raise BonesetError(f"'{meshes[0].name}' has no faces: select a mesh with a surface")


def is_dress(ob: Object) -> bool:
    """Whether the object shows a shape and is no mesh. A bare curve is a path or a guide."""
    if ob.type == "CURVE":
        data = ob.data
        is_filled = data.dimensions == "2D" and data.fill_mode != "NONE"
        has_nodes = any(modifier.type == "NODES" for modifier in ob.modifiers)
        return bool(data.bevel_depth or data.extrude or data.bevel_object or is_filled or has_nodes)
    return ob.type in {"CURVES", "FONT", "META", "SURFACE"} or (ob.type == "EMPTY" and bool(ob.instance_collection))
