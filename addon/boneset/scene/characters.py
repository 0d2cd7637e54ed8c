"""What a set of meshes is: one character or several, which armatures are its own, and which parts are props."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ..common.errors import BonesetError
from .arrays import Floats, read_vectors, transformed
from .hierarchy import ancestors, bone_of
from .meshes import read_surface

# Meshes nearer than this share of the longest side, seen from above, belong together.
GAP = 0.02
# The least shares of the largest group's size and area that make another a character. Less takes a prop for one.
LEAST_SIZE, LEAST_AREA = 0.45, 0.2
# A prop has under this share of the bulk of everything else. More takes a slim character under a cloak for one.
PROP_BULK = 0.5
# An armature with this many bones, and half the height of the meshes, is a whole body's.
BODY_BONES = 15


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
    corners = corners_of(meshes)
    low, high = corners.min(axis=1)[:, :2], corners.max(axis=1)[:, :2] + GAP * np.ptp(corners, axis=1).max()
    # The largest first: it takes nearly all the others at once, and little is left to compare.
    left, groups = np.argsort(-np.prod(high - low, axis=1), kind="stable"), []
    while len(left):
        group, left = [left[0]], left[1:]
        for one in group:
            near = ((low[left] <= high[one]) & (low[one] <= high[left])).all(axis=1)
            group += left[near].tolist()
            left = left[~near]
        groups.append([meshes[index] for index in sorted(group)])
    return groups


def _measured(meshes: list[Object]) -> Group:
    surface = read_surface(meshes)
    first, second, third = surface.points[surface.triangles.T]
    area = float(np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2)
    return Group(meshes, first.min(axis=0), first.max(axis=0), area)


def corners_of(objects: Sequence[Object]) -> Floats:
    """Those of each one's box, in the world: (n, 8, 3)."""
    return np.nan_to_num([transformed(ob.matrix_world, np.array(ob.bound_box)) for ob in objects])


def boxes_meet(first: Sequence[Object], second: Sequence[Object]) -> bool:
    one, other = (corners_of(objects).reshape(-1, 3) for objects in (first, second))
    gap = np.maximum(one.min(axis=0) - other.max(axis=0), other.min(axis=0) - one.max(axis=0)).max()
    return bool(gap <= GAP * np.ptp(one, axis=0).max())


def bulk_of(ob: Object) -> float:
    return math.prod(ob.dimensions)


def rig_of(ob: Object) -> Object | None:
    """The armature that deforms the object, or else the nearest that carries it."""
    deforming = (modifier.object for modifier in ob.modifiers if modifier.type == "ARMATURE" and modifier.object)
    return next(deforming, None) or next((above for above in ancestors(ob) if above.type == "ARMATURE"), None)


def own_rigs(meshes: Sequence[Object]) -> set[Object]:
    """The armatures that move the meshes limb by limb. One that carries them all by one bone is a mount's."""
    deforming = {m.object for ob in meshes for m in ob.modifiers if m.type == "ARMATURE" and m.object}
    holds: dict[Object, set[str]] = {}
    for ob in meshes:
        if (rig := rig_of(ob)) is not None and rig not in deforming:
            holds.setdefault(rig, set()).add(next(bone_of(each) for each in (ob, *ancestors(ob)) if each.parent == rig))
    is_ridden = len(holds) == 1 and not deforming and all(map(rig_of, meshes))
    return deforming | {rig for rig, bones in holds.items() if len(bones) > 1 or bones == {""} or not is_ridden}


def without_props(meshes: Sequence[Object], never: Object | None = None) -> tuple[list[Object], list[Object]]:
    """The character's own meshes, and the armatures of those that are props with a rig of their own."""
    groups: dict[Object | None, list[Object]] = {}
    for ob in meshes:
        groups.setdefault(rig_of(ob), []).append(ob)
    if len(groups) < 2:
        return list(meshes), []
    rigs = [rig for rig in groups if rig is not None]
    bulks = {rig: sum(map(bulk_of, group)) for rig, group in groups.items()}
    height = np.ptp(corners_of(meshes)[..., 2])

    def is_prop(rig: Object) -> bool:
        names, others = set(rig.data.bones.keys()), [other for other in rigs if other != rig]
        if len(names) >= BODY_BONES and any(
            2 * len(names & set(other.data.bones.keys())) > len(names) for other in others
        ):
            return False
        if not set(others).isdisjoint(ancestors(rig)):
            return bulks[rig] < sum(bulks.values()) - bulks[rig] or len(names) < BODY_BONES
        heads = transformed(rig.matrix_world, read_vectors(rig.data.bones, "head_local"))
        is_body = len(names) >= BODY_BONES and 2 * np.ptp(heads[:, 2]) > height
        return not is_body and bulks[rig] < PROP_BULK * (sum(bulks.values()) - bulks[rig])

    props = [rig for rig in rigs if rig != never and is_prop(rig)]
    own = [ob for ob in meshes if rig_of(ob) not in props]
    return (own, props) if own else (list(meshes), [])
