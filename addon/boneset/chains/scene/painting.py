"""The weights of chains, laid over those of the body."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

from ...scene.weights import Weights, add_weights, clear_weights, concatenated, locked_groups, read_weights

# Game engines take this many bones on a vertex.
MOST_INFLUENCES = 4


def vertices_on(ob: Object, names: Sequence[str]) -> NDArray[np.bool_]:
    return read_weights(ob, names).totals(len(ob.data.vertices)) > 0


def _scaled_to(weights: Weights, totals: NDArray[np.float64]) -> Weights:
    factors = totals / np.maximum(weights.totals(len(totals)), 1e-12)
    return weights._replace(weights=weights.weights * factors[weights.vertices])


def lay_weights(ob: Object, rig: Object, names: Sequence[str], new: Weights) -> None:
    """The body's bones keep what the chains leave. Locked groups keep all that they have."""
    count, locked = len(ob.data.vertices), locked_groups(ob)
    deforming = [bone.name for bone in rig.data.bones if bone.use_deform and bone.name not in names]
    others = [name for name in deforming if name not in locked and name in ob.vertex_groups]
    shares = np.minimum(new.totals(count), 1)
    free = np.maximum(1 - read_weights(ob, [name for name in deforming if name in locked]).totals(count), 0)
    old = read_weights(ob, others)
    old = _scaled_to(old.where(shares[old.vertices] > 0), 1 - shares)
    both = concatenated([new, old._replace(bones=old.bones + len(names))])
    both = Weights(*(each[np.lexsort((-both.weights, both.vertices))] for each in both))
    ranks = np.arange(len(both.vertices)) - np.searchsorted(both.vertices, both.vertices)
    clear_weights(ob, {*others, *names}, np.flatnonzero(shares))
    add_weights(ob, [*names, *others], _scaled_to(both.where(ranks < MOST_INFLUENCES), free))
