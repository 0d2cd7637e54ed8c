"""The map from a rig's bones to a clip's, as a JSON file that can be edited."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..common.errors import BonesetError
from ..scene.settings import full_path

FORMAT = 1
# Each bone of the rig, with the clip's that it follows. One with None keeps its place on its parent.
BoneMap = Mapping[str, str | None]
File = str | os.PathLike[str]


def checked_path(path: Any, what: str) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise BonesetError(f"Give the path of {what}, not {path!r}")
    return full_path(os.fspath(path))


def checked_map(bone_map: Any) -> dict[str, str | None]:
    """From a mapping, a file or nothing."""
    if isinstance(bone_map, str | os.PathLike):
        return _read(checked_path(bone_map, "a JSON file"))
    if not isinstance(bone_map, Mapping | None):
        raise BonesetError(f"bone_map must map the rig's bones to the clip's, or name a JSON file, not {bone_map!r}")
    for ours, theirs in (bone_map or {}).items():
        if not isinstance(ours, str) or not isinstance(theirs, str | None):
            raise BonesetError(f"The map must give {ours!r} a bone's name or nothing, not {theirs!r}")
    return {ours: theirs or None for ours, theirs in (bone_map or {}).items()}


def export_motion_map(bone_map: BoneMap, path: File) -> None:
    """Writes a map, such as `motion_map` gives, to a file that `bone_map` can name."""
    file, stored = checked_path(path, "a JSON file"), {"format": FORMAT, "bones": checked_map(bone_map)}
    try:
        file.write_text(json.dumps(stored, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    except (OSError, ValueError) as error:
        raise BonesetError(f"'{file}' cannot be written: {getattr(error, 'strerror', error)}") from error


def _read(file: Path) -> dict[str, str | None]:
    try:
        stored = json.loads(file.read_bytes())
    except json.JSONDecodeError as error:
        raise BonesetError(f"'{file.name}' is not JSON at line {error.lineno}: {error.msg}") from error
    except UnicodeDecodeError as error:
        raise BonesetError(f"'{file.name}' is not Unicode text: save it as UTF-8") from error
    except (OSError, ValueError) as error:
        raise BonesetError(f"'{file}' cannot be read: {getattr(error, 'strerror', error)}") from error
    found = stored.get("format") if isinstance(stored, dict) else None
    if isinstance(found, int) and found > FORMAT:
        raise BonesetError(f"'{file.name}' is from a newer Boneset: update the add-on")
    if found != FORMAT or not isinstance(stored.get("bones"), dict):
        raise BonesetError(f'\'{file.name}\' is no motion map: it needs "format": {FORMAT}, and "bones"')
    return checked_map(stored["bones"])
