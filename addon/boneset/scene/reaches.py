"""Where the flesh of a bone with a useless tail ends. A fit stores that, and whatever reads the rig uses it."""

import json
from functools import lru_cache

import numpy as np
from bpy.types import Object

import boneset_core

from .armature import Bones
from .change import frames_of
from .stored import StoredProperty

KEY = "boneset_fit"
FIT = StoredProperty(KEY, 2, "a fit", "use Fit Rig again")


_parsed = lru_cache(maxsize=8)(json.loads)


def write_reaches(rig: Object, bones: Bones, design: boneset_core.Rig) -> None:
    """For the last bones of limbs, where the tail is not the end. `design` is the rig of `bones`, as it was drawn."""
    skinned, _, ends = boneset_core.skin_bones(design)
    frames, lengths = frames_of(bones), bones.lengths
    reaches = {
        bones.names[bone]: ((end - bones.heads[bone]) @ frames[bone] / lengths[bone]).tolist()
        for bone, end in zip(skinned, ends, strict=True)
        if (end != bones.tails[bone]).any() and np.linalg.norm(bones.heads - end, axis=1).min() > 1e-3 * lengths[bone]
    }
    rig[KEY]["reaches"] = json.dumps(reaches, separators=(",", ":"))


def read_reaches(rig: Object) -> dict[str, list[float]]:
    """In each bone's own axes and lengths. Any rig may be asked."""
    if not FIT.is_readable(rig):
        return {}
    return FIT.read(rig, lambda stored: dict(_parsed(stored.get("reaches", "{}")))) or {}
