"""What ties a mesh to its rig: the vertices that carry weights, the Armature modifier and the parent."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

from ..common.errors import BonesetError
from .arrays import transformed
from .meshes import Surface, joined, surface_of
from .state import overridden

# Modifiers that should see the deformed mesh, so the Armature modifier goes before them when they end the stack.
FINISHING = {"SUBSURF", "SOLIDIFY", "BEVEL", "WEIGHTED_NORMAL", "EDGE_SPLIT", "TRIANGULATE"}


def is_linked(ob: Object) -> bool:
    return bool(ob.library or ob.data.library or ob.data.override_library)


def require_editable(ob: Object) -> None:
    if is_linked(ob):
        raise BonesetError(f"'{ob.name}' is linked from another file: make it and its mesh local")


def read_cages(objects: Sequence[Object]) -> list[Surface]:
    """Each object's own vertices, as its shape keys place them, followed by their images in its Mirror modifiers."""
    # All at once, since every change to a modifier makes Blender go through the whole scene.
    with ExitStack() as stack:
        for modifier in [modifier for ob in objects if ob.data.shape_keys for modifier in ob.modifiers]:
            stack.enter_context(overridden(modifier, show_viewport=False))
        graph = bpy.context.evaluated_depsgraph_get()
        cages = [surface_of(ob, (ob.evaluated_get(graph) if ob.data.shape_keys else ob).data) for ob in objects]
    return [_with_images(ob, cage) for ob, cage in zip(objects, cages, strict=True)]


def _with_images(ob: Object, cage: Surface) -> Surface:
    for modifier in ob.modifiers:
        if modifier.type == "MIRROR" and (modifier.show_viewport or modifier.show_render):
            frame = np.array((modifier.mirror_object or ob).matrix_world)
            for axis in np.flatnonzero(list(modifier.use_axis)):
                cage = mirrored(cage, frame, axis, modifier.merge_threshold if modifier.use_mirror_merge else 0.0)
    return cage


def mirrored(half: Surface, frame: Any, axis: int, merge_within: float) -> Surface:
    local = transformed(np.linalg.pinv(frame), half.points)
    local[np.abs(local[:, axis]) <= merge_within / 2, axis] = 0.0
    image = local * np.where(np.arange(3) == axis, -1, 1)
    return joined([Surface(transformed(frame, points), half.triangles) for points in (local, image)])


def selected_vertices(ob: Object) -> NDArray[np.bool_]:
    selected = np.empty(len(ob.data.vertices), bool)
    ob.data.vertices.foreach_get("select", selected)
    return selected


def armature_modifiers(ob: Object) -> list[Any]:
    return [modifier for modifier in ob.modifiers if modifier.type == "ARMATURE"]


def skinned_to(rig: Object) -> list[Object]:
    meshes = (ob for ob in bpy.context.scene.objects if ob.type == "MESH")
    return [ob for ob in meshes if any(modifier.object == rig for modifier in armature_modifiers(ob))]
