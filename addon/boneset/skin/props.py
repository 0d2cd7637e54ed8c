"""Fixes props rigidly to a rig's bones."""

from collections.abc import Iterable, Sequence

from bpy.types import Object

from ..common.errors import BonesetError
from ..scene.armature import checked_rig, require_bone
from ..scene.state import evaluating, object_mode
from ..scene.unkeyed import unkeyed_values_kept
from .scene.holding import fix_to_bones, holders_of, require_free


def attach(rig: Object, objects: Object | Sequence[Object], bone: str | None = None) -> list[str]:
    """Makes each object the child of `bone`, or of the bone that an artist would choose, and returns those bones.

    Nothing moves, and no weights change. On `BonesetError` the scene is as it was.
    """
    rig = checked_rig(rig)
    props = list(objects) if isinstance(objects, Iterable) and not isinstance(objects, str) else [objects]
    if not props:
        raise BonesetError("There is no prop: select the objects to attach, and then the armature")
    for ob in props:
        if not isinstance(ob, Object):
            raise BonesetError(f"{ob!r} is not an object: give the props themselves")
        require_free(ob, rig)
    with unkeyed_values_kept(), object_mode(), evaluating([rig, *props]):
        if bone is not None:
            require_bone(rig, bone)
        bones = holders_of(rig, props) if bone is None else dict.fromkeys(props, bone)
        fix_to_bones(rig, bones)
    return [bones[ob] for ob in props]
