"""Skinning: weights for meshes, and what ties them to a rig."""

from .binding import bind, require_own_meshes

__all__ = ["bind", "require_own_meshes"]
