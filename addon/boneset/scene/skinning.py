"""What ties a mesh to its rig: the vertices that carry weights, the Armature modifier and the parent."""

from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

from ..common.errors import BonesetError
from .arrays import transformed
from .meshes import Surface, evaluated_mesh, joined, surface_of
from .state import overridden, refresh

# Modifiers that should see the deformed mesh, so the Armature modifier goes before them when they end the stack.
FINISHING = {"SUBSURF", "SOLIDIFY", "BEVEL", "WEIGHTED_NORMAL", "EDGE_SPLIT", "TRIANGULATE"}


def require_editable(ob: Object) -> None:
    if ob.library or ob.data.library or ob.data.override_library:
        raise BonesetError(f"'{ob.name}' is linked from another file: make it and its mesh local")


def read_cage(ob: Object) -> Surface:
    """The object's own vertices, as its shape keys place them, followed by their images in its Mirror modifiers."""
    with ExitStack() as stack:
        if ob.data.shape_keys:
            for modifier in ob.modifiers:
                stack.enter_context(overridden(modifier, show_viewport=False))
        cage = surface_of(ob, evaluated_mesh(ob) if ob.data.shape_keys else ob.data)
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


def skinned_to_others(rig: Object) -> list[Object]:
    """The file's meshes that an armature with other bones moves."""
    meshes = (ob for ob in bpy.data.objects if ob.type == "MESH" and ob.data.users > 1 and ob.users_collection)
    return [ob for ob in meshes if any(m.object and m.object.data != rig.data for m in armature_modifiers(ob))]


def attach(ob: Object, rig: Object) -> None:
    """Makes the rig the object's one deforming armature and its parent, without moving it."""
    existing = armature_modifiers(ob)
    modifier = next((modifier for modifier in existing if modifier.object == rig), existing[0] if existing else None)
    if modifier is None:
        modifier = ob.modifiers.new("Armature", "ARMATURE")
        place = current = ob.modifiers.find(modifier.name)
        while place > 0 and ob.modifiers[place - 1].type in FINISHING:
            place -= 1
        ob.modifiers.move(current, place)
    former = modifier.object
    for other in existing:
        if former is not None and other.object == former:
            other.object = rig
    modifier.object, modifier.use_vertex_groups = rig, True
    if (ob.parent, ob.parent_type) != (rig, "OBJECT") and rig not in ob.children_recursive:
        # The parent's inverse takes up the change, so the object's own channels and their keys stay as they are.
        above = ob.matrix_world @ ob.matrix_basis.inverted_safe()
        ob.parent, ob.parent_type = rig, "OBJECT"
        ob.matrix_parent_inverse = rig.matrix_world.inverted_safe() @ above
    refresh()
