"""Posing by lines of action."""

from .control_map import export_control_map, import_control_map
from .holding import pin_pose, set_contact, set_limb_end
from .posed_rigs import Line, LineOptions, PosedRigs
from .posing import body_line, choose_line, pose_by_line, pose_by_lines, twist_line
from .scene.pose_record import chosen_lines
from .scene.poser import Poser
from .scene.reading import Reading

__all__ = [
    "Line",
    "LineOptions",
    "PosedRigs",
    "Poser",
    "Reading",
    "body_line",
    "choose_line",
    "chosen_lines",
    "export_control_map",
    "import_control_map",
    "pin_pose",
    "pose_by_line",
    "pose_by_lines",
    "set_contact",
    "set_limb_end",
    "twist_line",
]
