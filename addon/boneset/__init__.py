"""Boneset fits a rig that you already own to a new character, and skins it."""

from .common import matching_core as _matching_core  # noqa: F401

# isort: split
from .animate import (
    AnimateResult,
    animate_along,
    animate_lines,
    carry_pose,
    hide_ghosts,
    keep_on_floor,
    move_key,
    plant,
    pose_ghost,
    respace,
    retime,
    show_ghosts,
    trajectory,
)
from .chains import add_chains, bake_springs, remove_chains, set_springs
from .common.errors import BonesetError
from .export import ExportResult, export_character
from .fit import FitResult, LimbResult, fit_rig, generate_rigify, mark_face, pin, refit, unpin
from .pose import (
    body_line,
    choose_line,
    export_control_map,
    import_control_map,
    key_pose,
    pin_pose,
    pose_by_line,
    pose_by_lines,
    set_contact,
    set_limb_end,
    twist_line,
)
from .registration import register, unregister
from .retarget import export_motion_map, import_motion, motion_map, retarget_motion, solve_actions
from .skeleton import follow_curve, follow_curves, generate_skeleton
from .sketch import make_sketch_template, sketch_bones
from .skin import attach, bind
from .volume import bake_correctives, bake_volume, preserve_volume, remove_volume

__all__ = [
    "AnimateResult",
    "BonesetError",
    "ExportResult",
    "FitResult",
    "LimbResult",
    "add_chains",
    "animate_along",
    "animate_lines",
    "attach",
    "bake_correctives",
    "bake_springs",
    "bake_volume",
    "bind",
    "body_line",
    "carry_pose",
    "choose_line",
    "export_character",
    "export_control_map",
    "export_motion_map",
    "fit_rig",
    "follow_curve",
    "follow_curves",
    "generate_rigify",
    "generate_skeleton",
    "hide_ghosts",
    "import_control_map",
    "import_motion",
    "keep_on_floor",
    "key_pose",
    "make_sketch_template",
    "mark_face",
    "motion_map",
    "move_key",
    "pin",
    "pin_pose",
    "plant",
    "pose_by_line",
    "pose_by_lines",
    "pose_ghost",
    "preserve_volume",
    "refit",
    "register",
    "remove_chains",
    "remove_volume",
    "respace",
    "retarget_motion",
    "retime",
    "set_contact",
    "set_limb_end",
    "set_springs",
    "show_ghosts",
    "sketch_bones",
    "solve_actions",
    "trajectory",
    "twist_line",
    "unpin",
    "unregister",
]
