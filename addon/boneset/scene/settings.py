"""What jobs need to know of the scene and the program."""

from pathlib import Path

import bpy
from bpy.types import Object


def current_frame() -> int:
    return bpy.context.scene.frame_current


def current_time() -> float:
    return bpy.context.scene.frame_float


def whole_range() -> tuple[int, int]:
    return bpy.context.scene.frame_start, bpy.context.scene.frame_end


def played_range() -> tuple[int, int]:
    scene = bpy.context.scene
    return (scene.frame_preview_start, scene.frame_preview_end) if scene.use_preview_range else whole_range()


def scene_camera() -> Object | None:
    return bpy.context.scene.camera


def full_path(name: str) -> Path:
    """A name that starts with // is beside the open file."""
    return Path(bpy.path.abspath(name))


def flipped_name(name: str) -> str:
    return bpy.utils.flip_name(name)


def program_path() -> str:
    """Empty where Blender is a Python module."""
    return bpy.app.binary_path
