"""Vertex groups as sparse arrays."""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

from .arrays import Floats, Ints

# Weights are written in whole steps of one over this, since Blender takes one call for each distinct value.
STEPS = 4096


class Weights(NamedTuple):
    """Vertex `vertices[i]` follows bone `bones[i]` by `weights[i]`."""

    vertices: Ints
    bones: Ints
    weights: Floats

    def where(self, wanted: NDArray[np.bool_]) -> "Weights":
        return Weights(self.vertices[wanted], self.bones[wanted], self.weights[wanted])

    def moved(self, offset: int) -> "Weights":
        return self._replace(vertices=self.vertices + offset)

    def totals(self, vertex_count: int) -> Floats:
        return np.bincount(self.vertices, self.weights, vertex_count).astype(np.float64)


NO_WEIGHTS = Weights(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))


def concatenated(parts: Iterable[Weights]) -> Weights:
    return Weights(*map(np.concatenate, zip(NO_WEIGHTS, *parts, strict=True)))


def read_weights(ob: Object, names: Sequence[str], mesh: Mesh | None = None) -> Weights:
    """The weights of the groups with these names, numbered as the names are. `mesh` may be the evaluated one."""
    index = {name: number for number, name in enumerate(names)}
    bone_of = {group.index: index[group.name] for group in ob.vertex_groups if group.name in index}
    if not bone_of:
        return NO_WEIGHTS
    entries = [
        (number, bone, entry.weight)
        for number, vertex in enumerate((ob.data if mesh is None else mesh).vertices)
        for entry in vertex.groups
        if (bone := bone_of.get(entry.group)) is not None
    ]
    table = np.array(entries, np.float64).reshape(-1, 3)
    return Weights(table[:, 0].astype(np.int32), table[:, 1].astype(np.int32), table[:, 2]).where(table[:, 2] > 0)


def clear_weights(ob: Object, names: Container[str], vertices: NDArray[np.integer]) -> None:
    cleared = vertices.tolist()
    for group in ob.vertex_groups:
        if group.name in names:
            group.remove(cleared)


def add_weights(ob: Object, names: Sequence[str], weights: Weights) -> None:
    """Every name gets a group, since a Mirror modifier needs both sides'. `weights` is sorted by vertex."""
    active = ob.vertex_groups.active_index
    for name in names:
        if name not in ob.vertex_groups:
            ob.vertex_groups.new(name=name)
    ob.vertex_groups.active_index = max(active, 0)

    steps = in_steps(weights)
    keys = (weights.bones.astype(np.int64) * (STEPS + 1) + steps)[steps > 0]
    order = np.argsort(keys)
    members = weights.vertices[steps > 0][order].tolist()
    distinct, starts = np.unique(keys[order], return_index=True)
    adders = [ob.vertex_groups[name].add for name in names]
    for key, start, end in zip(distinct.tolist(), starts.tolist(), [*starts[1:].tolist(), len(members)], strict=False):
        adders[key // (STEPS + 1)](members[start:end], key % (STEPS + 1) / STEPS, "REPLACE")
    ob.data.update()


def in_steps(weights: Weights) -> NDArray[np.int64]:
    """Rounds so that each vertex keeps its total: its first weight, the heaviest, takes up the difference."""
    steps = np.rint(weights.weights * STEPS).astype(np.int64)
    if len(steps):
        firsts = np.flatnonzero(np.diff(weights.vertices, prepend=-1))
        totals = np.rint(np.add.reduceat(weights.weights, firsts) * STEPS).astype(np.int64)
        steps[firsts] += totals - np.add.reduceat(steps, firsts)
    return np.clip(steps, 0, STEPS)


def locked_groups(ob: Object) -> set[str]:
    return {group.name for group in ob.vertex_groups if group.lock_weight}
