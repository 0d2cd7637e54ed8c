"""Adds every feature's operators, panels and handlers to Blender, and takes them away again."""

from contextlib import ExitStack
from importlib import import_module
from inspect import getmembers, isclass
from pkgutil import iter_modules
from typing import Any

import bpy

from . import cli, sidebar, ui
from .animate import ui as animate
from .chains import ui as chains
from .export import ui as export
from .fit import ui as fit
from .pose import ui as pose
from .retarget import ui as retarget
from .scene.analysis import forget_bodies
from .skeleton import ui as skeleton
from .sketch import ui as sketch
from .skin import ui as skin
from .ui import guides, modal, progress
from .volume import ui as volume

FEATURES = (fit, skeleton, sketch, skin, chains, volume, pose, animate, retarget, export)
_undo = ExitStack()


def _classes() -> list[Any]:
    """The property groups of every `ui` package, and then its `BONESET_` classes, which use them."""
    names = [each.name for part in (ui, *FEATURES) for each in iter_modules(part.__path__, f"{part.__name__}.")]
    own = [it for name in names for _, it in getmembers(import_module(name), isclass) if it.__module__ == name]
    groups = [cls for cls in own if issubclass(cls, bpy.types.PropertyGroup)]
    return groups + [cls for cls in own if cls.__name__.startswith("BONESET_")]


def register() -> None:
    """Adds the operators, the panels and the command to Blender. When they are there already, it does nothing."""
    if hasattr(bpy.types, sidebar.BONESET_PT_sidebar.__name__):
        return
    for cls in _classes() + list(sidebar.PANELS):
        bpy.utils.register_class(cls)
        _undo.callback(bpy.utils.unregister_class, cls)
    # A running job is ended before the handlers that it may need are gone.
    for attached in (
        guides.attached,
        *(each for feature in FEATURES for each in feature.ATTACHMENTS),
        progress.attached,
    ):
        _undo.enter_context(attached())
    _undo.callback(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("boneset", cli.main))
    _undo.callback(forget_bodies)
    _undo.callback(modal.cancel_strokes)


def unregister() -> None:
    _undo.close()
