"""Posing by lines of action."""

from .control_map import export_control_map, import_control_map
from .data import PLAIN, Depth, FloorLike, LineOptions, Manner, Shape
from .holding import pin_pose, set_contact, set_limb_end
from .posed_rigs import Line, PosedRigs
from .posing import body_line, checked_twist, choose_line, key_pose, pose_by_line, pose_by_lines, twist_line
from .scene.pose_record import chosen_lines, has_holds, read_holds, write_holds
from .scene.poser import Poser
from .scene.reading import Reading

__all__ = [
    "PLAIN",
    "Depth",
    "FloorLike",
    "Line",
    "LineOptions",
    "Manner",
    "PosedRigs",
    "Poser",
    "Reading",
    "Shape",
    "body_line",
    "checked_twist",
    "choose_line",
    "chosen_lines",
    "export_control_map",
    "has_holds",
    "import_control_map",
    "key_pose",
    "pin_pose",
    "pose_by_line",
    "pose_by_lines",
    "read_holds",
    "set_contact",
    "set_limb_end",
    "twist_line",
    "write_holds",
]
