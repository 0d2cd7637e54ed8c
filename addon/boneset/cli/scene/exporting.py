"""Writes the command's result."""

import json
from base64 import b64encode
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import bpy
from bpy.types import Mesh, Object

from ...common.errors import BonesetError
from ...scene.armature import widgets_of
from ...scene.arrays import read_vectors, write_vectors
from ...scene.state import overridden, refresh, select_only
from .importing import enable_addons, naming_file

SUFFIXES = {".blend", ".fbx", ".glb", ".gltf"}


def write_scene(path: Path, shown_as: Path) -> None:
    enable_addons()
    name = str(path)
    with naming_file(shown_as, "written"):
        if path.suffix == ".blend":
            bpy.ops.wm.save_as_mainfile(filepath=name, copy=True, compress=True)
        elif path.suffix == ".gltf":
            _export_embedded(path)
        else:
            _export(name)
    if not path.is_file():
        raise BonesetError(f"{shown_as}: cannot be written; --verbose shows why")


def _export(name: str) -> None:
    widgets = widgets_of(bpy.data.objects)
    shown = [ob for ob in bpy.context.view_layer.objects if ob.visible_get() and ob not in widgets]
    select_only(shown, None)
    if name.endswith(".glb"):
        bpy.ops.export_scene.gltf(filepath=name, export_format="GLB", use_selection=True)
    else:
        bpy.ops.export_scene.fbx(
            filepath=name,
            use_selection=True,
            use_mesh_modifiers=False,
            add_leaf_bones=False,
            bake_anim=bool(bpy.data.actions),
            bake_anim_use_nla_strips=False,
            path_mode="COPY",
            embed_textures=True,
        )


def _export_embedded(path: Path) -> None:
    """One file that holds its buffer, so that it appears whole. Blender offers that only behind a preference."""
    binary = path.with_suffix(".glb")
    try:
        _export(str(binary))
        data = binary.read_bytes()
    finally:
        binary.unlink(missing_ok=True)
    # A header of 12 bytes, then the text and the buffer, each after its length and its kind.
    text_end = 20 + int.from_bytes(data[12:16], "little")
    document = json.loads(data[20:text_end])
    for buffer in document.get("buffers", [])[:1]:
        content = data[text_end + 8 :][: buffer["byteLength"]]
        buffer["uri"] = f"data:application/octet-stream;base64,{b64encode(content).decode()}"
    path.write_text(json.dumps(document))


def apply_modifiers(meshes: Sequence[Object]) -> None:
    """The exporters keep either modifiers or shape keys. This applies the modifiers to every shape key."""
    for ob in meshes:
        if not any(modifier.show_viewport for modifier in ob.modifiers):
            continue
        old_keys = ob.data.shape_keys.key_blocks if ob.data.shape_keys else []
        basis, *shapes = [_modified(ob, index) for index in range(max(1, len(old_keys)))]
        if any(len(shape.vertices) != len(basis.vertices) for shape in shapes):
            raise BonesetError(
                f"'{ob.name}' has a modifier that gives its shape keys different vertices: apply it, or write a .blend"
            )
        ob.data, basis.name = basis, ob.data.name
        ob.modifiers.clear()
        for old, shape in zip(old_keys, (basis, *shapes), strict=False):
            key = ob.shape_key_add(name=old.name, from_mix=False)
            key.slider_min, key.slider_max, key.value = old.slider_min, old.slider_max, old.value
            write_vectors(key.data, "co", read_vectors(shape.vertices, "co"))
        bpy.data.batch_remove(shapes)


def _modified(ob: Object, shape_key: int) -> Mesh:
    with ExitStack() as stack:
        if ob.data.shape_keys:
            stack.enter_context(overridden(ob, show_only_shape_key=True, active_shape_key_index=shape_key))
        refresh()
        graph = bpy.context.evaluated_depsgraph_get()
        return bpy.data.meshes.new_from_object(ob.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph)
