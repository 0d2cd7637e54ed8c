"""What is found for a character, before the rig has it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bpy.types import Object

from ..scene.chains import Spring
from ..scene.weights import Weights

# How each kind swings at first.
SPRINGS = {
    "hair": Spring(0.4, 0.25, 0.3),
    "ear": Spring(0.7, 0.3, 0.0, collide=False),
    "antenna": Spring(0.6, 0.12, 0.0, collide=False),
    "tail": Spring(0.55, 0.25, 0.0),
    "wing": Spring(0.85, 0.4, 0.0, collide=False),
    "ribbon": Spring(0.3, 0.2, 0.3),
    "skirt": Spring(0.45, 0.35, 0.3),
    "coat": Spring(0.4, 0.35, 0.3),
    "cape": Spring(0.3, 0.3, 0.4),
}


@dataclass(frozen=True)
class Plan:
    """The core's `chains`, in the world. Each mesh's weights number their bones chain by chain."""

    rig: Object
    chains: list[dict[str, Any]]
    parents: list[str]
    weights: Mapping[Object, Weights]
