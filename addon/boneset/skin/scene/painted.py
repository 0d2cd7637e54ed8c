"""An old skin's painted weights, brought to where the rig now stands."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object

from boneset_core._native import Deformer, carrying_matrices

from ...common.errors import BonesetError
from ...scene.arrays import Floats, Ints
from ...scene.flesh import Flesh, read_flesh
from ...scene.meshes import Surface, evaluated_mesh, surface_of
from ...scene.skinning import armature_modifiers, skinned_to
from ...scene.state import overridden
from ...scene.weights import Weights, joined_skin, read_weights

# Another armature is this rig's original when it has this share of its bones, by name.
SHARED_NAMES = 0.9


def find_old_skin(rig: Object, ignore: Sequence[Object]) -> list[Object]:
    """The other meshes that the rig moves; or else those of the first armature that has its bones."""
    names = set(rig.data.bones.keys())
    armatures = [ob for ob in bpy.context.scene.objects if ob.type == "ARMATURE"]
    alike = [ob for ob in armatures if len(names.intersection(ob.data.bones.keys())) >= SHARED_NAMES * len(names)]
    for candidate in sorted(alike, key=lambda ob: (ob != rig, ob.name_full)):
        if meshes := [ob for ob in skinned_to(candidate) if ob not in ignore]:
            return meshes
    raise BonesetError(f"'{rig.name}' has no old skin: leave a mesh that it moves unselected, or turn that option off")


def read_painted(old: Sequence[Object], flesh: Flesh, names: Sequence[str]) -> tuple[Floats, Ints, Weights]:
    """Points, triangles and weights. Call it with the armatures at rest."""
    parts = []
    for ob in old:
        with overridden(ob, hide_viewport=False):
            mesh = evaluated_mesh(ob)
            surface, weights = surface_of(ob, mesh), read_weights(ob, names, mesh)
            own = next((modifier.object for modifier in armature_modifiers(ob) if modifier.object), flesh.rig)
            if own != flesh.rig:
                surface = carried(ob, surface, read_flesh(own), flesh)
        parts.append((surface, weights))
    whole, weights = joined_skin(parts)
    if not len(weights.weights) or not len(whole.triangles):
        raise BonesetError(f"'{old[0].name}' has no faces weighted to the bones of '{flesh.rig.name}': choose another")
    return whole.points, whole.triangles, weights


def carried(ob: Object, surface: Surface, old: Flesh, new: Flesh) -> Surface:
    """The surface, skinned from the old rig's rest to the new one's."""
    names = [name for name in old.deforming if name in new.bones.index]
    if not names:
        return surface
    matrices = carrying_matrices(_rest_of(old, names), _rest_of(new, names))
    deformer = Deformer(surface.points, read_weights(ob, names, evaluated_mesh(ob)))
    return Surface(deformer.deform(matrices).astype(np.float64), surface.triangles)


def _rest_of(flesh: Flesh, names: Sequence[str]) -> Floats:
    bones, rows = flesh.bones, [flesh.bones.index[name] for name in names]
    return np.hstack([bones.heads, flesh.tails, bones.tails, bones.z_axes])[rows].reshape(-1, 3)
