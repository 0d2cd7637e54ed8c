"""A skinned mesh as coloured triangles: each bone has a colour, and each vertex mixes them by its weights."""

import colorsys

import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

from ...scene.skinning import armature_modifiers
from ...scene.weights import Weights, read_weights

# Steps of the golden angle keep the hues of neighbouring bones apart.
HUE_STEP = 0.381_966
BARE = (0.0, 0.0, 0.0)


def bone_colour(number: int) -> tuple[float, float, float]:
    return colorsys.hsv_to_rgb(number * HUE_STEP % 1, (0.9, 0.6)[number // 8 % 2], (1.0, 0.75)[number // 3 % 2])


def blend_colours(weights: Weights, count: int) -> NDArray[np.float32]:
    """Bralet and Duret's equation 17, on a vertex's two heaviest bones: red for the first in the rig, and green for the
    second. One that follows a single bone is blue.
    """
    order = np.lexsort((-weights.weights, weights.vertices))
    vertices, bones, values = (each[order] for each in weights)
    firsts = np.flatnonzero(np.diff(vertices, prepend=-1))
    is_blend = np.diff(firsts, append=len(vertices)) > 1
    pairs, colours = firsts[is_blend, None] + (0, 1), np.zeros((count, 3), np.float32)
    pairs = np.take_along_axis(pairs, np.argsort(bones[pairs], axis=1), axis=1)
    colours[vertices[firsts[is_blend]], :2] = values[pairs] / values[pairs].max(axis=1, keepdims=True, initial=0)
    colours[vertices[firsts[~is_blend]], 2] = 1
    return colours


def vertex_colours(ob: Object, mesh: Mesh, by_blend: bool = False) -> NDArray[np.float32]:
    """For the object's evaluated mesh. A vertex that no bone moves is black."""
    rigs = [modifier.object for modifier in armature_modifiers(ob) if modifier.object]
    names = [bone.name for rig in rigs for bone in rig.data.bones if bone.use_deform]
    weights, count = read_weights(ob, names, mesh), len(mesh.vertices)
    if by_blend:
        return blend_colours(weights, count)
    palette = np.array([bone_colour(number) for number in range(len(names))]).reshape(-1, 3)
    mixed = [np.bincount(weights.vertices, weights.weights * channel[weights.bones], count) for channel in palette.T]
    totals = weights.totals(count)[:, None]
    return np.where(totals > 0, np.stack(mixed, axis=1) / np.maximum(totals, 1e-30), BARE).astype(np.float32)
