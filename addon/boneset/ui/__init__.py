"""Operators, panels and overlays: thin callers of the scripting functions."""

from contextlib import ExitStack

import bpy

from .. import cli
from ..analysis import forget_bodies
from ..scene import volume_live
from . import (
    animate,
    bind,
    drag,
    fit,
    mend,
    modal,
    overlay,
    panels,
    pose_tool,
    progress,
    skeleton,
    skeleton_picks,
    skeleton_preview,
    sketch_tool,
    stroke,
    volume,
    weights_overlay,
)

# Each module lists its CLASSES.
MODULES = (
    stroke,
    fit,
    mend,
    drag,
    overlay,
    skeleton_preview,
    skeleton_picks,
    skeleton,
    sketch_tool,
    bind,
    volume,
    pose_tool,
    animate,
    panels,
)
_undo = ExitStack()


def register() -> None:
    """Adds the operators, the panels and the command to Blender. When they are there already, it does nothing."""
    if hasattr(bpy.types, panels.BONESET_PT_sidebar.__name__):
        return
    for module in MODULES:
        for cls in module.CLASSES:
            bpy.utils.register_class(cls)
            _undo.callback(bpy.utils.unregister_class, cls)
    _undo.enter_context(overlay.attached())
    _undo.enter_context(skeleton_preview.attached())
    _undo.enter_context(weights_overlay.attached())
    _undo.enter_context(volume_live.attached())
    _undo.enter_context(progress.attached())
    _undo.enter_context(sketch_tool.attached())
    _undo.enter_context(pose_tool.attached())
    _undo.enter_context(animate.attached())
    _undo.callback(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("boneset", cli.main))
    _undo.callback(forget_bodies)
    _undo.callback(modal.cancel_strokes)


def unregister() -> None:
    _undo.close()
