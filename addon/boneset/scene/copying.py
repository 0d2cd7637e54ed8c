"""A copy of a rig and of the objects that serve it, which points only at itself."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import bpy
from bpy.types import ID, Object
from mathutils import Matrix

from .channels import NEUTRAL
from .drivers import drivers_of, targets_read_by
from .hierarchy import ancestors, descendants
from .links import targets_of
from .meshes import is_dress
from .rigify import forget_generated
from .skinning import skinned_to
from .state import at_rest, home_of, refresh

COPY_SUFFIX = "_fitted"
# Stored data that belongs to the original's shape and place.
OF_THE_ORIGINAL = ("boneset_fit", "boneset_ghosts", "boneset_key_lines", "boneset_lines")
HELPER_TYPES = {"CURVE", "EMPTY", "LATTICE"}
CAGE_MODIFIERS = {"CURVE", "LATTICE", "MESH_DEFORM", "SURFACE_DEFORM"}

_original_names: dict[int, str] = {}


def find_helpers(rig: Object, ignore: Collection[Object]) -> list[Object]:
    """The empties, curves, lattices and cages that the rig reads or carries. A floor or a camera is not one."""
    ignore, skins, carried = set(ignore), skinned_to(rig), set(descendants([rig]))
    moved = carried.union(skins)
    # A mesh that a cage deforms need not have an Armature modifier of its own.
    cages = [
        cage
        for ob in bpy.context.scene.objects
        for modifier in ob.modifiers
        if modifier.type in CAGE_MODIFIERS
        for cage in pointed_at(modifier)
        if cage in moved or any(rig in pointed_at(inner) for inner in cage.modifiers)
    ]
    waiting = [
        rig,
        *cages,
        *(ob for ob in carried - set(descendants(ignore)) if ob.type in HELPER_TYPES and not is_dress(ob)),
    ]
    found: set[Object] = set()
    while waiting:
        ob = waiting.pop()
        if ob not in found and ob not in ignore:
            found.add(ob)
            waiting += [
                other
                for other in _read_by(ob, rig)
                if (other.type in HELPER_TYPES and other not in ancestors(rig))
                or (other.type == "MESH" and other in moved)
            ]
    return sorted(found - {rig}, key=lambda ob: ob.name_full)


def constraints_of(ob: Object) -> list[Any]:
    return [*ob.constraints, *(c for pose in (ob.pose.bones if ob.pose else ()) for c in pose.constraints)]


def pointer_names(owner: Any) -> list[str]:
    return [p.identifier for p in owner.bl_rna.properties if p.type == "POINTER" and not p.is_readonly]


def pointed_at(owner: Any) -> list[Object]:
    return [value for name in pointer_names(owner) if isinstance(value := getattr(owner, name), Object)]


def _read_by(ob: Object, rig: Object) -> Iterator[Object]:
    for constraint in constraints_of(ob)[len(ob.constraints) if ob == rig else 0 :]:
        yield from (target for target, _ in targets_of(constraint))
    for modifier in ob.modifiers:
        yield from pointed_at(modifier)
    yield from (target.id for target in targets_read_by(*drivers_of(ob)) if isinstance(target.id, Object))
    if ob != rig and ob.parent:
        yield ob.parent


def copy_rig(rig: Object, helpers: Sequence[Object], beside: Object) -> tuple[Object, list[Object]]:
    """The copies stand where the originals do, in the collection of `beside`, and share only widgets and actions."""
    copies: dict[ID, Any] = {}
    for ob in (rig, *helpers):
        copy = copies[ob] = _local_copy(ob)
        name_copy(copy, ob)
        if ob.data is not None:
            copy.data = copies[ob.data] = _local_copy(ob.data)
            name_copy(copy.data, ob.data)
        home_of(beside).objects.link(copy)
    fitted = copies[rig]
    fitted.hide_viewport = fitted.hide_select = False
    for key in OF_THE_ORIGINAL:
        fitted.pop(key, None)
    forget_generated(fitted)
    for ob in (rig, *helpers):
        _point_at_copies(copies[ob], copies)
    refresh()
    return fitted, [copies[ob] for ob in helpers]


def name_copy(copy: ID, original: ID) -> None:
    """A name at Blender's limit makes room for the suffix."""
    room = type(copy).bl_rna.properties["name"].length_max - 1 - len(COPY_SUFFIX)
    copy.name = original.name.encode()[:room].decode(errors="ignore") + COPY_SUFFIX
    _original_names[copy.session_uid] = original.name


def original_name(copy: ID) -> str | None:
    """The name of what a data-block was copied from in this session."""
    return _original_names.get(copy.session_uid)


def _local_copy(block: ID) -> Any:
    """The copy of a library override is one too, and its bones cannot be edited."""
    copy = block.copy()
    return copy.make_local(clear_liboverride=True) if copy.override_library else copy


def _point_at_copies(ob: Object, copies: dict[ID, Any]) -> None:
    constraints = constraints_of(ob)
    entries = [entry for constraint in constraints if constraint.type == "ARMATURE" for entry in constraint.targets]
    for owner in (*constraints, *entries, *ob.modifiers, *targets_read_by(*drivers_of(ob))):
        for name in pointer_names(owner):
            if isinstance(value := getattr(owner, name), ID) and value in copies:
                setattr(owner, name, copies[value])
    for owner in (ob, *((ob.data, *ob.pose.bones, *ob.data.bones) if ob.pose else ())):
        for name, value in list(owner.items()):
            if isinstance(value, ID) and value in copies:
                owner[name] = copies[value]
    if ob.parent in copies:
        # Assigning a parent forgets the kind of parenting and the inverse.
        kind, bone, inverse = ob.parent_type, ob.parent_bone, ob.matrix_parent_inverse.copy()
        ob.parent = copies[ob.parent]
        ob.parent_type, ob.parent_bone, ob.matrix_parent_inverse = kind, bone, inverse


def cut_loose(rig: Object, helpers: Sequence[Object]) -> None:
    """Frees the copies from whatever would pull them back to the originals. Call it while no action plays."""
    with at_rest([rig]):
        places = {ob: ob.matrix_world.copy() for ob in (rig, *helpers)}
        for constraint in rig.constraints:
            constraint.mute = True
        for curve in rig.animation_data.drivers if rig.animation_data else ():
            if curve.data_path.removeprefix("delta_") in NEUTRAL:
                curve.mute = True
        for ob, place in places.items():
            if ob.parent and ob.parent not in places:
                ob.parent, ob.matrix_parent_inverse = None, Matrix.Identity(4)
                ob.matrix_world = place
        rig.matrix_world = places[rig]
    refresh()
