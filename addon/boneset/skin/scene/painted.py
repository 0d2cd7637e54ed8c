"""An old skin's painted weights, brought to where the rig now stands."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object

import boneset_core

from ...common.errors import BonesetError
from ...scene.arrays import Floats, Ints
from ...scene.flesh import Flesh, read_flesh
from ...scene.meshes import Surface, evaluated_mesh, joined, surface_of
from ...scene.skinning import armature_modifiers, skinned_to
from ...scene.state import overridden
from ...scene.weights import Weights, concatenated, read_weights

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
    surfaces: list[Surface] = []
    parts = []
    for ob in old:
        with overridden(ob, hide_viewport=False):
            mesh = evaluated_mesh(ob)
            surface, weights = surface_of(ob, mesh), read_weights(ob, names, mesh)
            own = next((modifier.object for modifier in armature_modifiers(ob) if modifier.object), flesh.rig)
            if own != flesh.rig:
                surface = carried(ob, surface, read_flesh(own), flesh)
        parts.append(weights.moved(sum(len(earlier.points) for earlier in surfaces)))
        surfaces.append(surface)
    whole, weights = joined(surfaces), concatenated(parts)
    if not len(weights.weights) or not len(whole.triangles):
        raise BonesetError(f"'{old[0].name}' has no faces weighted to the bones of '{flesh.rig.name}': choose another")
    return whole.points, whole.triangles, weights


def carried(ob: Object, surface: Surface, old: Flesh, new: Flesh) -> Surface:
    """The surface, skinned from the old rig's rest to the new one's."""
    names = [name for name in old.deforming if name in new.bones.index]
    if not names:
        return surface
    (before, old_lengths), (after, new_lengths) = (frames(flesh, names) for flesh in (old, new))
    growth = new_lengths.sum() / old_lengths.sum()
    stretch = np.tile(np.diag([growth, growth, growth, 1.0]), (len(names), 1, 1))
    stretch[:, 1, 1] = np.clip(new_lengths / old_lengths, growth / 4, growth * 4)
    deformer = boneset_core.Deformer(surface.points, read_weights(ob, names, evaluated_mesh(ob)))
    return Surface(deformer.deform(after @ stretch @ np.linalg.inv(before)).astype(np.float64), surface.triangles)


def frames(flesh: Flesh, names: Sequence[str]) -> tuple[Floats, Floats]:
    """Each bone's rest frame, with Y along its flesh, and that flesh's length."""
    rows = [flesh.bones.index[name] for name in names]
    heads, tails = flesh.ends(names)
    stored = flesh.bones.tails[rows] - heads
    along = np.where((tails == heads).all(axis=1, keepdims=True), stored, tails - heads)
    lengths = np.maximum(np.linalg.norm(along, axis=1), 1e-30)
    y_axes, z_axes = along / lengths[:, None], flesh.bones.z_axes[rows]
    # An imported bone may point sideways, with its Z axis along the flesh.
    upright = np.abs((y_axes * z_axes).sum(axis=1, keepdims=True)) < 0.8
    x_axes = np.cross(y_axes, np.where(upright, z_axes, stored))
    x_axes /= np.maximum(np.linalg.norm(x_axes, axis=1, keepdims=True), 1e-30)
    matrices = np.tile(np.eye(4), (len(rows), 1, 1))
    matrices[:, :3] = np.stack([x_axes, y_axes, np.cross(x_axes, y_axes), heads], axis=2)
    return matrices, lengths
