"""Characters into and out of Blender."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from .character import Array, Character, Surface

SUFFIXES = (".glb", ".gltf", ".fbx", ".blend")
# A bone with no more weight than this on any vertex moves no skin.
FAINT = 0.05


def clear() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    # Until this is read, Blender 4.2's context can point into the last file.
    _ = bpy.context.layer_collection


def remove_meshes() -> None:
    bpy.data.batch_remove([ob for ob in bpy.context.scene.objects if ob.type == "MESH"])


def open_rig(path: Path) -> tuple[Object, list[Object]]:
    """Replaces the scene by the file. Gives the armature that moves the most vertices, at rest, and its meshes."""
    clear()
    if path.suffix.lower() == ".blend":
        bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=False)
        _ = bpy.context.layer_collection
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
    elif path.suffix.lower() == ".fbx":
        bpy.ops.import_scene.fbx(filepath=str(path))
    else:
        bpy.ops.import_scene.gltf(filepath=str(path), merge_vertices=True)
    skins: dict[Object, list[Object]] = {}
    for ob in bpy.context.scene.objects:
        if ob.type == "MESH" and ob.visible_get() and not ob.hide_render and (rig := rig_of(ob)):
            skins.setdefault(rig, []).append(ob)
    if not skins:
        raise ValueError("it has no mesh that an armature moves")
    rig = max(skins, key=lambda rig: sum(len(ob.data.vertices) for ob in skins[rig]))
    rig.data.pose_position = "REST"
    bpy.context.view_layer.update()
    return rig, skins[rig]


def rig_of(ob: Object) -> Object | None:
    deformers = (modifier.object for modifier in ob.modifiers if modifier.type == "ARMATURE")
    return next(deformers, ob.parent if ob.parent_type == "BONE" else None)


def read_character(path: Path) -> Character:
    rig, meshes = open_rig(path)
    names = [bone.name for bone in sorted(rig.data.bones, key=lambda bone: len(bone.parent_recursive))]
    moves_skin = read_weights(meshes, names).max(axis=0) > FAINT
    names = [name for name, moves in zip(names, moves_skin, strict=True) if moves]
    if not names:
        raise ValueError("no bone has weights")
    ancestors = ([above.name for above in rig.data.bones[name].parent_recursive] for name in names)
    parents = [next((names.index(name) for name in above if name in names), None) for above in ancestors]
    return Character(path, read_surface(meshes), names, parents, read_heads(rig, names), read_weights(meshes, names))


def read_heads(rig: Object, names: Sequence[str]) -> Array:
    return np.array([rig.matrix_world @ rig.data.bones[name].head_local for name in names])


def read_segments(rig: Object) -> Array:
    bones = [bone for bone in rig.data.bones if bone.use_deform]
    return np.array([[rig.matrix_world @ end for end in (bone.head_local, bone.tail_local)] for bone in bones])


def evaluated(ob: Object) -> bpy.types.Mesh:
    return ob.evaluated_get(bpy.context.evaluated_depsgraph_get()).data


def read_surface(meshes: Sequence[Object]) -> Surface:
    points, triangles, ends = [], [], [0]
    for ob in meshes:
        mesh, matrix = evaluated(ob), np.array(ob.matrix_world)
        places, corners = np.empty(3 * len(mesh.vertices), np.float32), np.empty(3 * len(mesh.loop_triangles), np.int32)
        mesh.vertices.foreach_get("co", places)
        mesh.loop_triangles.foreach_get("vertices", corners)
        points.append(places.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])
        triangles.append(corners.reshape(-1, 3).astype(np.int64) + ends[-1])
        ends.append(ends[-1] + len(mesh.vertices))
    return Surface(np.concatenate(points), np.concatenate(triangles), tuple(ends[1:]))


def read_weights(meshes: Sequence[Object], names: Sequence[str]) -> Array:
    """A vertex by bone table. An object that hangs from a bone follows that bone alone."""
    tables = []
    for ob in meshes:
        vertices = evaluated(ob).vertices
        table = np.zeros((len(vertices), len(names)))
        columns = {group.index: names.index(group.name) for group in ob.vertex_groups if group.name in names}
        for vertex in vertices:
            for entry in vertex.groups:
                if entry.group in columns:
                    table[vertex.index, columns[entry.group]] = entry.weight
        if ob.parent_type == "BONE" and ob.parent_bone in names and not table.any():
            table[:, names.index(ob.parent_bone)] = 1
        tables.append(table / table.sum(axis=1, keepdims=True).clip(1e-12))
    return np.concatenate(tables)


def add_object(data: bpy.types.ID) -> Object:
    ob = bpy.data.objects.new(data.name, data)
    bpy.context.scene.collection.objects.link(ob)
    return ob


def add_meshes(surface: Surface) -> list[Object]:
    """The surface as new objects, with no trace of a rig."""
    meshes = []
    for start, end in pairwise((0, *surface.ends)):
        own = surface.triangles[(start <= surface.triangles[:, 0]) & (surface.triangles[:, 0] < end)]
        mesh = bpy.data.meshes.new("Target")
        mesh.from_pydata(surface.points[start:end].tolist(), [], (own - start).tolist())
        meshes.append(add_object(mesh))
    bpy.context.view_layer.update()
    return meshes


def add_skinned(character: Character) -> tuple[Object, Object]:
    """One mesh with the artist's weights, on bones that have no parents, constraints or turn: any pose can be set."""
    rig = bpy.context.view_layer.objects.active = add_object(bpy.data.armatures.new("Rig"))
    bpy.ops.object.mode_set(mode="EDIT")
    for name, head in zip(character.names, character.heads, strict=True):
        bone = rig.data.edit_bones.new(name)
        bone.head, bone.tail = head, head + np.array([0, 0.05 * character.surface.size, 0])
    bpy.ops.object.mode_set(mode="OBJECT")
    points = character.surface.points
    (mesh,) = add_meshes(Surface(points, character.surface.triangles, (len(points),)))
    for name, column in zip(character.names, character.weights.T, strict=True):
        group = mesh.vertex_groups.new(name=name)
        for vertex in np.flatnonzero(column).tolist():
            group.add([vertex], column[vertex], "REPLACE")
    mesh.modifiers.new("Armature", "ARMATURE").object = rig
    return rig, mesh


def set_pose(rig: Object, names: Sequence[str], matrices: Array) -> None:
    """Gives such a rig these skinning matrices."""
    for name, matrix in zip(names, matrices, strict=True):
        at_rest = rig.data.bones[name].matrix_local
        rig.pose.bones[name].matrix_basis = at_rest.inverted() @ Matrix(matrix.tolist()) @ at_rest
    bpy.context.view_layer.update()


def bind_automatically(rig: Object, meshes: Sequence[Object]) -> None:
    """By Blender's own automatic weights."""
    for ob in bpy.context.view_layer.objects:
        ob.select_set(ob in meshes)
    with bpy.context.temp_override(object=rig, active_object=rig, selected_editable_objects=[*meshes, rig]):
        bpy.ops.object.parent_set(type="ARMATURE_AUTO")
