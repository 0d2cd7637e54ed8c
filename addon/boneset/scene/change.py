"""How a rig's rest bones change in one fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Object

from .armature import Bones, read_bones
from .arrays import Floats


def scale_of(matrix: Floats) -> float:
    return float(abs(np.linalg.det(matrix[:3, :3])) ** (1 / 3))


def turn_of(matrix: Floats) -> Floats:
    """The matrix without its scale and move, (3, 3). A reflection stays."""
    left, _, right = np.linalg.svd(matrix[:3, :3])
    return left @ right


def frames_of(bones: Bones) -> Floats:
    """Each bone's X, Y and Z axes as columns, (n, 3, 3)."""
    y = (bones.tails - bones.heads) / bones.lengths[:, None]
    x = np.cross(y, bones.z_axes)
    x /= np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-30)
    return np.stack([x, y, np.cross(x, y)], axis=2)


@dataclass(frozen=True)
class Change:
    """The same bones before and after, in world space, with the object's matrices.

    `across` is how many times wider each bone becomes and `radii` the flesh at its ends, both in the armature's units.
    """

    old: Bones
    new: Bones
    old_matrix: Floats
    new_matrix: Floats
    across: Floats
    radii: Floats

    @cached_property
    def unit(self) -> float:
        """A ratio in the armature's units, times this, is the ratio in the world's."""
        return scale_of(self.new_matrix) / scale_of(self.old_matrix)

    @cached_property
    def along(self) -> Floats:
        """How many times longer each bone becomes, in the armature's units."""
        return self.new.lengths / self.old.lengths / self.unit

    @cached_property
    def overall(self) -> float:
        """How many times larger the rig becomes, in the armature's units."""
        counted = self.old.deform if self.old.deform.any() else slice(None)
        return float(self.new.lengths[counted].sum() / self.old.lengths[counted].sum() / self.unit)

    def travel(self, bone: str) -> float:
        """The factor for a distance that the bone moves by."""
        index = self.old.index.get(bone)
        return self.overall if index is None else float(np.sqrt(self.along[index] * self.across[index]))


def change_to(rig: Object, wanted: Bones, matrix: Floats, girths: Floats, radii: Floats) -> Change:
    """From the rig as it stands to the bones `wanted`, matched by name. `girths` and `radii` are in world units.

    A bone that `wanted` lacks moves rigidly with its parent.
    """
    old, old_matrix = read_bones(rig), np.array(rig.matrix_world)
    found = np.array([wanted.index.get(name, -1) for name in old.names])
    known = (found >= 0)[:, None]
    ends: dict[str, Any] = {
        end: np.where(known, getattr(wanted, end)[found], getattr(old, end)) for end in ("heads", "tails", "z_axes")
    }
    new = replace(old, **ends)
    for bone in np.flatnonzero((found < 0) & (old.parents >= 0)):
        parent = old.parents[bone]
        turn = frames_of(new)[parent] @ frames_of(old)[parent].T
        new.heads[bone] = new.tails[parent] + turn @ (old.heads[bone] - old.tails[parent])
        new.tails[bone] = new.tails[parent] + turn @ (old.tails[bone] - old.tails[parent])
        new.z_axes[bone] = turn @ old.z_axes[bone]
    across = np.where(found >= 0, girths[found], 1) * scale_of(old_matrix) / scale_of(matrix)
    return Change(old, new, old_matrix, matrix, across, radii[found] * known / scale_of(matrix))
