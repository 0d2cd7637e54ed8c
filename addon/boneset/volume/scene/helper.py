"""Writing the helper mesh, whose vertices are the offsets."""

from typing import Any

import bpy

# isort: split
import bmesh
import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

GO_BETWEEN = ".Boneset Linked Offsets"


def write_offsets(helper: Object, offsets: NDArray[np.float32] | None) -> None:
    """Writes nothing when nothing changes, since every write makes Blender evaluate again."""
    mesh, count = helper.data, 0 if offsets is None else len(offsets)
    if len(mesh.vertices) != count:
        mesh.clear_geometry()
        mesh.vertices.add(count)
        mesh.update_tag()
    if offsets is not None and not holds(stored := mesh.attributes["position"].data, offsets):
        if mesh.library or mesh.override_library:
            _write_linked(mesh, offsets)
        else:
            stored.foreach_set("vector", offsets.ravel())
        mesh.update_tag()


def _write_linked(mesh: Mesh, offsets: NDArray[np.float32]) -> None:
    """Blender ignores arrays that are written to linked data, and takes a whole mesh. The go-between is not saved."""
    between = bpy.data.meshes.get((GO_BETWEEN, None)) or bpy.data.meshes.new(GO_BETWEEN)
    between.clear_geometry()
    between.vertices.add(len(offsets))
    between.attributes["position"].data.foreach_set("vector", offsets.ravel())
    copy = bmesh.new()
    try:
        copy.from_mesh(between, face_normals=False, vertex_normals=False)
        copy.to_mesh(mesh)
    finally:
        copy.free()


def holds(stored: Any, offsets: NDArray[np.float32]) -> bool:
    """In playback a few vertices tell that it does not, which spares reading them all."""
    if any(stored[at].vector[:] != tuple(offsets[at].tolist()) for at in range(0, len(offsets), 1 + len(offsets) // 8)):
        return False
    present = np.empty(offsets.size, np.float32)
    stored.foreach_get("vector", present)
    return np.array_equal(present, offsets.ravel())
