"""The meshes that a rig moves already: the best evidence of where its joints lie in the flesh."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from bpy.types import Mesh, Object

import boneset_core

from .armature import Bones
from .arrays import transformed
from .meshes import evaluated_mesh, surface_of
from .skinning import skinned_to
from .state import at_rest, evaluating, overridden
from .weights import NO_WEIGHTS, Weights, joined_skin, read_weights

# They add vertices and hardly change the shape.
REFINING = {"MULTIRES", "SUBSURF"}


def read_old_skin(rig: Object, bones: Bones, ignore: Sequence[Object], move: Any) -> boneset_core.Skin | None:
    """The skin at rest, moved by the matrix `move`. Parts parented to bones count only when nothing is weighted."""
    weighted = [ob for ob in skinned_to(rig) if ob not in ignore]
    rigid = [ob for ob in rig.children if ob.type == "MESH" and ob.parent_type == "BONE" and ob not in ignore]
    if not weighted and not rigid:
        return None
    meshes = sorted(weighted or rigid, key=lambda ob: ob.name_full)
    parts = []
    with ExitStack() as stack:
        stack.enter_context(evaluating(meshes))
        for ob in meshes:
            for modifier in ob.modifiers:
                if modifier.type in REFINING:
                    stack.enter_context(overridden(modifier, show_viewport=False))
        stack.enter_context(at_rest([rig]))
        for ob in meshes:
            mesh = evaluated_mesh(ob)
            found = read_weights(ob, bones.names, mesh) if weighted else _rigid_weights(ob, mesh, bones)
            found = found.where(bones.deform[found.bones] | (not weighted))
            if len(found.weights):
                parts.append((surface_of(ob, mesh), found))
    if not any(len(surface.triangles) for surface, _ in parts):
        return None
    surface, weights = joined_skin(parts)
    return boneset_core.Skin(transformed(move, surface.points), surface.triangles, *weights)


def _rigid_weights(ob: Object, mesh: Mesh, bones: Bones) -> Weights:
    if ob.parent_bone not in bones.index:
        return NO_WEIGHTS
    count = len(mesh.vertices)
    return Weights(
        np.arange(count, dtype=np.int32), np.full(count, bones.index[ob.parent_bone], np.int32), np.ones(count)
    )
