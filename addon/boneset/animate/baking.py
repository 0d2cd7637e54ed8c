"""Gathering the poses of many frames into edits of the controls that changed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ..common.errors import BonesetError
from ..pose import Poser
from ..scene.arrays import Floats
from ..scene.channels import from_quaternions, to_quaternions
from ..scene.movers import Mover
from .scene.destination import Edit
from .scene.stage import channel_reader, read_frames

# The whole rig is read, posed and kept for each.
MOST_POSED_FRAMES = 2_000


def require_few_frames(frames: Floats) -> None:
    if len(frames) > MOST_POSED_FRAMES:
        raise BonesetError(f"A rig is posed on at most {MOST_POSED_FRAMES} frames at a time: choose a shorter range")


class Baking:
    def __init__(self) -> None:
        self._values: dict[tuple[Mover, str], dict[int, Floats]] = {}

    def take(self, index: int, posers: Sequence[Poser]) -> None:
        """Notes what the posers have written, as the pose of that frame."""
        for poser in posers:
            for (owner, name), values in poser.written.items():
                mover = Mover(owner) if isinstance(owner, Object) else Mover(owner.id_data, owner.name)
                self._values.setdefault((mover, name), {})[index] = values.copy()

    def edits(self, frames: Floats, lever: float) -> list[Edit]:
        """`lever` is the length in the world of what the controls turn. Call it with the poses put back."""
        readers = [channel_reader(mover, name) for mover, name in self._values]
        everything = read_frames({mover.ob for mover, _ in self._values}, frames, readers) if readers else []
        edits = []
        for ((mover, name), values), played in zip(self._values.items(), everything, strict=True):
            wanted = played.copy()
            wanted[list(values)] = list(values.values())
            if name.startswith("rotation"):
                wanted = _without_jumps(played, wanted, mover.rotation_mode)
            unit = mover.matrix().median_scale if name == "location" else lever * (1 + (name == "rotation_quaternion"))
            edits.append(Edit(mover, name, played, wanted, np.full(played.shape[1], unit)))
        return edits


def merged(edits: Sequence[Edit]) -> list[Edit]:
    """One edit for each property: where several change it, as two feet may the body, it takes their mean."""
    alike: dict[tuple[Mover, str], list[Edit]] = {}
    for edit in edits:
        alike.setdefault((edit.mover, edit.name), []).append(edit)
    return [replace(own[0], wanted=np.mean([edit.wanted for edit in own], axis=0)) for own in alike.values()]


def _without_jumps(played: Floats, wanted: Floats, mode: str) -> Floats:
    if mode == "QUATERNION":
        # Between keys a quaternion is short of unit length, and must be so where the new keys meet the old.
        lengths = np.linalg.norm(played, axis=1) / np.maximum(np.linalg.norm(wanted, axis=1), 1e-9)
        return from_quaternions(wanted * lengths[:, None], mode, played[0])
    if mode == "AXIS_ANGLE" or np.abs(np.diff(wanted, axis=0)).max(initial=0) < np.pi / 2:
        return wanted
    return from_quaternions(to_quaternions(wanted, mode), mode, wanted[0])
