"""Boneset fits a rig that you already own to a new character, and skins it."""

from .bind import bind
from .errors import BonesetError
from .ui import register, unregister

__all__ = ["BonesetError", "bind", "register", "unregister"]
