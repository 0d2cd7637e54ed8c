"""Skinning: weights for meshes, and what ties them and props to a rig."""

from .binding import Scope, bind, bind_beside, bind_within
from .dressing import dress, pass_on, rebind
from .props import attach
from .scene.attaching import part_shared_meshes, take_carrier
from .scene.capsules import read_capsules
from .scene.followers import carry, points_of
from .scene.worn import has_skin, skins_beside

__all__ = [
    "Scope",
    "attach",
    "bind",
    "bind_beside",
    "bind_within",
    "carry",
    "dress",
    "has_skin",
    "part_shared_meshes",
    "pass_on",
    "points_of",
    "read_capsules",
    "rebind",
    "skins_beside",
    "take_carrier",
]
