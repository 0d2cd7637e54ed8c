"""A skinned body as capsules, for what must stay out of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from boneset_core._native import Wearer

from ...common.errors import blaming
from ...scene.flesh import Flesh
from ...scene.meshes import armatures_moving
from ...scene.skinning import read_cages
from ...scene.state import at_rest
from ...scene.weights import NO_WEIGHTS, joined_skin, read_weights
from .worn import skins_beside


def read_capsules(flesh: Flesh, wearer: Wearer, names: Sequence[str]) -> list[Any]:
    """Each is the number of its bone among the wearer's `names`, the ends of its axis at rest, and its radius."""
    skins = skins_beside([], flesh)
    with at_rest(rig for ob in skins for rig in armatures_moving(ob)):
        parts = list(zip(read_cages(skins), (read_weights(ob, names) for ob in skins), strict=True))
    with blaming(flesh.rig.name):
        if not parts:
            return wearer.capsules(np.empty((0, 3)), NO_WEIGHTS)
        surface, weights = joined_skin(parts)
        return wearer.capsules(surface.points, weights)
