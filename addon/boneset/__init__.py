"""Boneset fits a rig that you already own to a new character, and skins it."""

from .animate import AnimateResult, animate_along
from .axial import follow_curve
from .bind import bind
from .control_map import export_control_map, import_control_map
from .errors import BonesetError
from .fit_data import FitResult, LimbResult
from .fitting import fit_rig, refit
from .ghosts import carry_pose, hide_ghosts, pose_ghost, show_ghosts
from .holding import pin_pose, set_contact, set_limb_end
from .inbetweens import animate_lines
from .pins import pin, unpin
from .posing import body_line, choose_line, pose_by_line, pose_by_lines, twist_line
from .skeleton import generate_skeleton
from .sketching import make_sketch_template, sketch_bones
from .trajectories import trajectory
from .ui import register, unregister
from .volume import bake_volume, preserve_volume, remove_volume

__all__ = [
    "AnimateResult",
    "BonesetError",
    "FitResult",
    "LimbResult",
    "animate_along",
    "animate_lines",
    "bake_volume",
    "bind",
    "body_line",
    "carry_pose",
    "choose_line",
    "export_control_map",
    "fit_rig",
    "follow_curve",
    "generate_skeleton",
    "hide_ghosts",
    "import_control_map",
    "make_sketch_template",
    "pin",
    "pin_pose",
    "pose_by_line",
    "pose_by_lines",
    "pose_ghost",
    "preserve_volume",
    "refit",
    "register",
    "remove_volume",
    "set_contact",
    "set_limb_end",
    "show_ghosts",
    "sketch_bones",
    "trajectory",
    "twist_line",
    "unpin",
    "unregister",
]
