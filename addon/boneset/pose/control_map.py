"""A rig's control map as a JSON file that its rigger can edit."""

import json
import os
from pathlib import Path

from bpy.types import Object

from boneset_core._native import ControlMap

from ..common.errors import BonesetError, blaming
from ..scene.settings import full_path
from .scene.pose_record import PHYSIQUE, StoredMap, read_map, write_map
from .scene.poser import Poser, posable_rig
from .scene.reading import Reading
from .scene.surveys import surveyed_map

# In bytes. The map of the largest rig that can be posed is a tenth of this.
LARGEST_FILE = 20_000_000


def _path_of(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise BonesetError("give the path of a JSON file for the control map")
    return full_path(os.fspath(path))


def export_control_map(rig: Object, path: str | os.PathLike[str]) -> None:
    """Writes the rig's control map, which is worked out first if need be."""
    file, stored = _path_of(path), read_map(posable_rig(rig))
    # An edited map is written even when it no longer suits the rig, so that it can be mended.
    text = stored.text if stored and stored.signature is None else Poser(rig).map.text
    try:
        file.write_text(text, encoding="utf-8")
    except (OSError, ValueError) as error:
        raise BonesetError(f"'{file}' cannot be written: {getattr(error, 'strerror', error)}") from error


def import_control_map(rig: Object, path: str | os.PathLike[str] | None) -> None:
    """Saves the file's control map with the rig, for good. With None, the map is worked out afresh."""
    with blaming(posable_rig(rig).name):
        reading = Reading(rig)
        if path is None:
            write_map(rig, surveyed_map(reading))
            PHYSIQUE.write(rig, None)
            return
    file = _path_of(path)
    text = _read_text(file)
    with blaming(file.name):
        write_map(rig, StoredMap(ControlMap(reading.armature, text).text, None))


def _read_text(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            data = stream.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise BonesetError(f"'{file}' cannot be read: {getattr(error, 'strerror', error)}") from error
    if len(data) > LARGEST_FILE:
        raise BonesetError(f"'{file.name}' is over {LARGEST_FILE:,} bytes, too large for a control map")
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BonesetError(f"'{file.name}' is not Unicode text at line {line}: save it as UTF-8") from error
