"""Vertex groups as sparse arrays."""

from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import accumulate
from typing import Any, NamedTuple

import bpy  # noqa: F401

# isort: split
import bmesh
import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

from .arrays import Floats, Ints
from .meshes import Surface, joined

# Weights are written in whole steps of one over this, since Blender takes one call for each distinct value.
STEPS = 4096
# They are written digit by digit. Below this many weights a bone, calls cost most, so a smaller base is quicker.
FEW = 2000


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


def joined_skin(parts: Sequence[tuple[Surface, Weights]]) -> tuple[Surface, Weights]:
    starts = accumulate((len(surface.points) for surface, _ in parts), initial=0)
    weights = concatenated(weights.moved(start) for (_, weights), start in zip(parts, starts, strict=False))
    return joined([surface for surface, _ in parts]), weights


def read_weights(ob: Object, names: Sequence[str], mesh: Mesh | None = None) -> Weights:
    """The weights of the groups with these names, numbered as the names are. `mesh` may be the evaluated one."""
    index = {name: number for number, name in enumerate(names)}
    bone_of = {group.index: index[group.name] for group in ob.vertex_groups if group.name in index}
    if not bone_of:
        return NO_WEIGHTS
    # A BMesh gives a vertex's weights in one call, where a mesh makes an object for each.
    copy = bmesh.new()
    try:
        copy.from_mesh(ob.data if mesh is None else mesh, face_normals=False, vertex_normals=False)
        if (layer := copy.verts.layers.deform.active) is None:
            return NO_WEIGHTS
        counts: list[int] = []
        values: list[float] = []
        for vertex in copy.verts:
            row = vertex[layer].items()
            counts.append(len(row))
            for entry in row:
                values += entry
    finally:
        copy.free()
    groups, weights = np.array(values, np.float64).reshape(-1, 2).T
    numbers = np.array([bone_of.get(group, -1) for group in range(int(groups.max(initial=0)) + 1)], np.int32)
    bones, vertices = numbers[groups.astype(int)], np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    return Weights(vertices, bones, weights).where((bones >= 0) & (weights > 0))


def clear_weights(ob: Object, names: Container[str], vertices: NDArray[np.integer]) -> None:
    cleared = vertices.tolist()
    for group in ob.vertex_groups:
        if group.name in names:
            group.remove(cleared)


def add_weights(ob: Object, names: Sequence[str], weights: Weights) -> None:
    """Every name gets a group, since a Mirror modifier needs both sides'. `weights` is sorted by vertex.

    They are added to what the vertices have.
    """
    active = ob.vertex_groups.active_index
    for name in names:
        if name not in ob.vertex_groups:
            ob.vertex_groups.new(name=name)
    ob.vertex_groups.active_index = max(active, 0)

    adders = [ob.vertex_groups[name].add for name in names]
    rest = in_steps(weights)
    base, units = (16, (256, 16, 1)) if len(rest) < FEW * len(names) else (64, (64, 1))
    for unit in units:
        digits, rest = np.divmod(rest, unit)
        # A short key is sorted by counting.
        keys = (weights.bones * (base + 1) + digits)[digits > 0].astype(np.min_scalar_type(len(names) * (base + 1)))
        members, counts = weights.vertices[digits > 0][np.argsort(keys, kind="stable")], np.bincount(keys)
        used = np.flatnonzero(counts)
        for key, end, count in zip(*(a.tolist() for a in (used, counts.cumsum()[used], counts[used])), strict=True):
            adders[key // (base + 1)](members[end - count : end].tolist(), key % (base + 1) * unit / STEPS, "ADD")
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


@contextmanager
def kept_groups_renamed(objects: Iterable[Object], names: Mapping[str, str], also: set[str]) -> Iterator[None]:
    """The locked ones and those of `also`: for good, unless the work fails."""
    with ExitStack() as undo:
        for ob in objects:
            for name in (locked_groups(ob) | also.intersection(ob.vertex_groups.keys())) & set(names):
                if names[name] not in ob.vertex_groups:
                    undo.callback(setattr, ob.vertex_groups[name], "name", name)
                    ob.vertex_groups[name].name = names[name]
        yield
        undo.pop_all()


def remove_groups(objects: Iterable[Object], names: Collection[str], locked_too: bool = False) -> None:
    """Those that nothing but an armature reads: a mask, a shape key or a particle system keeps its group."""
    for ob in objects:
        keys = getattr(ob.data, "shape_keys", None)
        settings = (getattr(modifier, "settings", None) for modifier in ob.modifiers)
        readers = (*ob.modifiers, *filter(None, settings), *ob.particle_systems, *(keys.key_blocks if keys else ()))
        used = {name for reader in readers for name in _groups_read_by(reader)}
        for group in [group for group in ob.vertex_groups if group.name in names and group.name not in used]:
            if locked_too or not group.lock_weight:
                ob.vertex_groups.remove(group)
        # Or Blender goes on deforming by the groups that it last evaluated.
        ob.data.update_tag()


def _groups_read_by(reader: Any) -> list[str]:
    fields = (p.identifier for p in reader.bl_rna.properties if p.type == "STRING" and "vertex_group" in p.identifier)
    return [getattr(reader, field) for field in fields]
