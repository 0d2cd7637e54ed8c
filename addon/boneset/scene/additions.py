"""What an animator has added to a generated rig, which Rigify throws away whenever it generates the rig again."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

from bpy.types import FCurve, Object, PoseBone

from .backup import TRANSFORM, copy_animation, copy_properties, copy_settings, point_back, spare_of
from .links import targets_of
from .state import editing, overridden, refresh, remove_objects, revealed
from .stored import StoredProperty

GENERATED = StoredProperty("boneset_generated", 1, "a list of generated bones", "delete its boneset_generated property")
OF_EVERY_BONE = ("hide", "hide_select", "use_deform")


@dataclass(frozen=True)
class Generated:
    """What Rigify made last: each bone with its constraints' names, and the driven channels."""

    bones: dict[str, list[str]] = field(default_factory=dict)
    drivers: list[str] = field(default_factory=list)


def note_generated(rig: Object) -> None:
    bones = {pose.name: pose.constraints.keys() for pose in rig.pose.bones}
    drivers = [_channel(curve) for block in (rig, rig.data) for curve in _drivers(block)]
    GENERATED.write(rig, {"text": json.dumps({"bones": bones, "drivers": drivers}, separators=(",", ":"))})


def read_generated(rig: Object) -> Generated:
    """Where nothing is stored, all that a new generation lacks is taken to have been added."""
    return GENERATED.read(rig, lambda stored: Generated(**json.loads(stored["text"]))) or Generated()


def added_to(rig: Object) -> set[str]:
    """The bones that Rigify did not make."""
    return set(rig.data.bones.keys()) - set(read_generated(rig).bones)


@contextmanager
def additions_kept(rig: Object) -> Iterator[None]:
    """Bones, constraints, drivers, actions, properties, collections, the pose and the children all come back."""
    made, spares = read_generated(rig), [old := spare_of(rig)]
    children = {ob: (ob.parent_type, ob.parent_bone, _transform_of(ob)) for ob in rig.children}
    try:
        with ExitStack() as stack:
            stack.enter_context(revealed(rig))
            # Rigify joins the new bones to the object where it believes that to be.
            for constraint in rig.constraints:
                stack.enter_context(overridden(constraint, enabled=False))
            yield
            spares.append(fresh := spare_of(rig))
            added = _add_bones(old, rig, made)
            _restore_collections(old, rig, added)
            for kept in old.pose.bones:
                if kept.name in rig.pose.bones:
                    _restore_bone(kept, rig.pose.bones[kept.name], made, is_added=kept.name in added)
            _restore_animation(old, fresh, rig, made)
        rig.data.pose_position, rig.data.use_mirror_x = old.data.pose_position, old.data.use_mirror_x
        _set_transform(rig, _transform_of(old))
        for ob, (kind, bone, transform) in children.items():
            ob.parent_type, ob.parent_bone = kind, bone
            _set_transform(ob, transform)
        point_back(spares, rig)
    finally:
        remove_objects(spares)


def _transform_of(ob: Object) -> dict[str, Any]:
    return {name: value.copy() if hasattr(value := getattr(ob, name), "copy") else value[:] for name in TRANSFORM}


def _set_transform(ob: Object, transform: dict[str, Any]) -> None:
    for name, value in transform.items():
        setattr(ob, name, value)


def _add_bones(old: Object, rig: Object, made: Generated) -> set[str]:
    """Each keeps its place beside the nearest generated bone above it."""
    now = {bone.name: bone.matrix_local.copy() for bone in rig.data.bones}
    added = [bone for bone in old.data.bones if bone.name not in now and bone.name not in made.bones]
    if not added:
        return set()
    with editing(rig) as bones:
        for bone in added:
            host = next((above for above in bone.parent_recursive if above.name in now), None)
            copy = bones.new(bone.name)
            copy.tail = (0, bone.length, 0)
            copy.matrix = (
                now[host.name] @ host.matrix_local.inverted() @ bone.matrix_local if host else bone.matrix_local
            )
        for bone in added:
            copy = bones[bone.name]
            copy.parent = next((bones[above.name] for above in bone.parent_recursive if above.name in bones), None)
            copy.use_connect = bone.use_connect and copy.parent is not None
        for child in (child for bone in added for child in bone.children if child.name in now):
            bones[child.name].use_connect, bones[child.name].parent = False, bones[child.parent.name]
    refresh()
    return {bone.name for bone in added}


def _restore_collections(old: Object, rig: Object, added: set[str]) -> None:
    for kept in old.data.collections_all:
        own = rig.data.collections_all.get(kept.name)
        members = [name for name in kept.bones.keys() if own is None or name in added]  # noqa: SIM118
        if own is None:
            parent = kept.parent and rig.data.collections_all.get(kept.parent.name)
            own = rig.data.collections.new(kept.name, parent=parent)
        own.is_visible, own.is_solo = kept.is_visible, kept.is_solo
        for bone in filter(None, map(rig.data.bones.get, members)):
            own.assign(bone)


def _restore_bone(kept: PoseBone, own: PoseBone, made: Generated, is_added: bool) -> None:
    if is_added:
        copy_settings(kept.bone, own.bone)
    for name in OF_EVERY_BONE:
        if getattr(own.bone, name) != getattr(kept.bone, name):
            setattr(own.bone, name, getattr(kept.bone, name))
    copy_settings(kept, own)
    for source, target in ((kept, own), (kept.bone, own.bone)):
        copy_settings(source.color, target.color)
        copy_settings(source.color.custom, target.color.custom)
        copy_properties(source, target, source.keys())
    for name, value in kept.items():
        if isinstance(value, int | float) and type(value) is type(own[name]):
            own[name] = value
    for place, constraint in enumerate(kept.constraints):
        if (same := own.constraints.get(constraint.name)) is not None:
            same.enabled, same.influence = constraint.enabled, constraint.influence
        elif constraint.name not in made.bones.get(kept.name, ()) and _has_targets(constraint, own.id_data):
            own.constraints.copy(constraint)
            own.constraints.move(last := len(own.constraints) - 1, min(place, last))


def _has_targets(constraint: Any, rig: Object) -> bool:
    own = (bone for target, bone in targets_of(constraint) if bone and target in (rig, constraint.id_data))
    return all(bone in rig.data.bones for bone in own)


def _drivers(block: Any) -> list[FCurve]:
    return list(block.animation_data.drivers) if block.animation_data else []


def _channel(curve: FCurve) -> str:
    return f"{curve.data_path}#{curve.array_index}"


def _restore_animation(old: Object, fresh: Object, rig: Object, made: Generated) -> None:
    """All the old animation, with Rigify's new drivers in place of its old ones."""
    copy_animation(old, rig)
    for block, new in ((rig, _drivers(fresh)), (rig.data, _drivers(fresh.data))):
        replaced = {*made.drivers, *map(_channel, new)}
        for curve in _drivers(block):
            if _channel(curve) in replaced:
                block.animation_data.drivers.remove(curve)
        for curve in new:
            (block.animation_data or block.animation_data_create()).drivers.from_existing(src_driver=curve)
