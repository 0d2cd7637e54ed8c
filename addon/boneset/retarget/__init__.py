"""Any clip on any rig."""

from .carrying import solve_actions
from .maps import export_motion_map
from .playing import RootMotion, import_motion, motion_map, retarget_motion
from .scene.files import SUFFIXES

__all__ = [
    "SUFFIXES",
    "RootMotion",
    "export_motion_map",
    "import_motion",
    "motion_map",
    "retarget_motion",
    "solve_actions",
]
