"""Objects as glTF and FBX can hold them: meshes, with shape keys and without modifiers."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.types import Key, Mesh, Object

from ...common.errors import BonesetError
from ...common.notes import note
from ...scene.arrays import read_vectors, write_vectors
from ...scene.backup import copy_properties, copy_settings
from ...scene.channels import assign_action, played_curves, players_of, slot_of
from ...scene.drivers import targets_read_by
from ...scene.state import overridden, refresh, remove_data, select_only, selectable
from ...scene.unkeyed import animated_blocks
from ...volume import own_modifier

# A vertex group's share is in the shape by then.
KEY_SETTINGS = ("slider_min", "slider_max", "slider_min", "value", "mute", "interpolation")


def as_meshes(objects: Sequence[Object]) -> None:
    if objects:
        with selectable(objects):
            for ob in objects:
                ob.hide_select, ob.data = False, ob.data.copy()
            select_only(objects, objects[0])
            bpy.ops.object.convert(target="MESH")


def apply_modifiers(meshes: Sequence[Object]) -> None:
    """The exporters keep either modifiers or shape keys. This applies all but the armatures to every shape key."""
    objects = [ob for ob in meshes if any(modifier.show_viewport for modifier in _applied(ob))]
    shapes: dict[Object, list[Mesh]] = {ob: [] for ob in objects}
    with ExitStack() as stack:
        for ob in objects:
            for modifier in set(ob.modifiers) - set(_applied(ob)):
                stack.enter_context(overridden(modifier, show_viewport=False))
            for key in _keys(ob):
                stack.enter_context(overridden(key, mute=False))
            stack.enter_context(overridden(ob, show_only_shape_key=True))
            stack.callback(setattr, ob, "active_shape_key_index", ob.active_shape_key_index)
        # Key by key for all objects, since Blender goes through the whole scene each time.
        for index in range(max((max(1, len(_keys(ob))) for ob in objects), default=0)):
            having = [ob for ob in objects if index < max(1, len(_keys(ob)))]
            for ob in having:
                ob.active_shape_key_index = index
            graph = bpy.context.evaluated_depsgraph_get()
            for ob in having:
                shown = ob.evaluated_get(graph)
                shapes[ob].append(
                    bpy.data.meshes.new_from_object(shown, preserve_all_data_layers=True, depsgraph=graph)
                )
    replaced = {ob.data: shapes[ob][0] for ob in objects}
    for ob in objects:
        _replace_mesh(ob, shapes[ob])
    # One shape key may drive another, on any mesh.
    successors = {old.shape_keys: new.shape_keys for old, new in replaced.items() if old.shape_keys and not old.users}
    for target in targets_read_by(*(curve for block in animated_blocks() for curve in block.animation_data.drivers)):
        if target.id in successors:
            target.id = successors[target.id]
    names = {new: old.name for old, new in replaced.items() if not old.users}
    remove_data(
        [*(old for old in replaced if not old.users), *(shape for each in shapes.values() for shape in each[1:])]
    )
    for mesh, name in names.items():
        mesh.name = name
    refresh()


def _applied(ob: Object) -> list[Any]:
    volume = [own_modifier(ob, role) for role in ("before", "after")]
    return [modifier for modifier in ob.modifiers if modifier.type != "ARMATURE" and modifier not in volume]


def _keys(ob: Object) -> list[Any]:
    return list(ob.data.shape_keys.key_blocks) if ob.data.shape_keys else []


def _replace_mesh(ob: Object, shapes: Sequence[Mesh]) -> None:
    old, keys, basis = ob.data, _keys(ob), shapes[0]
    if any(len(shape.vertices) != len(basis.vertices) for shape in shapes):
        raise BonesetError(
            f"'{ob.name}' has a modifier that gives its shape keys different vertices: apply it, or write a .blend"
        )
    curves = [curve for owner in filter(None, map(played_curves, players_of(ob))) for curve in owner.fcurves]
    if any(curve.data_path.startswith("modifiers[") for curve in curves):
        note(f"'{ob.name}' has an animated modifier, which is applied as it is now: a .blend keeps it")
    ob.data = basis
    copy_properties(old, basis, old.keys())
    for modifier in _applied(ob):
        ob.modifiers.remove(modifier)
    for key, shape in zip(keys, shapes, strict=False):
        new = ob.shape_key_add(name=key.name, from_mix=False)
        write_vectors(new.data, "co", read_vectors(shape.vertices, "co"))
        for name in KEY_SETTINGS:
            setattr(new, name, getattr(key, name))
    for key, new in zip(keys, _keys(ob), strict=True):
        new.relative_key = basis.shape_keys.key_blocks[key.relative_key.name]
    if keys:
        _take_animation(old.shape_keys, basis.shape_keys)


def _take_animation(old: Key, new: Key) -> None:
    new.use_relative, new.eval_time = old.use_relative, old.eval_time
    if source := old.animation_data:
        target = new.animation_data_create()
        assign_action(target, source.action, slot_of(source))
        for curve in source.drivers:
            target.drivers.from_existing(src_driver=curve)
        for track in source.nla_tracks:
            copy = target.nla_tracks.new()
            copy.name, copy.mute = track.name, track.mute
            for strip in (strip for strip in track.strips if strip.action):
                made = copy.strips.new(strip.name, int(strip.frame_start), strip.action)
                assign_action(made, strip.action, slot_of(strip))
                copy_settings(strip, made)
