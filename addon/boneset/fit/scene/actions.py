"""Which actions are a rig's, and giving its copy copies of them."""

from collections.abc import Collection, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Object
from mathutils import Matrix

from boneset_core import Rig

from ...scene.change import Change, scale_of
from ...scene.channels import add_track, assign_action, curve_sets, keyed_bones, players_of, remove_actions, slot_of
from ...scene.copying import COPY_SUFFIX, name_copy
from ...scene.data_paths import split_path
from ...scene.links import bone_constraints
from ...scene.meshes import read_surface
from .record import Blueprint
from .retargeting import BoneRetargeter, rescale_locations, rewrite_object

# Marks an action that Boneset made, which a refit may rewrite. Its value is the format.
KEY = "boneset_retargeted"
FORMAT = 1
# The name of the action that it was copied from.
ORIGINAL = "boneset_original"
# An action that nothing plays is a rig's when the rig has this share of its bones.
SAME_RIG = 0.9


def _action_constraints(rig: Object) -> list[Any]:
    return [constraint for _, constraint in bone_constraints(rig) if constraint.type == "ACTION" and constraint.action]


def _spare_actions(rig: Object) -> list[tuple[Action, str | None]]:
    """Actions for the rig's bones that no object plays, as importers leave them; each with its slot."""
    rigs = [ob for ob in bpy.data.objects if ob.pose]
    taken = {user.action for ob in rigs for user in (*players_of(ob), *_action_constraints(ob))}
    names, found = set(rig.data.bones.keys()), []
    for action in bpy.data.actions:
        for slot, owner in curve_sets(action).items() if action not in taken and KEY not in action else ():
            bones = keyed_bones(owner)
            if bones and len(bones & names) >= SAME_RIG * len(bones):
                found.append((action, slot))
                break
    return found


def copy_actions(rig: Object, helpers: Sequence[Object], keep: bool) -> None:
    """Replaces each action that the copies share with their originals by a copy, or without `keep` by nothing."""
    copies: dict[Action, Action] = {}

    def copy_of(action: Action) -> Action:
        if action not in copies:
            copy = copies[action] = action.copy()
            name_copy(copy, action)
            copy[KEY], copy[ORIGINAL] = FORMAT, action.name
        return copies[action]

    for ob in (rig, *helpers):
        if animation := ob.animation_data:
            animation.use_tweak_mode = False
            if not keep:
                remove_actions(animation)
    spare = _spare_actions(rig) if keep else []
    for user in (*(user for ob in (rig, *helpers) for user in players_of(ob)), *_action_constraints(rig)):
        assign_action(user, copy_of(user.action), slot_of(user))
    for action, slot in spare:
        _stash(rig, copy_of(action), slot, action.name)


def part_shared_actions(objects: Sequence[Object]) -> None:
    """A duplicate of a fitted rig may play the same actions, which a refit rewrites."""

    def users(ob: Object) -> list[Any]:
        return [*players_of(ob), *(_action_constraints(ob) if ob.pose else ())]

    others = (ob for ob in bpy.data.objects if ob not in objects and users(ob) and ob.users_collection)
    elsewhere = {user.action for ob in others for user in users(ob)}
    copies: dict[Action, Action] = {}
    for user in [user for ob in objects for user in users(ob) if user.action in elsewhere and KEY in user.action]:
        if user.action not in copies:
            copies[user.action] = user.action.copy()
        assign_action(user, copies[user.action], slot_of(user))


def _stash(rig: Object, action: Action, slot: str | None, name: str) -> None:
    """A muted track keeps the action in the file, and tells exporters whose it is."""
    animation = rig.animation_data or rig.animation_data_create()
    add_track(animation, name, action, slot, int(action.frame_range[0])).mute = True


def own_actions(ob: Object) -> dict[Action, str | None]:
    """The actions that Boneset made for the object, each with its slot."""
    return {user.action: slot_of(user) for user in players_of(ob) if user.action.get(KEY) == FORMAT}


def original_of(action: Action) -> Action | None:
    """The first release stored no name, and only added its suffix."""
    return bpy.data.actions.get(action.get(ORIGINAL) or action.name.rpartition(COPY_SUFFIX)[0])


def _curves(action: Action, slot: str | None) -> list[Any]:
    owners = curve_sets(action)
    return [owners[slot]] if slot in owners else list(owners.values())


def retarget_actions(
    rig: Object,
    played: dict[Object, dict[Action, str | None]],
    bases: dict[Object, tuple[Matrix, float]],
    change: Change,
    blueprint: Blueprint,
    design: Rig,
    meshes: Sequence[Object],
    again: bool,
) -> None:
    """`bases` holds each object's transform before the change, and the scale of the space that it was in."""
    mechanisms = {c.action: slot_of(c) for c in _action_constraints(rig) if c.action.get(KEY) == FORMAT}
    for action, slot in mechanisms.items():
        for owner in _curves(action, slot):
            rescale_locations(owner, np.array(action.frame_range), change)
        action.update_tag()
    if not any(played.values()):
        return
    owners = [(owner, action) for action, slot in played[rig].items() for owner in _curves(action, slot)]
    keyed = {bone for owner, _ in owners for bone in keyed_bones(owner)}
    retargeter = BoneRetargeter(rig, change, blueprint, design, keyed, read_surface(meshes).points, again)
    for owner, action in owners:
        if action not in mechanisms:
            retargeter.rewrite(owner, np.array(action.frame_range))
    done = set()
    for ob, actions in played.items():
        old, old_space = bases[ob]
        travel = retargeter.core.stride * change.unit * old_space / basis_of(ob)[1]
        for action, slot in actions.items():
            for owner in _curves(action, slot) if (action, slot) not in done else ():
                rewrite_object(owner, np.array(action.frame_range), ob.rotation_mode, old, ob.matrix_basis, travel)
            done.add((action, slot))
            action.update_tag()


def basis_of(ob: Object) -> tuple[Matrix, float]:
    own = scale_of(np.array(ob.matrix_basis))
    return ob.matrix_basis.copy(), scale_of(np.array(ob.matrix_world)) / own if own else 1.0


def remove_curves_of_bones(rig: Object, names: Collection[str]) -> None:
    for action, slot in own_actions(rig).items():
        for owner in _curves(action, slot):
            for curve in [curve for curve in owner.fcurves if split_path(curve.data_path)[0] in names]:
                owner.fcurves.remove(curve)
