"""Boneset's geometry on numpy arrays. It needs no Blender; everything is in world space."""

from ._native import Arc, Body, CoreError, Fit, Limb, Rig, Skin, fit

__all__ = ["Arc", "Body", "CoreError", "Fit", "Limb", "Rig", "Skin", "fit"]
