"""A trajectory, and the space in which it is shown."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from boneset_core._native import Space, View

from ..common.checks import End, checked_number, require_choice
from ..common.errors import blaming
from ..scene.arrays import Floats
from ..scene.movers import Mover, checked_mover
from ..scene.settings import current_time
from ..scene.views import ViewLike, view_of
from .frame_ranges import Frames, frame_range
from .scene.ghosts import read_ghosts
from .scene.references import Reference, SpaceName, reference_of
from .scene.stage import picture_matrices, world_matrices, world_places


def trajectory(
    rig: Object,
    bone: str | None = None,
    frames: Frames = "SCENE",
    view: ViewLike = (0, 1, 0),
    *,
    end: End = "HEAD",
    space: SpaceName = "GLOBAL",
    reference: Reference = None,
    spread: float = 0.05,
    around: int = 2,
) -> Floats:
    """Where a bone, or without one the object, shows on each frame of the range: (n, 3), in the world.

    The arguments are those of `animate_along`, which takes a stroke in the same space.
    """
    mover = checked_mover(rig, bone)
    require_choice("end", end, End)
    first, last = frame_range(frames, mover, around)
    against, seen, samples = reference_of(mover, space, reference, view), view_of(view), np.arange(first, last + 1.0)
    return read_track(mover, samples, world_places(mover, end, samples.tolist()), space, against).shown(seen, spread)


@dataclass(frozen=True)
class Track:
    """A point's place on each frame, with the matrices of what it is shown against. It holds nothing of Blender's."""

    name: str
    frames: Floats
    places: Floats
    space: SpaceName
    references: Floats | None
    # The frame on screen when it was read, and the reference's matrix then.
    now: float
    reference_now: Floats | None

    def core_space(self, view: View, spread: float) -> Space:
        if self.space == "DYNAMIC":
            step = np.cross(view.forward, view.up) * checked_number("spread", spread)
            return Space.dynamic(step, self.now)
        if self.references is None or self.reference_now is None:
            return Space.world()
        return Space.relative(self.references.reshape(-1, 4), self.reference_now)

    def shown(self, view: View, spread: float) -> Floats:
        with blaming(self.name):
            return self.core_space(view, spread).show(self.frames, self.places)

    def dragged(self, view: View, spread: float, frame: float, drag: Floats) -> Floats:
        """Where that frame's place is in the world, once it has gone with a drag across the view."""
        at, space = int(np.abs(self.frames - frame).argmin()), self.core_space(view, spread)
        with blaming(self.name):
            shown, *beside = (space.show(self.frames, self.places + axis)[at] for axis in np.eye(4, 3, -1))
            start, end = view.slide(drag[[0, -1]], shown)
        return self.places[at] + np.linalg.lstsq(np.transpose(beside - shown), end - start, rcond=None)[0]


def read_track(mover: Mover, frames: Floats, places: Floats, space: SpaceName, reference: Mover | None) -> Track:
    name, now = mover.name, current_time()
    if space == "GHOSTS":
        # Each frame is as far from its true place as the ghosts round it.
        ghosts, matrices = read_ghosts(mover.ob), np.tile(np.eye(4), (len(frames), 1, 1))
        matrices[:, :3, 3] = -np.transpose(
            [np.interp(frames, list(ghosts), axis) for axis in np.transpose(list(ghosts.values()))]
        )
        return Track(name, frames, places, space, matrices, now, np.eye(4))
    if reference is None:
        return Track(name, frames, places, space, None, now, None)
    times = [*frames.tolist(), now]
    matrices = world_matrices(reference, times) if space == "LOCAL" else picture_matrices(reference.ob, times)
    return Track(name, frames, places, space, matrices[:-1], now, matrices[-1])
