"""What live volume must do so that Blender's renderer and its FBX exporter go on working."""

import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from functools import wraps
from importlib import import_module
from typing import Any

import bpy
from bpy.types import Scene

from ...scene.state import overridden, refresh
from . import nodes

EXPORTER = "io_scene_fbx.export_fbx_bin"


def guard(scenes: Iterable[Scene]) -> None:
    """Blender can crash when a handler changes data during a render that the viewport runs beside."""
    for scene in scenes:
        if not scene.render.use_lock_interface:
            scene.render.use_lock_interface = True
            scene[nodes.KEY] = {"format": nodes.FORMAT, "locked_interface": True}
        _wrap_fbx()


def release() -> None:
    for scene in bpy.data.scenes:
        if scene.pop(nodes.KEY, None) is not None:
            scene.render.use_lock_interface = False
    unwrap_fbx()


def _wrap_fbx() -> None:
    """The exporter drops the shape keys of a mesh with any modifier but an armature, and offers no handler."""
    try:
        exporter = import_module(EXPORTER)
    except ImportError:
        return
    if hasattr(save := exporter.save, "without_boneset"):
        return

    @wraps(save)
    def save_plain_skin(*args: Any, **kwargs: Any) -> Any:
        with ExitStack() as stack:
            for modifier in (nodes.own_modifier(ob, role) for ob in nodes.owners() for role in ("before", "after")):
                if modifier is not None:
                    stack.enter_context(overridden(modifier, show_viewport=False, show_render=False))
            refresh()
            return save(*args, **kwargs)

    vars(save_plain_skin)["without_boneset"] = save
    vars(exporter)["save"] = save_plain_skin


def unwrap_fbx() -> None:
    with suppress(AttributeError, KeyError):
        exporter = sys.modules[EXPORTER]
        vars(exporter)["save"] = exporter.save.without_boneset
