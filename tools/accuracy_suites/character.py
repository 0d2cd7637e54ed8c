"""A rigged character as arrays: the truth that results are measured against."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

# A bone that moves less than this share of the surface is a detail. Fingers and faces would outvote the limbs.
LEAST_SKIN = 0.005
# A bone that shares no face with its parent, and is this share of the size from its skin, is loose: an IK foot, say.
LOOSE = 0.1


@dataclass(frozen=True)
class Surface:
    """In the world. Each object is a run of the points, which ends at its entry in `ends`."""

    points: Array
    triangles: Indices
    ends: tuple[int, ...]

    @property
    def size(self) -> float:
        return float(np.ptp(self.points, axis=0).max())

    @cached_property
    def areas(self) -> Array:
        """Each vertex's share of the surface."""
        a, b, c = self.points[self.triangles.T]
        faces = np.linalg.norm(np.cross(b - a, c - a), axis=1)
        return np.bincount(self.triangles.ravel(), np.repeat(faces, 3), len(self.points)) / (3 * faces.sum())

    @property
    def volume(self) -> float:
        a, b, c = (self.points - self.points.mean(axis=0))[self.triangles.T]
        return float((a * np.cross(b, c)).sum() / 6)

    def welded(self) -> tuple["Surface", Indices]:
        """With the split seams of each object joined, and where each vertex went."""
        owners = np.searchsorted(self.ends, range(len(self.points)), side="right")
        keys = np.column_stack([owners, np.round(self.points / self.size, 6)])
        _, kept, went = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        triangles = went.ravel()[self.triangles]
        triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
        ends = np.searchsorted(owners[kept], range(len(self.ends)), side="right")
        return Surface(self.points[kept], triangles, tuple(ends.tolist())), went.ravel()

    @property
    def is_closed(self) -> bool:
        """Whether every edge is run along as often one way as the other, once split seams are joined."""
        starts = Surface(self.points, self.triangles, (len(self.points),)).welded()[0].triangles
        stops = np.roll(starts, 1, axis=1)
        forth, back = starts * len(self.points) + stops, stops * len(self.points) + starts
        return np.array_equal(np.sort(forth, axis=None), np.sort(back, axis=None))


@dataclass(frozen=True)
class Character:
    """At rest. Only the bones that move skin are listed, parents first."""

    path: Path
    surface: Surface
    names: list[str]
    parents: list[int | None]
    heads: Array
    # A row for each vertex, which sums to one, or to zero where the artist left it bare.
    weights: Array

    @cached_property
    def joints(self) -> list[int]:
        """The bones whose heads are measured."""
        return np.flatnonzero(self.surface.areas @ self.weights >= LEAST_SKIN).tolist()

    @cached_property
    def tree(self) -> list[int | None]:
        """Each bone's parent in the flesh: a loose bone hangs from the one whose skin it meets most, or is nearest."""
        skins = [self.surface.points[column >= column.max() / 4] for column in self.weights.T]
        on_faces = self.weights[self.surface.triangles].sum(axis=1)
        contacts, tree = on_faces.T @ on_faces, list(self.parents)

        def below(bone: int) -> list[int]:
            return [other for other in range(len(tree)) if bone in lineage(tree, other)]

        root = max(range(len(tree)), key=lambda bone: len(below(bone)))
        for bone, parent in enumerate(self.parents):
            gaps = np.array([np.linalg.norm(skin - self.heads[bone], axis=1).min() for skin in skins])
            holds = parent is not None and (contacts[bone, parent] > 0 or gaps[parent] < LOOSE * self.surface.size)
            if bone != root and not holds:
                others = np.setdiff1d(range(len(tree)), below(bone))
                tree[bone] = int(others[np.lexsort((gaps[others], -contacts[bone, others]))[0]])
        return tree

    def segments(self) -> Array:
        """The skeleton as (n, 2, 3) lines. glTF has no tails, so a last bone runs through its skin."""
        lines = [self.heads[[parent, bone]] for bone, parent in enumerate(self.tree) if parent is not None]
        for bone in set(range(len(self.names))) - set(self.tree):
            middle = np.average(
                self.surface.points, axis=0, weights=self.weights[:, bone] * (self.surface.areas + 1e-12)
            )
            lines.append(np.array([self.heads[bone], 2 * middle - self.heads[bone]]))
        return np.array(lines)


def lineage(tree: list[int | None], bone: int | None) -> list[int]:
    """The bone and those above it."""
    return [] if bone is None else [bone, *lineage(tree, tree[bone])]
