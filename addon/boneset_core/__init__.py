"""Boneset's geometry on numpy arrays. It needs no Blender; everything is in world space."""

from ._native import *  # noqa: F403
