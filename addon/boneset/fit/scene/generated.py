"""The metarig and its bones, for a generated rig and its own."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Bone, Object

from ...common.checks import End, checked_names
from ...scene import rigify
from ...scene.armature import checked_rig, require_local_bones

# A generated bone lies within this share of the length of the metarig's bone that it was made from.
ON_BONE = 1e-3


def fitted_rig(rig: Any) -> Object:
    """The armature that holds the fit: the rig itself, or the metarig that it was generated from."""
    checked = checked_rig(rig)
    fitted = rigify.metarig_of(checked) or checked
    require_local_bones(fitted)
    return fitted


def fitted_bones(rig: Object, names: Sequence[str]) -> list[str]:
    """A generated bone stands for the metarig's bone that it lies on. Any other name stays as it is."""
    fitted = fitted_rig(rig)

    def host(name: str) -> str:
        own = rig.data.bones.get(name) if name not in fitted.data.bones else None
        return next((bone.name for bone in fitted.data.bones if _lies_on(own, bone)), name) if own else name

    return list(dict.fromkeys(map(host, checked_names("bones", names))))


def fitted_joint(rig: Object, bone: str, end: End) -> tuple[str, End]:
    """The same for one end, which must be at that end of the metarig's bone."""
    (name,) = fitted_bones(rig, [bone])
    if name != bone:
        own, host = rig.data.bones[bone], fitted_rig(rig).data.bones[name]
        gap = own.head_local - host.head_local if end == "HEAD" else own.tail_local - host.tail_local
        name = name if gap.length < ON_BONE * host.length else bone
    return name, end


def _lies_on(own: Bone, host: Bone) -> bool:
    places = [host.matrix_local.inverted() @ end / host.length for end in (own.head_local, own.tail_local)]
    return all(place.xz.length < ON_BONE and -ON_BONE < place.y < 1 + ON_BONE for place in places)
