"""What a set of meshes is: one character or several, which armatures are its own, and which parts are props."""

import math
from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from boneset_core._native import characters_among, groups_apart

from ..common.errors import BonesetError, blaming
from .arrays import Floats, read_vectors, transformed
from .hierarchy import ancestors, bone_of
from .meshes import read_surface

# A prop has under this share of the bulk of everything else. More takes a slim character under a cloak for one.
PROP_BULK = 0.5
# An armature with this many bones, and half the height of the meshes, is a whole body's.
BODY_BONES = 15


def require_one_character(meshes: Sequence[Object], joints: Floats | None = None) -> None:
    """With the `joints` of a rig that is in place, there may be as many characters as it has bones in."""
    groups = standing_apart([ob for ob in meshes if len(ob.data.polygons)])
    if len(groups) < 2:
        return
    surfaces = [(surface.points, surface.triangles) for surface in map(read_surface, groups)]
    with blaming(*(group[0].name for group in groups)):
        characters = characters_among(surfaces, [] if joints is None else joints)
    if len(characters) > 1 and not all(holds_joint for _, holds_joint in characters):
        first, second = (groups[index][0].name for index, _ in characters[:2])
        advice = "ignore the one that is a prop, " if joints is None else ""
        raise BonesetError(
            f"'{first}' and '{second}' stand apart like two characters: select one at a time, {advice}"
            "or join them with Ctrl+J if they are one"
        )


def standing_apart(meshes: Sequence[Object]) -> list[list[Object]]:
    """Seen from above. By the boxes that Blender keeps, so that the usual case reads no vertex."""
    if len(meshes) < 2:
        return [list(meshes)]
    corners = corners_of(meshes)
    return [[meshes[index] for index in group] for group in groups_apart(corners.min(axis=1), corners.max(axis=1))]


def corners_of(objects: Sequence[Object]) -> Floats:
    """Those of each one's box, in the world: (n, 8, 3)."""
    return np.nan_to_num([transformed(ob.matrix_world, np.array(ob.bound_box)) for ob in objects])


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
