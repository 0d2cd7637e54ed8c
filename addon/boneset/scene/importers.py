"""Blender's own readers and writers of files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import addon_utils
import bpy
from bpy.types import Object

from ..common.errors import BonesetError
from ..common.meshopt import uncompressed
from ..common.streams import printing_anything


@contextmanager
def naming_file(path: Path, verb: str) -> Iterator[None]:
    """Turns the failure of an importer or exporter into one line."""
    try:
        with printing_anything():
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


def add_gltf(path: Path, shown_as: Path) -> None:
    """A .vrm is one too."""
    with uncompressed(path, shown_as) as plain:
        bpy.ops.import_scene.gltf(filepath=str(plain.absolute()), disable_bone_shape=True)


def restore_clip_names(rig: Object, path: Path) -> None:
    """Before Blender 4.4, the glTF importer adds the armature's name to each clip's, which only its track keeps."""
    is_renamed = bpy.app.version < (4, 4) and path.suffix.lower() in {".glb", ".gltf", ".vrm"}
    for track in rig.animation_data.nla_tracks if is_renamed and rig.animation_data else ():
        for strip in (strip for strip in track.strips if strip.action):
            strip.action.name = track.name
