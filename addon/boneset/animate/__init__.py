"""Animating by trajectories, key lines and ghosts."""

from .following import AnimateResult, animate_along
from .ghosts import carry_pose, hide_ghosts, pose_ghost, show_ghosts
from .inbetweens import animate_lines
from .scene.replay import Replay, Unsupported
from .trajectories import trajectory

__all__ = [
    "AnimateResult",
    "Replay",
    "Unsupported",
    "animate_along",
    "animate_lines",
    "carry_pose",
    "hide_ghosts",
    "pose_ghost",
    "show_ghosts",
    "trajectory",
]
