"""A biped or a beast on one plain skeleton, standing on Z and facing -Y."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .shapes import FLIP, Array, Indices, Shape, joined, length, mirrored, turn_between, unit

# A beast's front legs are its arms. Add RIGHT for the right side.
TRUNK, NECK, HEAD, TAIL, ARM, FOREARM, HAND, THIGH, SHIN, FOOT, TOES, FINGERS = range(12)
RIGHT = 8
SEGMENTS = 20
SIDES = (0, RIGHT)
LEFT_PARENTS = {
    ARM: TRUNK,
    FOREARM: ARM,
    HAND: FOREARM,
    FINGERS: HAND,
    THIGH: TRUNK,
    SHIN: THIGH,
    FOOT: SHIN,
    TOES: FOOT,
}
PARENTS = {NECK: TRUNK, HEAD: NECK, TAIL: TRUNK} | {
    segment + side: parent and parent + side for segment, parent in LEFT_PARENTS.items() for side in SIDES
}
# In the core's order.
LANDMARKS = [*(s + side for side in SIDES for s in (ARM, FOREARM, HAND, THIGH, SHIN, FOOT, TOES)), NECK, HEAD]


def children(segment: int) -> list[int]:
    return [child for child, parent in PARENTS.items() if parent == segment]


def subtree(segment: int) -> list[int]:
    return [segment, *(below for child in children(segment) for below in subtree(child))]


@dataclass(frozen=True)
class Figure:
    family: str
    is_biped: bool
    points: Array
    triangles: Indices
    # A row for each vertex.
    weights: Array
    # Where each segment begins.
    joints: Array
    # The segments whose joints are guesses, or are where nobody else would put them.
    unsure: frozenset[int] = frozenset()
    # The vertices that move with a segment, and are no part of it.
    worn: tuple[range, ...] = ()

    @classmethod
    def built(cls, family: str, is_biped: bool, parts: list[tuple[int, Shape]], joints: dict[int, Array]) -> "Figure":
        """From the middle and the left side."""
        both = [(segment + RIGHT, mirrored(shape)) for segment, shape in parts if segment >= ARM]
        joints = joints | {segment + RIGHT: joint * FLIP for segment, joint in joints.items() if segment >= ARM}
        weights = np.vstack([np.tile(np.eye(SEGMENTS)[segment], (len(shape[0]), 1)) for segment, shape in parts + both])
        surface = joined([shape for _, shape in parts + both])
        return cls(family, is_biped, *surface, weights, np.array([joints[segment] for segment in range(SEGMENTS)]))

    @property
    def size(self) -> float:
        return float(np.ptp(self.skin(range(SEGMENTS)), axis=0).max())

    @property
    def ground(self) -> float:
        return float(self.skin(range(SEGMENTS))[:, 2].min())

    def skin(self, segments: Iterable[int]) -> Array:
        return self.points[self.within(segments)]

    def within(self, segments: Iterable[int]) -> NDArray[np.bool_]:
        """Which vertices are of those segments."""
        found = self.weights[:, list(segments)].sum(axis=1) > 0.5
        for run in self.worn:
            found[run.start : run.stop] = False
        return found

    def span(self, segment: int) -> Array:
        return self.joints[children(segment)[0]] - self.joints[segment]

    def girth(self, segment: int) -> float:
        offsets = self.skin([segment]) - self.joints[segment]
        gaps = np.linalg.norm(np.cross(offsets, unit(self.span(segment))), axis=1)
        return float(np.median(gaps)) if len(gaps) else 0.15 * length(self.span(segment))

    def mapped(self, matrix: Array) -> "Figure":
        return replace(self, points=self.points @ matrix.T, joints=self.joints @ matrix.T)

    def moved(self, shift: Array) -> "Figure":
        return replace(self, points=self.points + shift, joints=self.joints + shift)

    def bent(self, segment: int, matrix: Array) -> "Figure":
        """With the segment, and all that hangs from it, mapped about its joint."""
        below, change, joints = subtree(segment), (matrix - np.eye(3)).T, self.joints.copy()
        joints[below] += (joints[below] - joints[segment]) @ change
        shares = self.weights[:, below].sum(axis=1, keepdims=True)
        return replace(self, points=self.points + shares * ((self.points - joints[segment]) @ change), joints=joints)

    def aimed(self, segment: int, way: Array) -> "Figure":
        return self.bent(segment, turn_between(self.span(segment), way))

    def scaled(self, segment: int, matrix: Array) -> "Figure":
        """With the segment alone mapped about its joint. What hangs from it moves along."""
        change, joints = (matrix - np.eye(3)).T, self.joints.copy()
        points = self.points + self.weights[:, [segment]] * ((self.points - joints[segment]) @ change)
        for child in children(segment):
            move = (joints[child] - joints[segment]) @ change
            points += self.weights[:, subtree(child)].sum(axis=1, keepdims=True) * move
            joints[subtree(child)] += move
        return replace(self, points=points, joints=joints)

    def stretched(self, segment: int, longer: float, thicker: float) -> "Figure":
        along = np.outer(*[unit(self.span(segment))] * 2)
        return self.scaled(segment, longer * along + thicker * (np.eye(3) - along))

    def wearing(self, shapes: Sequence[Shape], segment: int | None = None) -> "Figure":
        """What is given a segment counts as that part of the body, as a sleeve or a boot does."""
        points, triangles = joined([(self.points, self.triangles), *shapes])
        roots = (np.linalg.norm(self.points - shape[0], axis=1).argmin() for shape, _ in shapes)
        rows = (self.weights[root] if segment is None else np.eye(SEGMENTS)[segment] for root in roots)
        weights = [np.tile(row, (len(shape), 1)) for row, (shape, _) in zip(rows, shapes, strict=True)]
        worn = (*self.worn, range(len(self.points), len(points))) if segment is None else self.worn
        return replace(self, points=points, triangles=triangles, weights=np.vstack([self.weights, *weights]), worn=worn)
