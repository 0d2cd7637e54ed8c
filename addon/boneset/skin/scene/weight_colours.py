"""A skinned mesh as coloured triangles: each bone has a colour, and each vertex mixes them by its weights."""

import colorsys

import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

from ...scene.skinning import armature_modifiers
from ...scene.weights import read_weights

# Steps of the golden angle keep the hues of neighbouring bones apart.
HUE_STEP = 0.381_966
BARE = (0.0, 0.0, 0.0)


def bone_colour(number: int) -> tuple[float, float, float]:
    return colorsys.hsv_to_rgb(number * HUE_STEP % 1, (0.9, 0.6)[number // 8 % 2], (1.0, 0.75)[number // 3 % 2])


def vertex_colours(ob: Object, mesh: Mesh) -> NDArray[np.float32]:
    """For the object's evaluated mesh. A vertex that no bone moves is black."""
    rigs = [modifier.object for modifier in armature_modifiers(ob) if modifier.object]
    names = [bone.name for rig in rigs for bone in rig.data.bones if bone.use_deform]
    weights, count = read_weights(ob, names, mesh), len(mesh.vertices)
    palette = np.array([bone_colour(number) for number in range(len(names))]).reshape(-1, 3)
    mixed = [np.bincount(weights.vertices, weights.weights * channel[weights.bones], count) for channel in palette.T]
    totals = weights.totals(count)[:, None]
    return np.where(totals > 0, np.stack(mixed, axis=1) / np.maximum(totals, 1e-30), BARE).astype(np.float32)
