"""The bones of chains in an armature."""

from collections.abc import Collection, Sequence
from typing import Any
from uuid import uuid4

import numpy as np
from bpy.types import Object
from mathutils import Vector

from ...common.errors import BonesetError
from ...scene import rigify
from ...scene.armature import bone_names, new_bone, world_matrix
from ...scene.arrays import transformed
from ...scene.chains import Chain, Mark, read_chains, write_mark
from ...scene.change import turn_of
from ...scene.rest_bones import remove_bones
from ...scene.state import editing, refresh
from ..data import SPRINGS, Plan
from ..names import bone_names as new_names

COLLECTION = "Chains"


def rigs_of(rig: Object) -> list[Object]:
    """The armature that holds the chains, and then the rig that was generated from it, if the user chose that."""
    return [metarig, rig] if (metarig := rigify.metarig_of(rig)) else [rig]


def chains_with(rig: Object, bones: Sequence[str] | None) -> list[Chain]:
    """Those that have one of the bones, or else all."""
    chains = read_chains(rig)
    if bones is not None:
        chains = [
            chain for chain in chains if not set(bones).isdisjoint([*chain.marked, *chain.turned, *chain.deforming])
        ]
    if not chains:
        where = "" if bones is None else " among the chosen bones"
        raise BonesetError(f"'{rig.name}' has no chain{where}: press Add Chains, or give springs to bones of your own")
    return chains


def new_id() -> str:
    return uuid4().hex[:12]


def _parent_in(holder: Object, rig: Object, name: str) -> str:
    """A generated bone stands for the metarig's that it was made from."""
    if holder == rig:
        return name
    middle = rig.data.bones[name].head_local.lerp(rig.data.bones[name].tail_local, 0.5)
    nearest = min(holder.data.bones, key=lambda bone: (bone.head_local.lerp(bone.tail_local, 0.5) - middle).length)
    return holder.data.bones.get(name[len("DEF-") :], nearest).name


def add_bones(holder: Object, plan: Plan) -> list[str]:
    groups = (name for ob in plan.weights for name in ob.vertex_groups.keys())  # noqa: SIM118
    names = new_names(plan.chains, [*bone_names(holder), *bone_names(plan.rig), *groups])
    to_local = np.linalg.inv(world_matrix(plan.rig))
    parents = [_parent_in(holder, plan.rig, name) for name in plan.parents]
    with editing(holder) as bones:
        for chain, own, parent in zip(plan.chains, names, parents, strict=True):
            joints, above = transformed(to_local, np.array(chain["joints"])), bones[parent]
            for number, name in enumerate(own):
                above = new_bone(bones, name, joints[number], joints[number + 1], above)
                above.use_deform, above.use_connect = True, number > 0
                above.align_roll(Vector(turn_of(to_local) @ chain["outward"]))
    refresh()
    ids, is_metarig = [new_id() for _ in names], rigify.is_metarig(holder)
    if is_metarig:
        rigify.enable_rigify()
    collection = _collection(holder, is_metarig)
    for chain, own, identity in zip(plan.chains, names, ids, strict=True):
        beside = "" if chain["beside"] is None else ids[chain["beside"]]
        write_mark(holder, own, Mark(identity, chain["kind"], True, beside, SPRINGS[chain["kind"]]))
        for bone in (holder.data.bones[name] for name in own):
            for other in list(bone.collections):
                other.unassign(bone)
            collection.assign(bone)
        if is_metarig:
            first: Any = holder.pose.bones[own[0]]
            first.rigify_type = "basic.copy_chain" if len(own) > 1 else "basic.super_copy"
    return [name for own in names for name in own]


def _collection(rig: Object, is_metarig: bool) -> Any:
    collections: Any = rig.data.collections_all
    if (found := collections.get(COLLECTION)) is None:
        row = 1 + max((each.rigify_ui_row for each in collections), default=0) if is_metarig else 0
        found = rig.data.collections.new(COLLECTION)
        if is_metarig:
            found.rigify_ui_row = row
    return found


def drop_bones(holder: Object, ids: Collection[str]) -> None:
    remove_bones(holder, {name for chain in read_chains(holder) if chain.mark.id in ids for name in chain.marked})
    if (collection := holder.data.collections_all.get(COLLECTION)) and not (
        len(collection.bones) or collection.children
    ):
        holder.data.collections.remove(collection)


def own_line(rig: Object, name: str) -> list[str]:
    """The bone, and those that hang from it one by one."""
    line = [rig.data.bones[name]]
    if line[0].parent is None:
        raise BonesetError(f"'{name}' has no parent to swing from: choose a bone further out")
    while len(line[-1].children) == 1:
        line.append(line[-1].children[0])
    return [bone.name for bone in line]
