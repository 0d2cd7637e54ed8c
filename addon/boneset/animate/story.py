"""The frames of the story poses: those that an animator keyed whole, or the extremes of a capture."""

import numpy as np
from bpy.types import Object

from boneset_core._native import telling_rows

from ..scene.movers import Mover
from ..scene.nla import key_frames, keyed_properties
from .scene.curves import played_values

# A frame holds a pose when it has keys on this share of the controls that the fullest has.
FULL = 0.75
# Keys are a capture's when there are more than so many, and on more than half of the frames.
MOST_POSES = 9


def keyed_movers_of(ob: Object) -> list[Mover]:
    return list(dict.fromkeys(mover for mover, _ in keyed_properties(ob)))


def story_frames(ob: Object) -> list[float]:
    movers = keyed_movers_of(ob)
    frames, counts = np.unique(np.concatenate([[], *(key_frames([each]) for each in movers)]), return_counts=True)
    frames = frames[counts >= FULL * counts.max(initial=0)]
    if len(frames) > MOST_POSES and 2 * len(frames) > frames[-1] - frames[0]:
        frames = frames[telling_rows(np.hstack(played_values(keyed_properties(ob), frames)), MOST_POSES)]
    return frames.tolist()
