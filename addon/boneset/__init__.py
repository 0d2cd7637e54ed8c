"""Boneset fits a rig that you already own to a new character, and skins it."""

from .axial import follow_curve
from .bind import bind
from .control_map import export_control_map, import_control_map
from .errors import BonesetError
from .fit_data import FitResult, LimbResult
from .fitting import fit_rig, refit
from .holding import pin_pose, set_contact, set_limb_end
from .pins import pin, unpin
from .posing import body_line, choose_line, pose_by_line, pose_by_lines, twist_line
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
    "choose_line",
    "export_control_map",
    "fit_rig",
    "follow_curve",
    "generate_skeleton",
    "import_control_map",
    "make_sketch_template",
    "pin",
    "pin_pose",
    "pose_by_line",
    "pose_by_lines",
    "preserve_volume",
    "refit",
    "register",
    "remove_volume",
    "set_contact",
    "set_limb_end",
    "sketch_bones",
    "twist_line",
    "unpin",
    "unregister",
]
