"""A skeleton from the meshes alone."""

from .axial import follow_curve, follow_curves
from .finding import BodyPlan, Controls, Function, Joints, generate_skeleton

__all__ = ["BodyPlan", "Controls", "Function", "Joints", "follow_curve", "follow_curves", "generate_skeleton"]
