"""Adds a plain chain, or a fitted copy of a template, to an armature."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Vector

from ...common.errors import BonesetError
from ...scene.armature import MOST_BONES, new_armature, new_bone, read_bones
from ...scene.arrays import Floats, transformed
from ...scene.change import change_to
from ...scene.data_paths import subscript
from ...scene.drivers import drivers_of, targets_read_by
from ...scene.reshape import reshape
from ...scene.rest_bones import SHORTEST_BONE, remove_bones
from ...scene.state import editing, object_mode, refresh, remove_data, removing_new_data_on_error, revealed, select_only
from .chain_templates import Template, rename_bones

# A head within this share of its bone's length from the parent's tail is connected to it.
CONNECTED = 1e-3
# An envelope fades out over this share of its radius, since few limbs are round.
FALLOFF = 0.5


@contextmanager
def adding_bones(rig: Object, names: Sequence[str]) -> Iterator[None]:
    """Works in Object Mode, and takes the bones away again if anything fails."""
    with object_mode(), revealed(rig), removing_new_data_on_error():
        if len(rig.data.bones) + len(names) > MOST_BONES:
            raise BonesetError(f"'{rig.name}' would have more than {MOST_BONES:,} bones: use another armature")
        collections = set(rig.data.collections_all.keys())
        try:
            yield
        except BaseException:
            remove_bones(rig, [name for name in names if name in rig.data.bones])
            for name in set(rig.data.collections_all.keys()) - collections:
                rig.data.collections.remove(rig.data.collections_all[name])
            raise


def _local_ends(rig: Object, frames: Floats) -> Floats:
    ends = transformed(np.linalg.inv(np.array(rig.matrix_world)), frames[:, :2])
    if np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).min() < SHORTEST_BONE / 10:
        raise BonesetError(f"The bones would be too short for '{rig.name}': apply its scale, or make fewer of them")
    return ends


def _hang(bone: Any, parent: Any, may_connect: bool) -> None:
    bone.parent = parent
    if parent is not None and may_connect and (bone.head - parent.tail).length <= CONNECTED * bone.length:
        bone.use_connect = True


def add_chain(rig: Object, names: Sequence[str], frames: Floats, parent: str | None) -> None:
    """`frames` holds each bone's head, tail and Z axis in the world."""
    ends, to_local = _local_ends(rig, frames), rig.matrix_world.inverted().to_3x3()
    with editing(rig) as edit_bones:
        before = edit_bones[parent] if parent else None
        for name, (head, tail), z_axis in zip(names, ends, frames[:, 2], strict=True):
            bone = new_bone(edit_bones, name, head, tail, None)
            bone.use_deform = True
            bone.align_roll((to_local @ Vector(z_axis)).normalized())
            _hang(bone, before, may_connect=True)
            before = bone


def set_envelopes(rig: Object, radii: Mapping[str, Floats]) -> None:
    """Each bone's are at its head and its tail, in the world. Where there was no flesh, they stay as they are."""
    with editing(rig) as edit_bones:
        for name, own in radii.items():
            if own.all():
                bone = edit_bones[name]
                bone.head_radius, bone.tail_radius = own / rig.matrix_world.median_scale
                bone.envelope_distance = FALLOFF * max(bone.head_radius, bone.tail_radius)


def join_template(rig: Object, template: Template, names: Sequence[str], frames: Floats, parent: str | None) -> None:
    """Reshapes a copy of the template as any fitted rig is, and joins it to the rig."""
    _local_ends(rig, frames)
    copy = template.instance(rig)
    old = read_bones(copy)
    frames_by_bone = frames[[template.names.index(name) for name in old.names]]
    new = replace(old, heads=frames_by_bone[:, 0], tails=frames_by_bone[:, 1], z_axes=frames_by_bone[:, 2])
    chain = [old.index[template.names[bone]] for bone in template.chain]
    girths = np.full(len(names), new.lengths[chain].sum() / old.lengths[chain].sum())
    change = change_to(copy, new, np.array(rig.matrix_world), girths, np.zeros((len(names), 2)))
    reshape(copy, change, {}, cast(Any, None), [])
    rename_bones(copy, dict(zip(template.names, names, strict=True)))
    _join(copy, rig)
    with editing(rig) as edit_bones:
        for index, (name, was) in enumerate(zip(names, template.names, strict=True)):
            if edit_bones[name].parent is None:
                wanted = parent if was in template.hanging else template.anchored.get(was)
                _hang(edit_bones[name], edit_bones.get(wanted or ""), may_connect=index == template.chain[0])


def _join(copy: Object, rig: Object) -> None:
    """Blender's Join brings constraints, drivers and bone collections along, but not the properties drivers read."""
    for target in targets_read_by(*drivers_of(copy)):
        ours: Any = {copy: rig, copy.data: rig.data}.get(target.id)
        for key in set(target.id.keys()) - set(ours.keys()) if ours else ():
            if target.data_path.startswith(subscript(key)):
                ours[key] = target.id[key]
    data, both = copy.data, [rig, copy]
    select_only(both, rig)
    with bpy.context.temp_override(active_object=rig, object=rig, selected_editable_objects=both):
        if bpy.ops.object.join() != {"FINISHED"}:
            raise BonesetError(f"The template could not be joined to '{rig.name}'")
    remove_data([data])
    refresh()


def add_empty_armature() -> Object:
    rig = new_armature("Armature")
    rig.show_in_front = True
    return rig
