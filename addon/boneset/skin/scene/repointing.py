"""When a character passes to another rig, so do the drivers, constraints and modifiers that read its former one."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import bpy
from bpy.types import ID, FCurve, Object

from ...common.notes import note, quoted
from ...scene.backup import copy_properties
from ...scene.constraints import rest_matrix
from ...scene.copying import constraints_of, pointer_names
from ...scene.data_paths import split_path, subscript
from ...scene.drivers import rescale_inputs, targets_read_by
from ...scene.hierarchy import bone_of, reparent
from .counterparts import Counterparts

# The property that names the bone, for each that points at an armature.
BONE_FIELDS = {
    "target": "subtarget", "pole_target": "pole_subtarget", "space_object": "space_subtarget", "object": "subtarget",
    "object_from": "bone_from", "object_to": "bone_to", "texture_coords_object": "texture_coords_bone",
}  # fmt: skip


def repoint(old: Object, new: Object, objects: Collection[Object] | None = None, but: Collection[Object] = ()) -> None:
    """For the objects and the data that is theirs alone. With None it is for the whole file, and `old` is to go."""
    bones, stranded = Counterparts(old, new), []
    for block in _users_of(old, objects) - {new, new.data, *but}:
        for holder in (block, getattr(block, "node_tree", None)):
            animation = getattr(holder, "animation_data", None)
            for curve in animation.drivers if animation else ():
                if not _repoint_driver(curve, bones):
                    stranded.append(_driven_name(holder, curve))
                    curve.mute |= objects is None
        if isinstance(block, Object):
            stranded += [owner.name for owner in _settings_of(block) if not _repoint_settings(owner, bones)]
    if stranded:
        names = quoted(stranded)
        note(f"The driver or constraint of {names} reads nothing that '{new.name}' has: give it another target")


def rehang(old: Object, new: Object, but: Collection[Object]) -> None:
    bones = Counterparts(old, new)
    for child in old.children:
        if not (child == new or child in but or child.library):
            reparent(child, new, bones.nearest(bone_of(child)))


def _users_of(rig: Object, objects: Collection[Object] | None) -> set[ID]:
    users = bpy.data.user_map()

    def is_theirs(block: ID, seen: frozenset[ID] = frozenset()) -> bool:
        if isinstance(block, Object):
            return block in (objects or ())
        above = users[block] - seen - {block}
        return bool(above) and all(is_theirs(user, seen | {block}) for user in above if not _reads_only(user, block))

    found = {block for block in users[rig] | users[rig.data] if not block.library} - {rig, rig.data}
    return found if objects is None else set(filter(is_theirs, found))


def _reads_only(user: ID, block: ID) -> bool:
    """Shape keys belong to their mesh, whoever else reads them, and a mesh does not belong to its shape keys."""
    return isinstance(user, bpy.types.Key) or (isinstance(block, bpy.types.Key) and user != block.user)


def _driven_name(holder: Any, curve: FCurve) -> str:
    with suppress(AttributeError, ValueError):
        return holder.path_resolve(curve.data_path.rpartition(".")[0]).name
    return holder.name


def _repoint_driver(curve: FCurve, bones: Counterparts) -> bool:
    """All of its variables or none."""
    old, new = bones.old, bones.new
    changes: list[tuple[Any, dict[str, Any]]] = []
    signs: dict[str, float] = {}
    if not any(target.id in (old, old.data) for target in targets_read_by(curve)):
        return True
    for variable in curve.driver.variables:
        for target in (target for target in variable.targets if target.id in (old, old.data)):
            found = _new_path(target, bones) if variable.type == "SINGLE_PROP" else _new_bone(variable, target, bones)
            if found is None:
                return False
            settings, sign = found
            changes.append((target, {"id": new if target.id == old else new.data, **settings}))
            signs |= {variable.name: sign} if sign < 0 else {}
    if not rescale_inputs(curve.driver, signs):
        return False
    for target, settings in changes:
        for name, value in settings.items():
            setattr(target, name, value)
    return True


def _new_bone(variable: Any, target: Any, bones: Counterparts) -> tuple[dict[str, str], float] | None:
    if not target.bone_target:
        return {}, 1
    if (bone := bones.same(target.bone_target)) is None:
        return None
    kind, _, axis = target.transform_type.partition("_")
    is_local = variable.type == "TRANSFORMS" and target.transform_space != "WORLD_SPACE" and axis in "XYZ"
    if not is_local or target.bone_target not in bones.old.data.bones:
        return {"bone_target": bone}, 1
    if (found := bones.axis(target.bone_target, bone, "XYZ".index(axis))) is None:
        return None
    return {"bone_target": bone, "transform_type": f"{kind}_{'XYZ'[found[0]]}"}, 1 if kind == "SCALE" else found[1]


def _new_path(target: Any, bones: Counterparts) -> tuple[dict[str, str], float] | None:
    """A custom property that the new rig lacks is copied to it. A bone's own channels hold only for a like bone."""
    old, new = (rig if target.id == bones.old else rig.data for rig in (bones.old, bones.new))
    (name, rest), path = split_path(target.data_path), target.data_path
    if name is not None and name not in bones.new.data.bones:
        if not rest.startswith('["') or not (bone := bones.nearest(name)):
            return None
        path = path.replace(subscript(name), subscript(bone), 1)
    try:
        if rest.startswith('["') and not bones.new.library:
            owners = ((old, target.data_path), (new, path))
            source, copy = (block.path_resolve(p[: -len(rest)]) if name else block for block, p in owners)
            copy_properties(source, copy, [key for key in source.keys() if rest.startswith(subscript(key))])  # noqa: SIM118
        new.path_resolve(path)
    except ValueError:
        return None
    return {"data_path": path}, 1


def _settings_of(ob: Object) -> Iterator[Any]:
    yield from constraints_of(ob)
    yield from (modifier for modifier in ob.modifiers if modifier.type != "ARMATURE")


def _repoint_settings(owner: Any, bones: Counterparts) -> bool:
    parts = list(owner.targets) if isinstance(owner, bpy.types.ArmatureConstraint) else [owner]
    pointers = [(part, name) for part in parts for name in pointer_names(part) if getattr(part, name) == bones.old]
    named = [getattr(part, BONE_FIELDS.get(name, ""), "") for part, name in pointers]
    if not all(bones.nearest(bone) for bone in named if bone):
        return False
    for (part, name), former in zip(pointers, named, strict=True):
        bone = former and bones.nearest(former)
        shift = rest_matrix(bones.new, bone).inverted_safe() @ rest_matrix(bones.old, former)
        inverses = {
            field: getattr(part, field).copy() for field in ("inverse_matrix", "matrix_inverse") if hasattr(part, field)
        }
        setattr(part, name, bones.new)
        if former:
            setattr(part, BONE_FIELDS[name], bone)
        for field, inverse in inverses.items():
            setattr(part, field, shift @ inverse)
    return True
