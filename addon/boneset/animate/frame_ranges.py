"""Which frames a tool works on: a given range, the timeline, or the keys around the current frame."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..common.checks import checked_count, checked_frame_pair, require_choice
from ..common.errors import BonesetError
from ..scene.arrays import Floats
from ..scene.movers import Mover
from ..scene.nla import key_frames
from ..scene.settings import current_frame, played_range
from .scene.limb_links import keyed_movers

Frames = Sequence[int] | Literal["SCENE", "CURRENT", "KEYS"]

# Seven minutes of film. Each frame is evaluated twice.
MOST_FRAMES = 10_000


def frame_range(frames: Frames, mover: Mover, around: int) -> tuple[int, int]:
    """The first and last frame. `around` counts the mover's keys on each side of the current frame."""
    if isinstance(frames, str) and frames == "KEYS":
        return keys_range(key_frames(keyed_movers(mover)), around)
    return named_range(frames)


def keys_near(keys: Floats, around: int) -> list[float]:
    """Those on the current frame, and `around` more on each side."""
    now = current_frame()
    return [*keys[keys < now][-around:], *keys[keys == now], *keys[keys > now][:around]]


def keys_range(keys: Floats, around: int) -> tuple[int, int]:
    near = keys_near(keys, checked_count("around", around, 1, MOST_FRAMES))
    if len(near) < 2:
        raise BonesetError("There are fewer than two keys to span: choose the range in another way")
    return named_range((np.floor(near[0]), np.ceil(near[-1])))


def named_range(frames: Frames) -> tuple[int, int]:
    if isinstance(frames, str):
        require_choice("frames", frames, Literal["SCENE", "CURRENT", "KEYS"])
        first, last = played_range() if frames == "SCENE" else (current_frame(), played_range()[1])
    else:
        first, last = checked_frame_pair(frames)
    if last <= first:
        raise BonesetError(f"The range runs from frame {first} to {last}: it must end after it starts")
    if last - first >= MOST_FRAMES:
        raise BonesetError(f"The range has more than {MOST_FRAMES} frames: choose a shorter one")
    return first, last
