"""Blender's own readers and writers of files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import addon_utils
import bpy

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
