"""Writes the command's result."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import takewhile
from math import ceil, floor
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object
from mathutils import Matrix

from ...common.errors import BonesetError
from ...common.notes import note, quoted
from ...export import name_apart, note_missing
from ...scene.armature import widgets_of
from ...scene.channels import players_of
from ...scene.constraints import rest_matrix
from ...scene.hierarchy import ancestors, bone_of, moves_by_itself, space_of
from ...scene.importers import enable_addons, naming_file
from ...scene.meshes import is_dress
from ...scene.skinning import skinned_to
from ...scene.state import at_rest, revealed, select_only, selectable
from .. import gltf
from ..formats import USD
from .parts import shown_objects

SUFFIXES = {".blend", ".fbx", ".glb", ".gltf", *USD}
# Properties that mean something only in Blender.
PRIVATE = ("boneset_", "rigify")


def write_scene(path: Path, shown_as: Path, rig: Object, source: Path) -> None:
    enable_addons()
    objects = _exported(rig)
    note_missing(objects)
    with naming_file(shown_as, "written"):
        if path.suffix == ".blend":
            bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=True)
        else:
            with _selected(objects), _without_private_properties():
                if path.suffix == ".fbx":
                    _write_fbx(path, rig, objects)
                elif path.suffix in USD:
                    _write_usd(path, shown_as, rig)
                else:
                    _write_gltf(path, rig, source)
    if not path.is_file():
        raise BonesetError(f"{shown_as}: cannot be written; --verbose shows why")


def _exported(rig: Object) -> list[Object]:
    """What would be rendered, with the armatures and the empties that hold it, hidden or not."""

    def has_shape(ob: Object) -> bool:
        return ob.type in {"MESH", "CURVE"} or is_dress(ob)

    widgets = widgets_of(bpy.data.objects)
    seen = (ob for ob in bpy.context.view_layer.objects if ob.visible_get() and ob not in widgets)
    found = {rig, *(ob for ob in seen if not has_shape(ob)), *(set(shown_objects()) - widgets)}
    found |= {m.object for ob in found for m in ob.modifiers if m.type == "ARMATURE" and m.object}
    return list(found | {above for ob in found for above in ancestors(ob) if not has_shape(above)})


@contextmanager
def _selected(objects: Sequence[Object]) -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(selectable(objects))
        for ob in [ob for ob in objects if ob.hide_select or not ob.visible_get()]:
            stack.enter_context(revealed(ob))
        select_only(objects, None)
        yield


@contextmanager
def _without_private_properties() -> Iterator[None]:
    """Boneset's come back, for the preview."""
    holders = [
        block for kind in ("objects", "meshes", "armatures", "actions", "scenes") for block in getattr(bpy.data, kind)
    ]
    holders += [pose for ob in bpy.data.objects if ob.pose for pose in ob.pose.bones]
    holders += [bone for armature in bpy.data.armatures for bone in armature.bones]
    kept = []
    for holder in holders:
        for key in [key for key in holder.keys() if key.startswith(PRIVATE)]:  # noqa: SIM118
            value = holder[key]
            if key.startswith("boneset_"):
                kept.append((holder, key, value.to_dict() if hasattr(value, "to_dict") else value))
            del holder[key]
    yield
    for holder, key, value in kept:
        holder[key] = value


def _write_gltf(path: Path, rig: Object, source: Path) -> None:
    """A .gltf is one file too, so that it appears whole. Blender offers that only behind a preference."""
    units, binary = bpy.context.scene.unit_settings, path.with_name(f"{path.stem}-plain.glb")
    moving = [
        ob
        for ob in skinned_to(rig)
        if any(map(moves_by_itself, takewhile(lambda each: each != rig, (ob, *ancestors(ob)))))
    ]
    if moving := [ob for ob in moving if ob.select_get()]:
        note(
            f"glTF moves a skinned mesh by its bones alone, so {quoted(ob.name for ob in moving)} loses its own motion"
        )
    try:
        bpy.ops.export_scene.gltf(filepath=str(binary), export_format="GLB", use_selection=True, export_extras=True)
        gltf.finish(binary, path, gltf.read_document(source), 1 if units.system == "NONE" else units.scale_length)
    finally:
        binary.unlink(missing_ok=True)


def _write_fbx(path: Path, rig: Object, objects: Sequence[Object]) -> None:
    """Each of the rig's actions is a take. Where it has none, one take holds whatever else moves."""
    scene, has_actions = bpy.context.scene, any(players_of(rig))
    if not has_actions and (ranges := [action.frame_range for action in bpy.data.actions]):
        scene.frame_start, scene.frame_end = floor(min(r[0] for r in ranges)), ceil(max(r[1] for r in ranges))
    name_apart(objects)
    for prop in (ob for ob in objects if ob.type == "ARMATURE" and rig in ancestors(ob)):
        _hold_apart(prop, rig)
    bpy.ops.export_scene.fbx(
        filepath=str(path),
        use_selection=True,
        use_mesh_modifiers=False,
        use_custom_props=True,
        add_leaf_bones=False,
        bake_anim=bool(bpy.data.actions),
        bake_anim_use_all_actions=has_actions,
        bake_anim_use_nla_strips=False,
        path_mode="COPY",
        embed_textures=True,
    )


def _write_usd(path: Path, shown_as: Path, rig: Object) -> None:
    """It holds what the scene's frames play. Only a .usdz can hold textures, so any other refers to theirs."""
    if "usd_export" not in dir(bpy.ops.wm):
        raise BonesetError(f"{shown_as}: this Blender cannot write USD; write glTF or FBX")
    if len(actions := {user.action for user in players_of(rig)}) > 1:
        note(f"USD holds one clip, so of {len(actions)} only the active one is written")
    export: Any = bpy.ops.wm.usd_export
    known = export.get_rna_type().properties
    is_packed = path.suffix == ".usdz"
    options = {
        "export_textures": is_packed, "export_textures_mode": "NEW" if is_packed else "KEEP",
        "convert_orientation": is_packed, "convert_world_material": False,
    }  # fmt: skip
    export(
        filepath=str(path),
        selected_objects_only=True,
        export_animation=bool(actions),
        only_deform_bones=True,
        **{name: value for name, value in options.items() if name in known},
    )


def _hold_apart(prop: Object, rig: Object) -> None:
    """Blender cannot read an FBX with one skeleton inside another. A constraint is baked into every take."""
    link = next(each for each in (prop, *ancestors(prop)) if each.parent == rig)
    with at_rest([rig]):
        held = link.constraints.new("CHILD_OF")
        held.target, held.subtarget = rig, bone_of(link)
        held.inverse_matrix = rest_matrix(rig, held.subtarget).inverted_safe() @ space_of(link)
        link.parent, link.matrix_parent_inverse = None, Matrix()
    note(
        f"'{prop.name}' is a skeleton of its own in the FBX: in an engine, attach it to '{held.subtarget or rig.name}'"
    )
