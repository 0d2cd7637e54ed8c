"""Data paths that name a bone or a property, whatever is in its name."""

import re
from functools import lru_cache

import bpy

BONE_PATH = re.compile(r'(?:pose\.)?bones\["((?:[^"\\]|\\.)*)"\]\.?(.*)', re.DOTALL)


@lru_cache(maxsize=4096)
def split_path(data_path: str) -> tuple[str | None, str]:
    """The bone that a data path names, if any, and the rest of the path."""
    found = BONE_PATH.fullmatch(data_path)
    return (bpy.utils.unescape_identifier(found[1]), found[2]) if found else (None, data_path)


def subscript(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(name)}"]'


def join_path(bone: str | None, name: str) -> str:
    """To a property of a pose bone, or with None of the object."""
    return name if bone is None else f"pose.bones{subscript(bone)}.{name}"
