"""The offsets that each frame had when it was last shown.

Written before Blender evaluates that frame again, they spare its second evaluation. They count only if the pose is
the same, which a checksum tells.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float32]
# For all objects together. Later frames are then not kept, since a loop would need the dropped ones first.
MOST_BYTES = 256 * 2**20


def checksum(*arrays: NDArray[np.floating] | None) -> tuple[int, ...]:
    return tuple(crc32(np.ascontiguousarray(array).data) for array in arrays if array is not None)


@dataclass
class Recall:
    frames: dict[float, tuple[object, Points]] = field(default_factory=dict)
    size: int = 0

    def last(self, frame: float) -> Points | None:
        return self.frames[frame][1] if frame in self.frames else None

    def find(self, frame: float, pose: object) -> Points | None:
        return self.last(frame) if frame in self.frames and self.frames[frame][0] == pose else None

    def keep(self, frame: float, pose: object, offsets: Points, everyone: Iterable["Recall"]) -> None:
        if frame not in self.frames:
            if sum(each.size for each in everyone) + offsets.nbytes > MOST_BYTES:
                return
            self.size += offsets.nbytes
        self.frames[frame] = pose, offsets
