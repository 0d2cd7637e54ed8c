"""Tells when the meshes are several characters, which one rig cannot serve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ..common.errors import BonesetError
from .arrays import Floats, transformed
from .meshes import read_surface

# Meshes nearer than this share of the longest side, seen from above, belong together.
GAP = 0.02
# The least shares of the largest group's size and area that make another a character. Less takes a prop for one.
LEAST_SIZE, LEAST_AREA = 0.45, 0.2


@dataclass(frozen=True)
class Group:
    meshes: list[Object]
    low: Floats
    high: Floats
    area: float

    @property
    def size(self) -> float:
        return float((self.high - self.low).max())

    def holds_any(self, points: Floats) -> bool:
        return bool(((points >= self.low) & (points <= self.high)).all(axis=1).any())


def require_one_character(meshes: Sequence[Object], joints: Floats | None = None) -> None:
    """With the `joints` of a rig that is in place, there may be as many characters as it has bones in."""
    apart = _standing_apart([ob for ob in meshes if len(ob.data.polygons)])
    if len(apart) < 2:
        return
    groups = sorted(map(_measured, apart), key=lambda group: -group.area)
    size, area = groups[0].size, groups[0].area
    characters = [group for group in groups if group.size >= LEAST_SIZE * size and group.area > LEAST_AREA * area]
    if len(characters) > 1 and (joints is None or not all(group.holds_any(joints) for group in characters)):
        first, second = (group.meshes[0].name for group in characters[:2])
        raise BonesetError(
            f"'{first}' and '{second}' stand apart like two characters: select one at a time, "
            "or join them with Ctrl+J if they are one"
        )


def _standing_apart(meshes: Sequence[Object]) -> list[list[Object]]:
    """By the boxes that Blender keeps, so that the usual case reads no vertex."""
    if len(meshes) < 2:
        return []
    corners = np.nan_to_num([transformed(ob.matrix_world, np.array(ob.bound_box)) for ob in meshes])
    low, high = corners.min(axis=1)[:, :2], corners.max(axis=1)[:, :2] + GAP * np.ptp(corners, axis=1).max()
    labels = np.arange(len(meshes))
    for one in range(len(meshes)):
        near = ((low <= high[one]) & (low[one] <= high)).all(axis=1)
        labels[np.isin(labels, labels[near])] = labels[one]
    return [[meshes[index] for index in np.flatnonzero(labels == label)] for label in np.unique(labels)]


def _measured(meshes: list[Object]) -> Group:
    surface = read_surface(meshes)
    first, second, third = surface.points[surface.triangles.T]
    area = float(np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2)
    return Group(meshes, first.min(axis=0), first.max(axis=0), area)
