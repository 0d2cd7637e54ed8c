"""Adds every feature's operators, panels and handlers to Blender, and takes them away again."""

from contextlib import ExitStack
from typing import Any

import bpy

from . import cli, sidebar
from .animate import ui as animate
from .fit import ui as fit
from .pose import ui as pose
from .scene.analysis import forget_bodies
from .skeleton import ui as skeleton
from .sketch import ui as sketch
from .skin import ui as skin
from .ui import guides, modal, progress, stroke
from .volume import ui as volume

FEATURES = (guides, fit, skeleton, sketch, skin, volume, pose, animate)
_undo = ExitStack()


def register() -> None:
    """Adds the operators, the panels and the command to Blender. When they are there already, it does nothing."""
    if hasattr(bpy.types, sidebar.BONESET_PT_sidebar.__name__):
        return
    classes: list[Any] = [cls for part in (stroke, *FEATURES, sidebar) for cls in part.CLASSES]
    for cls in classes:
        bpy.utils.register_class(cls)
        _undo.callback(bpy.utils.unregister_class, cls)
    # A running job is ended before the handlers that it may need are gone.
    for attached in (*(each for feature in FEATURES for each in feature.ATTACHMENTS), progress.attached):
        _undo.enter_context(attached())
    _undo.callback(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("boneset", cli.main))
    _undo.callback(forget_bodies)
    _undo.callback(modal.cancel_strokes)


def unregister() -> None:
    _undo.close()
