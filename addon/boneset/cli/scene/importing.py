"""Reads the command's character and rig from their files."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import addon_utils
import bpy
from bpy.types import Object
from mathutils import Matrix

from ...common.errors import BonesetError
from ...fit import own_actions, read_record
from ...scene.armature import widgets_of
from ...scene.channels import curve_sets, keyed_bones
from ...scene.copying import COPY_SUFFIX
from ...scene.meshes import armatures_moving
from ...scene.state import at_rest, existing_data, refresh, remove_data, set_mode


@contextmanager
def naming_file(path: Path, verb: str) -> Iterator[None]:
    """Turns the failure of an importer or exporter into one line."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
        reason = lines[-1].removeprefix("Error: ") if lines else "no reason was given"
        raise BonesetError(f"{path}: cannot be {verb}: {reason}") from error


def enable_addons(names: Sequence[str] = ("io_scene_gltf2", "io_scene_fbx")) -> None:
    """They come with Blender, but a user may have turned them off."""
    for name in names:
        if not addon_utils.check(name)[1]:
            addon_utils.enable(name, default_set=True)


def _import(path: Path) -> None:
    enable_addons()
    name, suffix = str(path.absolute()), path.suffix.lower()
    with naming_file(path, "read"):
        if suffix == ".blend":
            _append(path)
        elif suffix in {".glb", ".gltf"}:
            bpy.ops.import_scene.gltf(filepath=name, disable_bone_shape=True)
        elif suffix == ".fbx":
            bpy.ops.import_scene.fbx(filepath=name)
        else:
            getattr(bpy.ops.wm, f"{suffix[1:]}_import")(filepath=name)
    refresh()


def _append(path: Path) -> None:
    with ExitStack() as stack:
        # Blender refuses to append from the file that is open.
        if bpy.data.filepath and os.path.realpath(bpy.data.filepath) == os.path.realpath(path):
            path = Path(shutil.copy(path, stack.enter_context(TemporaryDirectory(prefix="boneset-"))))
        with bpy.data.libraries.load(str(path.absolute())) as (stored, loaded):
            loaded.objects, loaded.actions = stored.objects, stored.actions
    for ob in filter(None, loaded.objects):
        bpy.context.scene.collection.objects.link(ob)


def character_meshes() -> list[Object]:
    """The meshes that would be rendered and are no bone's widget."""
    widgets = widgets_of(bpy.data.objects)
    shown = (ob for ob in bpy.context.view_layer.objects if ob.visible_get() and not ob.hide_render)
    return [ob for ob in shown if ob.type == "MESH" and ob not in widgets and len(ob.data.polygons)]


def renew_context() -> None:
    """Call it after opening a file, or Blender 4.2 and 4.3 can write into the memory of the last file's scene.

    There, reading `layer_collection`, as Rigify does, leaves the context pointing at the scene. Reading it again moves
    that pointer to the new one.
    """
    _ = bpy.context.layer_collection


def open_empty() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    renew_context()


def open_character(path: Path) -> list[Object]:
    """Replaces the open file by the character, at rest and rid of any rig that it had."""
    if path.suffix.lower() == ".blend":
        with naming_file(path, "read"):
            bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), load_ui=False, use_scripts=False)
        renew_context()
        active = bpy.context.view_layer.objects.active
        if active is not None and active.mode != "OBJECT":
            set_mode(active, "OBJECT")
    else:
        open_empty()
        _import(path)
    meshes = character_meshes()
    if not meshes:
        raise BonesetError(f"{path}: has no visible mesh with faces")
    _remove_rigs({rig for ob in meshes for rig in armatures_moving(ob)})
    return meshes


def _remove_rigs(rigs: set[Object]) -> None:
    bones = {bone.name for rig in rigs for bone in rig.data.bones}
    children = {child for rig in rigs for child in rig.children_recursive} - rigs
    with at_rest(rigs):
        places = {ob: ob.matrix_world.copy() for ob in children if ob.parent in rigs}
    for ob, place in places.items():
        ob.parent, ob.matrix_parent_inverse = None, Matrix.Identity(4)
        ob.matrix_world = place
    for ob in bpy.context.scene.objects:
        for modifier in [m for m in ob.modifiers if m.type == "ARMATURE" and m.object in rigs]:
            ob.modifiers.remove(modifier)
            for group in [group for group in ob.vertex_groups if group.name in bones]:
                ob.vertex_groups.remove(group)
    actions = [a for a in bpy.data.actions if any(keyed_bones(owner) & bones for owner in curve_sets(a).values())]
    ends = [ob for ob in places if ob.type == "EMPTY" and not ob.children and ob.instance_type == "NONE"]
    remove_data([*rigs, *{rig.data for rig in rigs}, *actions, *ends])
    refresh()


@dataclass(frozen=True)
class Donor:
    """An armature from another file, and everything that came with it."""

    rig: Object
    data: set[Any]


def add_rig(path: Path, name: str | None) -> Donor:
    before = existing_data()
    _import(path)
    added = existing_data() - before
    rigs = sorted((ob for ob in added if isinstance(ob, Object) and ob.type == "ARMATURE"), key=lambda ob: ob.name)
    if not rigs:
        raise BonesetError(f"{path}: has no armature")
    # Blender numbers a name that the character's file has taken.
    named = [ob for ob in rigs if name in (None, ob.name)] or [ob for ob in rigs if ob.name.rpartition(".")[0] == name]
    if not named:
        raise BonesetError(f"{path}: has no armature named '{name}', only {', '.join(ob.name for ob in rigs)}")
    return Donor(max(named, key=lambda ob: len(ob.data.bones)), added)


def remove_donor(donor: Donor, fitted: Object) -> None:
    """Keeps only what the copy uses, such as widgets, and gives the copies their originals' names."""
    copies = [fitted, *read_record(fitted).helpers]
    widgets = widgets_of([fitted]) & donor.data
    objects = {block for block in donor.data if isinstance(block, Object)}
    for ob in widgets:
        for collection in ob.users_collection:
            collection.objects.unlink(ob)
    actions = {block for block in donor.data if isinstance(block, bpy.types.Action)}
    remove_data((objects - widgets) | actions)
    left = donor.data - objects - actions
    while unused := {block for block in left if block.users == 0}:
        left -= unused
        remove_data(unused)
    for ob in copies:
        for block in filter(None, (ob, ob.data, *own_actions(ob))):
            block.name = "".join(block.name.rsplit(COPY_SUFFIX, 1)) or block.name
    refresh()
