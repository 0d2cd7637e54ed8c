"""Opens the command's files."""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from ...common.errors import BonesetError
from ...export import files_of
from ...scene.importers import add_gltf, enable_addons, naming_file
from ...scene.state import refresh, set_mode
from ..formats import GLTF, USD
from ..gltf import external_files
from ..text_files import companions, plain_file


def add_file(path: Path) -> None:
    enable_addons()
    suffix = path.suffix.lower()
    with naming_file(path, "read"), plain_file(path) as plain:
        name = str(plain.absolute())
        if suffix == ".blend":
            _append(path)
        elif suffix in GLTF:
            add_gltf(plain, path)
        elif suffix in USD:
            _require_operator(path, "usd_import")(filepath=name, import_cameras=False, import_lights=False)
        elif suffix == ".dae":
            _require_operator(path, "collada_import")(filepath=name, import_units=True)
        elif suffix == ".fbx":
            bpy.ops.import_scene.fbx(filepath=name)
        else:
            getattr(bpy.ops.wm, f"{suffix[1:]}_import")(filepath=name)
    refresh()


def _require_operator(path: Path, name: str) -> Any:
    """Blender 5 has no COLLADA, and some builds no USD."""
    if name not in dir(bpy.ops.wm):
        raise BonesetError(f"{path}: this Blender cannot read {path.suffix.lower()}; convert it to glTF or FBX")
    return getattr(bpy.ops.wm, name)


def _append(path: Path) -> None:
    with ExitStack() as stack:
        # Blender refuses to append from the file that is open.
        if bpy.data.filepath and os.path.realpath(bpy.data.filepath) == os.path.realpath(path):
            path = Path(shutil.copy(path, stack.enter_context(TemporaryDirectory(prefix="boneset-"))))
        with bpy.data.libraries.load(str(path.absolute())) as (stored, loaded):
            loaded.objects, loaded.actions = stored.objects, stored.actions
    for ob in filter(None, loaded.objects):
        bpy.context.scene.collection.objects.link(ob)


def renew_context() -> None:
    """Call it after opening a file, or Blender 4.2 and 4.3 can write into the memory of the last file's scene.

    There, reading `layer_collection`, as Rigify does, leaves the context pointing at the scene. Reading it again moves
    that pointer to the new one.
    """
    _ = bpy.context.layer_collection


def open_empty() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    renew_context()


def open_file(path: Path) -> None:
    """In place of the one that is open."""
    if path.suffix.lower() != ".blend":
        open_empty()
        add_file(path)
        return
    with naming_file(path, "read"):
        bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), load_ui=False, use_scripts=False)
    renew_context()
    active = bpy.context.view_layer.objects.active
    if active is not None and active.mode != "OBJECT":
        set_mode(active, "OBJECT")


def files_used(path: Path) -> list[Path]:
    """Those that a file refers to. Call it once the file has been read."""
    named = [Path(name) for name in bpy.utils.blend_paths(absolute=True, packed=False, local=False) if name]
    return [
        *named,
        *(tile for image in bpy.data.images for tile in files_of(image)),
        *companions(path),
        *external_files(path),
    ]
