"""Whether meshes are a character, or something that a character who is bound already wears."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ...scene.chains import added_chain_bones
from ...scene.characters import bulk_of, corners_of
from ...scene.flesh import Flesh
from ...scene.skinning import skinned_to

# A whole body has this share of the bones in its box. A gown lacks those of the head and the hands.
WHOLE = 0.85
# The box is grown by this share of its longest side.
MARGIN = 0.02


def share_within(objects: Sequence[Object], flesh: Flesh) -> float:
    """That of the bones whose middles are in the objects' box."""
    corners, middles = corners_of(objects).reshape(-1, 3), np.mean(flesh.ends(flesh.skinned), axis=0)
    low, high, margin = corners.min(axis=0), corners.max(axis=0), MARGIN * np.ptp(corners, axis=0).max()
    return float(((middles > low - margin) & (middles < high + margin)).all(axis=1).mean()) if len(middles) else 1.0


def has_skin(ob: Object, flesh: Flesh) -> bool:
    is_moved = any(modifier.type == "ARMATURE" and modifier.object == flesh.rig for modifier in ob.modifiers)
    return is_moved and not set(flesh.deforming).isdisjoint(ob.vertex_groups.keys())


def skins_beside(objects: Sequence[Object], flesh: Flesh) -> list[Object]:
    """The other meshes in sight that the rig moves."""
    others = (ob for ob in skinned_to(flesh.rig) if ob not in objects and ob.visible_get() and len(ob.data.polygons))
    return sorted((ob for ob in others if has_skin(ob, flesh)), key=lambda ob: ob.name_full)


def body_under(objects: Sequence[Object], flesh: Flesh) -> list[Object]:
    """Those skins, unless the objects are a body themselves."""
    others = skins_beside(objects, flesh)
    if not others or share_within(objects, flesh) > WHOLE:
        return []
    is_new = not any(has_skin(ob, flesh) for ob in objects)
    return others if is_new or max(map(bulk_of, others)) > max(map(bulk_of, objects)) else []


def painted_chains(rig: Object, objects: Sequence[Object]) -> set[str]:
    """The bones of added chains that have their weights already, on these meshes or on others."""
    names = added_chain_bones(rig)
    skins = (*objects, *skinned_to(rig)) if names else ()
    return names.intersection(name for ob in skins for name in ob.vertex_groups.keys())  # noqa: SIM118
