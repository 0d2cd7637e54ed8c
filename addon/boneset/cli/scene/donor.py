"""The command's rig, which comes from another file with its helpers and its actions."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Action, Object

from ...common.errors import BonesetError
from ...fit import own_actions, read_record
from ...scene.armature import widgets_of
from ...scene.channels import players_of
from ...scene.copying import constraints_of, original_name
from ...scene.state import existing_data, refresh, remove_data
from ...scene.timing import retime
from .importing import add_file


@dataclass(frozen=True)
class Donor:
    """An armature from another file, and everything that came with it."""

    rig: Object
    data: set[Any]


def frame_rate() -> tuple[int, float]:
    return bpy.context.scene.render.fps, bpy.context.scene.render.fps_base


def has_actions() -> bool:
    return len(bpy.data.actions) > 0


def add_rig(path: Path, name: str | None, rate: tuple[int, float] | None = None, keeps_rate: bool = True) -> Donor:
    """`rate` is that of a .blend. Its clips keep their length: the scene takes their rate, or they the scene's."""
    before, own_rate, render = existing_data(), frame_rate(), bpy.context.scene.render
    add_file(path)
    added = existing_data() - before
    # The FBX importer gives the scene the file's rate.
    fps, base = rate or frame_rate()
    render.fps, render.fps_base = own_rate if keeps_rate else (fps, base)
    _retime_all(added, render.fps / render.fps_base * base / fps)
    rigs = sorted((ob for ob in added if isinstance(ob, Object) and ob.type == "ARMATURE"), key=lambda ob: ob.name)
    if not rigs:
        raise BonesetError(f"{path}: has no armature")
    named = [ob for ob in rigs if name in (None, ob.name)] or [ob for ob in rigs if _unnumbered(ob.name) == name]
    if not named:
        raise BonesetError(f"{path}: has no armature named '{name}', only {', '.join(ob.name for ob in rigs)}")
    return Donor(max(named, key=lambda ob: len(ob.data.bones)), added)


def _unnumbered(name: str) -> str:
    """Blender numbers a name that the character's file has taken."""
    return re.sub(r"\.\d{3}$", "", name)


def _retime_all(blocks: Collection[Any], factor: float) -> None:
    if abs(factor - 1) < 1e-6:
        return
    objects = [block for block in blocks if isinstance(block, Object)]
    # The frames of an Action constraint are positions of a mechanism, and no times.
    mechanisms = {c.action for ob in objects for c in constraints_of(ob) if c.type == "ACTION"}
    actions = [block for block in blocks if isinstance(block, Action) and block not in mechanisms and not block.library]
    retime(actions, [user for ob in objects for user in players_of(ob) if isinstance(user, bpy.types.NlaStrip)], factor)


def remove_donor(donor: Donor, fitted: Object, replaced: Collection[Object]) -> None:
    """Keeps only what the copy uses, such as widgets, and gives the copies their originals' names.

    A helper takes the place of the one of its name among `replaced`, which served the character's former rig.
    """
    helpers, twins = read_record(fitted).helpers, {ob.name: ob for ob in replaced}
    widgets = widgets_of([fitted]) & donor.data
    objects = {block for block in donor.data if isinstance(block, Object)}
    for ob in widgets:
        for collection in ob.users_collection:
            collection.objects.unlink(ob)
    actions = {block for block in donor.data if isinstance(block, Action)}
    remove_data((objects - widgets) | actions)
    left = donor.data - objects - actions
    while unused := {block for block in left if block.users == block.use_fake_user}:
        left -= unused
        remove_data(unused)
    for ob in (fitted, *helpers):
        mechanisms = [c.action for c in constraints_of(ob) if c.type == "ACTION"]
        for block in filter(None, (ob, ob.data, *own_actions(ob), *mechanisms)):
            block.name = original_name(block) or block.name
    for ob in helpers:
        if twin := twins.pop(name := _unnumbered(ob.name), None):
            for collection in twin.users_collection:
                collection.objects.unlink(twin)
            twin.user_remap(ob)
            remove_data([twin])
            ob.name = name
    refresh()
