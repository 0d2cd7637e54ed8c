"""Following a path by moving a control or an object itself."""

from collections.abc import Sequence

import numpy as np

from boneset_core._native import turned_further

from ..common.checks import End
from ..common.errors import BonesetError
from ..scene.arrays import Floats
from ..scene.channels import from_quaternions, rotation_property, to_quaternions
from ..scene.movers import Mover
from .scene.destination import Edit
from .scene.limb_links import fixed_axes, placing_constraint
from .scene.stage import channel_reader, location_axes, place_reader, read_frames

# A turn along the path is keyed as closely as if it swung this share of the path.
TURN_LEVER = 0.3


class Sliding:
    # Its misses are exact, so the keys may use up the tolerance and no more.
    slack = 1.0
    properties = ("location",)

    def __init__(self, mover: Mover, end: End) -> None:
        self.mover, self.end, self.controls, self.fixed = mover, end, [mover], fixed_axes(mover)
        if name := placing_constraint(mover):
            raise BonesetError(f"{mover} is placed by its constraint '{name}': animate that constraint's target")
        if len(self.fixed) == 3:
            raise BonesetError(f"{mover} cannot move: unlock its location and curves, or choose another control")

    def read(self, frames: Floats) -> Floats:
        """The mover's places on those frames."""
        mover = self.mover
        readers = (
            place_reader(self.mover, self.end),
            channel_reader(mover, "location"),
            lambda graph: location_axes(mover.evaluated(graph)),
            channel_reader(mover, rotation_property(mover.rotation_mode)),
            lambda graph: mover.evaluated(graph).matrix(),
        )
        self._places, self._locations, self._axes, self._rotations, self.matrices = read_frames(
            [mover.ob], frames, readers
        )
        if not (np.isfinite(self._places).all() and np.isfinite(self._axes).all()):
            raise BonesetError(f"{self.mover} is nowhere on some frame: look for a broken key, driver or constraint")
        if not (np.linalg.cond(self._axes) < 1e6).all():
            raise BonesetError(f"{mover} is scaled to nothing on some frame: choose other frames")
        self._to_channels = np.linalg.inv(self._axes)
        return self._places

    def locks(self, local: Sequence[int]) -> Floats:
        """(n, k, 3): directions in the world along which it must not move, with those of its own axes `local`."""
        return self._to_channels[:, sorted({*self.fixed, *local})]

    def above_floor(self, run: slice, places: Floats) -> Floats:
        """It has no sole."""
        return places

    def solve(self, run: slice, places: Floats, sights: Floats, turns: Floats | None) -> list[Edit]:
        """For that run of the frames that were read."""
        played, mode, edits = self._locations[run], self.mover.rotation_mode, []
        if turns is not None:
            old, point = self._rotations[run], self.mover.point(self.end)
            turned, moves = turned_further(to_quaternions(old, mode), self.matrices[run], turns, point)
            lever = np.full(old.shape[1], TURN_LEVER * np.ptp(places, axis=0).max())
            edits.append(Edit(self.mover, rotation_property(mode), old, from_quaternions(turned, mode, old[0]), lever))
            places = places - moves
        steps = np.einsum("nij,nj->ni", self._to_channels[run], places - self._places[run])
        steps[:, self.fixed] = 0
        levers = np.linalg.norm(self._axes[run], axis=1).max(axis=0)
        return [Edit(self.mover, "location", played, played + steps, levers), *edits]
