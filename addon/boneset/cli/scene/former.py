"""The rig that the command's character came with, which makes way for the new one."""

import re
from collections.abc import Collection
from typing import Any

import bpy
from bpy.types import Action, Object

from ...scene.armature import widgets_of
from ...scene.backup import copy_properties
from ...scene.channels import curve_sets, keyed_bones, players_of, remove_actions, slot_of
from ...scene.copying import constraints_of
from ...scene.links import targets_of
from ...scene.skinning import armature_modifiers
from ...scene.state import refresh, remove_data, remove_objects
from ...scene.unkeyed import animated_blocks
from ...scene.weights import remove_groups

# How exporters name the empties that only mark the ends of bones.
END_MARKER = re.compile(r"(end|nub|tip|leaf)([._ ]?([lr]|\d+))*$", re.IGNORECASE)
# An action that nothing plays is a rig's when that has this share of its bones. Old ones key bones that are gone.
OWN_SHARE = 0.5
OF_ONE_RIG = ("boneset_", "rigify", "rig_id")


def skins_of(rigs: Collection[Object]) -> list[Object]:
    return [ob for ob in bpy.data.objects if any(modifier.object in rigs for modifier in armature_modifiers(ob))]


def retire(rigs: Collection[Object]) -> None:
    """They stay at rest for now, without their actions, their weights or their names."""
    _remove_actions(rigs)
    skins = [ob for ob in skins_of(rigs) if ob.type == "MESH" and not (ob.library or ob.data.library)]
    remove_groups(skins, {bone.name for rig in rigs for bone in rig.data.bones}, locked_too=True)
    for rig in rigs:
        rig.data.pose_position = "REST"
        for block in (block for block in (rig, rig.data) if not (block.library or block.override_library)):
            block.name = "The former rig"
    refresh()


def _remove_actions(rigs: Collection[Object]) -> None:
    """Only their own slots, and not those that anything else plays or that may be another armature's."""

    def played(blocks: Collection[Object]) -> set[tuple[Action, str | None]]:
        users = [user for block in blocks for user in players_of(block)]
        users += [c for ob in blocks if isinstance(ob, Object) for c in constraints_of(ob) if c.type == "ACTION"]
        return {(user.action, slot_of(user)) for user in users}

    def suits(bones: set[str], armatures: Collection[Object]) -> bool:
        return any(len(bones & set(rig.data.bones.keys())) >= OWN_SHARE * max(len(bones), 1) for rig in armatures)

    own, elsewhere = played(rigs), played({*animated_blocks(), *bpy.data.objects} - set(rigs))
    others = [ob for ob in bpy.data.objects if ob.type == "ARMATURE" and ob not in rigs]
    for rig in rigs:
        if rig.animation_data and not rig.library:
            remove_actions(rig.animation_data)
    for action in [action for action in bpy.data.actions if not action.library]:
        owners = {slot: keyed_bones(owner) for slot, owner in curve_sets(action).items()}
        gone = [
            slot
            for slot, bones in owners.items()
            if (action, slot) not in elsewhere
            and ((action, slot) in own or (suits(bones, rigs) and not suits(bones, others)))
        ]
        if gone and len(gone) == len(owners):
            remove_data([action])
            continue
        for slot in gone:
            action.slots.remove(action.slots[slot])


def empties_of(rigs: Collection[Object]) -> list[Object]:
    return [ob for ob in bpy.data.objects if ob.type == "EMPTY" and ob.parent in rigs and ob.instance_type == "NONE"]


def remove_rigs(rigs: Collection[Object], empties: Collection[Object], successor: Object | None) -> list[Object]:
    """With their widgets, and those of their empties that only served them. Returns the other empties."""
    targets = {target for rig in rigs for constraint in constraints_of(rig) for target, _ in targets_of(constraint)}
    served = [ob for ob in empties if (ob in targets or END_MARKER.search(ob.name)) and not ob.children]
    widgets = widgets_of(rigs) - widgets_of(ob for ob in bpy.data.objects if ob not in rigs)
    for ob in skins_of(rigs):
        for modifier in [modifier for modifier in armature_modifiers(ob) if modifier.object in rigs]:
            ob.modifiers.remove(modifier)
    if successor is not None:
        for rig in rigs:
            _pass_properties(rig, successor)
    left = [ob for ob in empties if ob not in served]
    remove_objects([*rigs, *served, *widgets])
    refresh()
    return left


def _pass_properties(old: Object, new: Object) -> None:
    """They hold what other programs know of the character."""
    pairs: list[tuple[Any, Any]] = [(old, new), (old.data, new.data)]
    for before, after in ((old.pose.bones, new.pose.bones), (old.data.bones, new.data.bones)):
        pairs += [(bone, after[bone.name]) for bone in before if bone.name in after]
    for source, target in pairs:
        names = source.keys()
        copy_properties(source, target, [name for name in names if not name.startswith(OF_ONE_RIG)])
