"""How a pose moves what a rig's bones carry."""

from collections.abc import Callable, Sequence

import numpy as np
from bpy.types import Object

from .armature import world_matrix
from .arrays import Floats, read_matrices


def rest_matrices(rig: Object, names: Sequence[str]) -> Floats:
    """In the world, as the rig stands now."""
    bones = rig.data.bones
    return world_matrix(rig) @ read_matrices(bones, "matrix_local")[[bones.find(name) for name in names]]


def carrying_maps(rig: Object, names: Sequence[str]) -> Callable[[Object], Floats]:
    """A function of the rig, evaluated on any frame: each bone's map from where it now rests to where it is then."""
    backs, rows = np.linalg.inv(rest_matrices(rig, names)), [rig.pose.bones.find(name) for name in names]
    return lambda posed: world_matrix(posed) @ read_matrices(posed.pose.bones, "matrix")[rows] @ backs
