"""What a drag on or near a trajectory means."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...scene.arrays import Floats

# Pixels from the trajectory within which a stroke starts or ends on it, and from a key within which it takes the key.
NEAR, GRABS = 20, 30
# Within this many it was meant for the trajectory, if it is also under this share of its length.
ALMOST, SHORT = 70, 0.3
# A drag is straight when it is at most this many times as long as the way between its ends.
STRAIGHT = 1.2

Meaning = Literal["DRAW", "REDRAW", "MOVE", "MISS"]


def length_of(pixels: Any) -> float:
    return float(np.linalg.norm(np.diff(pixels, axis=0), axis=1).sum())


@dataclass(frozen=True)
class Trail:
    """The frames that are in sight, with their pixels and whether each has a key. `scale` is the interface's."""

    frames: Floats
    pixels: Floats
    keyed: Any
    scale: float

    @property
    def moves(self) -> bool:
        return len(self.pixels) > 2 and bool(np.ptp(self.pixels, axis=0).max() > 2 * NEAR * self.scale)

    def nearest(self, pixel: Any, within: Any = slice(None)) -> tuple[float, float]:
        """The time at which the trail is nearest the pixel, and how near, in pixels at the interface's scale."""
        path, frames = self.pixels[within], self.frames[within]
        spans, offsets = np.diff(path, axis=0), np.array(pixel) - path[:-1]
        shares = np.clip(np.sum(spans * offsets, axis=1) / np.maximum(np.sum(spans**2, axis=1), 1e-9), 0, 1)
        gaps = np.linalg.norm(offsets - spans * shares[:, None], axis=1)
        at = gaps.argmin()
        return float(frames[at] + shares[at] * (frames[at + 1] - frames[at])), float(gaps[at]) / self.scale

    def frame_at(self, pixel: Any, among: Any, reach: float, now: float) -> int | None:
        """Of several in one spot, the one nearest `now`."""
        gaps = np.linalg.norm(self.pixels[among] - np.array(pixel), axis=1) / self.scale
        if not len(gaps) or gaps.min() > reach:
            return None
        return int(min(self.frames[among][gaps < gaps.min() + 1], key=lambda frame: abs(frame - now)))

    def meaning(self, drag: Any, now: float) -> tuple[Meaning, int | None]:
        """With the frame of the key that it moves."""
        if not self.moves or len(drag) < 2:
            return "DRAW", None
        (start, start_gap), (end, end_gap) = self.nearest(drag[0]), self.nearest(drag[-1])
        key, other = self.frame_at(drag[0], self.keyed, GRABS, now), self.frame_at(drag[-1], self.keyed, NEAR / 2, now)
        # A shaky hand adds length, so only every so many points count.
        length = length_of([*drag[:: 1 + len(drag) // 8], drag[-1]])
        is_straight, is_short = (
            length < STRAIGHT * length_of([drag[0], drag[-1]]),
            length < SHORT * length_of(self.pixels),
        )
        if key is not None and is_straight and other in (None, key):
            return "MOVE", key
        if max(start_gap, end_gap) < NEAR and abs(start - end) > 2:
            return "REDRAW", None
        if is_short and start_gap < ALMOST:
            return ("MISS", None) if key is None else ("MOVE", key)
        return "DRAW", None
