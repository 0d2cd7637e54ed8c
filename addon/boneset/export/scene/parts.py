"""The objects that make up a rig's character, and copies of them as an engine can hold them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from uuid import uuid4

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...common.errors import BonesetError
from ...common.notes import note, quoted
from ...scene.armature import widgets_of
from ...scene.arrays import Floats, read_vectors, transformed, write_vectors
from ...scene.copying import find_helpers
from ...scene.hierarchy import ancestors, bone_of
from ...scene.links import targets_of
from ...scene.meshes import armatures_moving, surface_of
from ...scene.skinning import armature_modifiers, skinned_to
from ...scene.state import at_rest, existing_data, remove_data
from ...scene.weights import NO_WEIGHTS, Weights, read_weights
from ...volume import own_modifier
from .flattening import apply_modifiers

SHAPED = {"MESH", "CURVE", "FONT", "SURFACE"}
HOLDING = {"CHILD_OF", "COPY_TRANSFORMS", "ARMATURE"}


@dataclass(frozen=True)
class Part:
    """At rest, in the world. `moves` is what each shape key adds, and the weights number the rig's bones."""

    source: Object
    copy: Object
    is_skinned: bool
    points: Floats
    moves: dict[str, Floats]
    weights: Weights


def _holder(ob: Object, rig: Object) -> str | None:
    """The bone that carries it, or nothing for the rig's object. None if it is no part of the character."""
    for link in (ob, *ancestors(ob)):
        held = (
            targets_of(each) for each in link.constraints if each.type in HOLDING and each.enabled and each.influence
        )
        if bone := next((bone for targets in held for target, bone in targets if target == rig), None):
            return bone
        if link.parent == rig:
            return bone_of(link)
    return None


def objects_of(rig: Object) -> list[Object]:
    """Those that would be rendered. The skinned ones come first."""
    skins, scene = set(skinned_to(rig)), bpy.context.scene
    apart = widgets_of(scene.objects) | set(find_helpers(rig, ()))
    own = [ob for ob in scene.objects if ob not in apart and not ob.hide_render]
    own = [ob for ob in own if ob in skins or (ob.type in {*SHAPED, "CURVES"} and _holder(ob, rig) is not None)]
    shown = [ob for ob in own if ob.visible_get()] or own
    if left := [ob for ob in own if ob not in shown or ob.type == "CURVES"]:
        note(f"{quoted(ob.name for ob in left)} is hidden or is hair of curves, so it is left out")
    for ob in shown:
        if any(own_modifier(ob, role) for role in ("before", "after")):
            note(f"No engine plays the live volume of '{ob.name}': bake it first to keep it")
    return sorted((ob for ob in shown if ob.type in SHAPED), key=lambda ob: (ob not in skins, ob.name_full))


@contextmanager
def copied(rig: Object, objects: Sequence[Object]) -> Iterator[list[Part]]:
    """The copies, and all that is added meanwhile, are gone afterwards."""
    before = existing_data() | {*bpy.data.shape_keys}
    try:
        with at_rest({rig, *(other for ob in objects for other in armatures_moving(ob))}):
            copies = [_copy_of(ob) for ob in objects]
            apply_modifiers(copies)
            parts = [_read(rig, *pair) for pair in zip(objects, copies, strict=True) if len(pair[1].data.polygons)]
        if not parts:
            raise BonesetError(f"'{rig.name}' moves no mesh with faces: bind the character to it first")
        yield parts
    finally:
        # The shape keys of a copied mesh outlive it.
        remove_data((existing_data() | {*bpy.data.shape_keys}) - before)


def _copy_of(ob: Object) -> Object:
    if ob.type == "MESH":
        copy, copy.data = ob.copy(), ob.data.copy()
    else:
        copy = bpy.data.objects.new(
            "", bpy.data.meshes.new_from_object(ob.evaluated_get(bpy.context.evaluated_depsgraph_get()))
        )
    copy.name, copy.hide_viewport, copy.hide_select = f"boneset{uuid4().hex[:12]}", False, False
    for block in (copy, copy.data):
        for key in [key for key in block.keys() if key.startswith(("boneset_", "rigify"))]:  # noqa: SIM118
            del block[key]
    bpy.context.scene.collection.objects.link(copy)
    return copy


def _read(rig: Object, ob: Object, copy: Object) -> Part:
    names, mesh = rig.data.bones.keys(), copy.data
    is_skinned = any(modifier.object == rig for modifier in armature_modifiers(ob))
    count, weights = len(mesh.vertices), NO_WEIGHTS
    if is_skinned:
        weights = read_weights(copy, names)
        weights = weights.where(np.array([bone.use_deform for bone in rig.data.bones])[weights.bones])
    elif (bone := _holder(ob, rig)) in names:
        weights = Weights(np.arange(count, dtype=np.int32), np.full(count, names.index(bone), np.int32), np.ones(count))
    moves = {name: move @ np.array(ob.matrix_world)[:3, :3].T for name, move in _shape_moves(copy).items()}
    return Part(ob, copy, is_skinned, surface_of(ob, mesh).points, moves, weights)


def _shape_moves(ob: Object) -> dict[str, Floats]:
    """An engine's shapes all start from the mesh, and have no vertex group."""
    if (keys := ob.data.shape_keys) is None:
        return {}
    write_vectors(ob.data.vertices, "co", read_vectors(keys.reference_key.data, "co"))
    moves = {}
    for key in (key for key in keys.key_blocks[1:] if keys.use_relative and not key.mute):
        move = read_vectors(key.data, "co") - read_vectors(key.relative_key.data, "co")
        if key.vertex_group in ob.vertex_groups:
            move *= read_weights(ob, [key.vertex_group]).totals(len(move))[:, None]
        moves[key.name] = move
    return moves


def set_free(part: Part, to_file: Floats) -> None:
    """Leaves the copy a plain mesh in the file's space."""
    copy, mesh, matrix = part.copy, part.copy.data, to_file @ np.array(part.source.matrix_world)
    copy.animation_data_clear()
    copy.shape_key_clear()
    for stack in (copy.modifiers, copy.constraints, copy.vertex_groups):
        stack.clear()
    copy.parent, copy.show_only_shape_key = None, False
    copy.delta_location, copy.delta_rotation_euler, copy.delta_scale = (0, 0, 0), (0, 0, 0), (1, 1, 1)
    copy.delta_rotation_quaternion, copy.matrix_basis = (1, 0, 0, 0), Matrix()
    mesh.transform(Matrix(matrix.tolist()))
    if np.linalg.det(matrix) < 0:
        mesh.flip_normals()
    write_vectors(mesh.vertices, "co", transformed(to_file, part.points))
    for name, move in ({_basis_name(part): 0} | part.moves if part.moves else {}).items():
        write_vectors(
            copy.shape_key_add(name=name, from_mix=False).data, "co", transformed(to_file, part.points + move)
        )
    mesh.update()


def _basis_name(part: Part) -> str:
    return part.source.data.shape_keys.reference_key.name


def starts_of(parts: Sequence[Part]) -> list[int]:
    """Each part's first vertex among all, and then their count."""
    return np.cumsum([0, *(len(part.points) for part in parts)]).tolist()


def weights_by_part(parts: Sequence[Part], weights: Weights) -> Iterator[Weights]:
    for start, end in pairwise(starts_of(parts)):
        yield weights.where((weights.vertices >= start) & (weights.vertices < end)).moved(-start)
