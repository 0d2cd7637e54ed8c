"""A skeleton from the meshes alone."""

from .axial import follow_curve
from .finding import BodyPlan, Controls, Function, Joints, generate_skeleton

__all__ = ["BodyPlan", "Controls", "Function", "Joints", "follow_curve", "generate_skeleton"]
