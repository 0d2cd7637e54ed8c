"""A trajectory, and the space in which it is shown."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import bpy
import numpy as np
from bpy.types import Object

from boneset_core._native import Space, View

from ..common.checks import End, checked_number, require_choice
from ..common.errors import BonesetError, blaming
from ..scene.arrays import Floats
from ..scene.movers import Mover, checked_mover
from ..scene.views import ViewLike, view_of
from .frame_ranges import Frames, frame_range, keyed_movers
from .scene.limb_links import is_limb_link
from .scene.stage import picture_matrices, world_matrices, world_places
from .sliding import fixed_axes

SpaceName = Literal["GLOBAL", "LOCAL", "DYNAMIC", "CAMERA"]
Reference: TypeAlias = str | Object | tuple[Object, str] | None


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
    first, last = frame_range(frames, keyed_movers(mover), around)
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


def read_track(mover: Mover, frames: Floats, places: Floats, space: SpaceName, reference: Mover | None) -> Track:
    name, now = mover.name, bpy.context.scene.frame_float
    if reference is None:
        return Track(name, frames, places, space, None, now, None)
    times = [*frames.tolist(), now]
    matrices = world_matrices(reference, times) if space == "LOCAL" else picture_matrices(reference.ob, times)
    return Track(name, frames, places, space, matrices[:-1], now, matrices[-1])


def reference_of(mover: Mover, space: SpaceName, reference: Reference, view: ViewLike = None) -> Mover | None:
    """What stands still in that space. Unless it is named, that is what carries the mover, or the camera."""
    require_choice("space", space, SpaceName)
    if not isinstance(reference, str | Object | tuple | list | None):
        raise BonesetError(f"reference must be a bone's name, an object, or a rig and a bone, not {reference!r}")
    if space == "CAMERA":
        camera = reference or (view if isinstance(view, Object) else bpy.context.scene.camera)
        if not isinstance(camera, Object) or camera.type != "CAMERA":
            raise BonesetError("Camera space needs a camera: give the scene one, or name it as the reference")
        return Mover(camera)
    if space != "LOCAL":
        return None
    if isinstance(reference, str) and reference:
        return checked_mover(mover.ob, reference)
    if isinstance(reference, tuple | list) and len(reference) == 2:
        return checked_mover(*reference)
    if reference:
        return checked_mover(reference, None)
    ob = mover.ob
    if mover.bone is not None:
        return Mover(ob, _carrier(mover))
    if ob.parent is None:
        raise BonesetError(f"{mover} has no parent: choose what its local space is relative to")
    return checked_mover(ob.parent, ob.parent_bone if ob.parent_type == "BONE" else None)


def _carrier(mover: Mover) -> str | None:
    """A bone's parent; or, since a link of a limb stands still on that, the bone that the limb hangs from."""
    bone = mover.holder.bone
    if not (len(fixed_axes(mover)) == 3 or is_limb_link(mover)):
        return bone.parent and bone.parent.name
    joints = [bone]
    for above in bone.parent_recursive:
        if (above.head_local - joints[-1].head_local).length > 1e-3 * bone.length:
            joints.append(above)
    return joints[2].parent.name if len(joints) > 2 and joints[2].parent else None
