"""Operators, panels and overlays: thin callers of the scripting functions."""

import bpy

from . import bind, panels

# Each module lists its CLASSES. Parent panels come before their children.
MODULES = (panels, bind)


def register() -> None:
    """Adds the operators and panels to Blender. A second call does nothing."""
    for module in MODULES:
        for cls in module.CLASSES:
            if not cls.is_registered:
                bpy.utils.register_class(cls)


def unregister() -> None:
    for module in reversed(MODULES):
        for cls in reversed(module.CLASSES):
            if cls.is_registered:
                bpy.utils.unregister_class(cls)
