"""A rig's bones as skinning sees them."""

from collections.abc import Sequence
from dataclasses import dataclass

from bpy.types import Object

import boneset_core

from ..errors import blaming
from .armature import Bones, read_bones
from .arrays import Floats
from .links import read_links


@dataclass(frozen=True)
class Flesh:
    """`skinned` is the deforming bones without the controls; `tails` is where each bone really ends."""

    rig: Object
    bones: Bones
    deforming: list[str]
    skinned: list[str]
    tails: Floats

    def ends(self, names: Sequence[str]) -> tuple[Floats, Floats]:
        rows = [self.bones.index[name] for name in names]
        return self.bones.heads[rows], self.tails[rows]


def read_flesh(rig: Object) -> Flesh:
    """In world space. Call it outside Edit Mode."""
    bones = read_bones(rig)
    with blaming(rig.name):
        arrays = (bones.parents, bones.heads, bones.tails, bones.z_axes, bones.deform)
        skinned, _, ends = boneset_core.skin_bones(boneset_core.Rig(bones.names, *arrays, links=read_links(rig, bones)))
    tails = bones.tails.copy()
    tails[skinned] = ends
    deforming = [name for name, deforms in zip(bones.names, bones.deform, strict=True) if deforms]
    return Flesh(rig, bones, deforming, [bones.names[bone] for bone in skinned], tails)
