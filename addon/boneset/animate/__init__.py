"""Animating by trajectories, key lines and ghosts."""

from .following import AnimateResult, animate_along
from .ghosts import carry_pose, hide_ghosts, pose_ghost, show_ghosts
from .inbetweens import animate_lines
from .planting import keep_on_floor, plant
from .scene.replay import Replay, Unsupported
from .timing import move_key, respace, retime
from .trajectories import trajectory

__all__ = [
    "AnimateResult",
    "Replay",
    "Unsupported",
    "animate_along",
    "animate_lines",
    "carry_pose",
    "hide_ghosts",
    "keep_on_floor",
    "move_key",
    "plant",
    "pose_ghost",
    "respace",
    "retime",
    "show_ghosts",
    "trajectory",
]
