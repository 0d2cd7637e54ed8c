"""Boneset fits a rig that you already own to a new character, and skins it."""

from .bind import bind
from .errors import BonesetError
from .fit_data import FitResult, LimbResult
from .fitting import fit_rig, refit
from .pins import pin, unpin
from .ui import register, unregister

__all__ = [
    "BonesetError",
    "FitResult",
    "LimbResult",
    "bind",
    "fit_rig",
    "pin",
    "refit",
    "register",
    "unpin",
    "unregister",
]
