"""Constant volume, live or baked."""

from .keeping import bake_correctives, bake_volume, preserve_volume, remove_volume
from .scene.live import paused
from .scene.nodes import own_modifier

__all__ = ["bake_correctives", "bake_volume", "own_modifier", "paused", "preserve_volume", "remove_volume"]
