"""Skinning: weights for meshes, and what ties them to a rig."""

from .binding import bind, bind_beside
from .dressing import dress, pass_on, rebind
from .scene.attaching import take_carrier
from .scene.followers import carry, points_of

__all__ = ["bind", "bind_beside", "carry", "dress", "pass_on", "points_of", "rebind", "take_carrier"]
