"""What a trajectory is shown against: the bone or object that carries it, or a camera."""

from typing import Literal, TypeAlias

import bpy
from bpy.types import Object

from ...common.checks import require_choice
from ...common.errors import BonesetError
from ...scene.movers import Mover, checked_mover
from ...scene.views import ViewLike
from .ghosts import read_ghosts
from .limb_links import fixed_axes, is_limb_link

SpaceName = Literal["GLOBAL", "LOCAL", "DYNAMIC", "CAMERA", "GHOSTS"]
Reference: TypeAlias = str | Object | tuple[Object, str] | None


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
    if space == "GHOSTS" and not read_ghosts(mover.ob):
        raise BonesetError(
            f"'{mover.ob.name}' shows no ghosts to lay its path through: show some, or choose another space"
        )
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
