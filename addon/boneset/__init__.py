"""Boneset fits a rig that you already own to a new character, and skins it."""

from .axial import follow_curve
from .bind import bind
from .errors import BonesetError
from .fit_data import FitResult, LimbResult
from .fitting import fit_rig, refit
from .pins import pin, unpin
from .posing import body_line, pose_by_line, pose_by_lines, twist_line
from .skeleton import generate_skeleton
from .sketching import make_sketch_template, sketch_bones
from .ui import register, unregister
from .volume import bake_volume, preserve_volume, remove_volume

__all__ = [
    "BonesetError",
    "FitResult",
    "LimbResult",
    "bake_volume",
    "bind",
    "body_line",
    "fit_rig",
    "follow_curve",
    "generate_skeleton",
    "make_sketch_template",
    "pin",
    "pose_by_line",
    "pose_by_lines",
    "preserve_volume",
    "refit",
    "register",
    "remove_volume",
    "sketch_bones",
    "twist_line",
    "unpin",
    "unregister",
]
