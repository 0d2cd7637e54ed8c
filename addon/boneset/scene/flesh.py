"""A rig's bones as skinning sees them."""

from collections.abc import Sequence
from dataclasses import dataclass

from bpy.types import Object

import boneset_core
from boneset_core._native import Wearer

from ..common.errors import BonesetError, blaming
from .armature import Bones, read_bones
from .arrays import Floats
from .chains import added_chain_bones
from .change import frames_of
from .links import core_rig, read_links
from .reaches import read_reaches


@dataclass(frozen=True)
class Flesh:
    """`skinned` is the deforming bones without the controls; `tails` is where each bone really ends."""

    rig: Object
    bones: Bones
    deforming: list[str]
    skinned: list[str]
    tails: Floats
    reading: boneset_core.Rig

    def ends(self, names: Sequence[str]) -> tuple[Floats, Floats]:
        rows = [self.bones.index[name] for name in names]
        return self.bones.heads[rows], self.tails[rows]

    def wearer(self) -> tuple[Wearer, list[str]]:
        """The body on which chains and props hang, and the names of its bones."""
        chains = added_chain_bones(self.rig)
        names = [name for name in self.skinned if name not in chains]
        if not names:
            raise BonesetError(f"'{self.rig.name}' has no deforming bone: turn on Deform for those of the body")
        with blaming(self.rig.name):
            return Wearer(self.reading, [self.bones.index[name] for name in names], *self.ends(names)), names


def read_flesh(rig: Object) -> Flesh:
    """In world space. Call it outside Edit Mode."""
    bones = read_bones(rig)
    with blaming(rig.name):
        reading = core_rig(bones, read_links(rig, bones))
        skinned, _, ends = boneset_core.skin_bones(reading)
    tails = bones.tails.copy()
    tails[skinned] = ends
    frames, lengths = frames_of(bones), bones.lengths
    # The fit saw more than the bones show, unless their tails have been mended since.
    for name, reach in read_reaches(rig).items():
        if (bone := bones.index.get(name)) is not None and (tails[bone] != bones.tails[bone]).any():
            tails[bone] = bones.heads[bone] + frames[bone] @ reach * lengths[bone]
    deforming = [name for name, deforms in zip(bones.names, bones.deform, strict=True) if deforms]
    return Flesh(rig, bones, deforming, [bones.names[bone] for bone in skinned], tails, reading)
