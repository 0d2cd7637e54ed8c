"""Which bone of a character's new rig stands for a bone of its former one."""

from functools import cached_property

import numpy as np
from bpy.types import Object

from ...scene.arrays import Floats
from ...scene.change import frames_of
from ...scene.flesh import Flesh, read_flesh
from ...scene.rest_bones import size_of

# A bone stands for another when its head is within this share of the rig's size, and it points alike.
NEAR, ALIKE = 0.06, 0.8
# The cosine within which an axis of one bone is taken for an axis of the other.
SAME_AXIS = 0.85


class Counterparts:
    """Both rigs must stand in the character."""

    def __init__(self, old: Object, new: Object) -> None:
        self.old, self.new = old, new

    @cached_property
    def _flesh(self) -> tuple[Flesh, Flesh]:
        return read_flesh(self.old), read_flesh(self.new)

    def same(self, name: str) -> str | None:
        """The bone of that name, Rigify's copy of it, or the one that lies in the same flesh."""
        # A generated rig gives some of its metarig's names to controls.
        for candidate in (f"ORG-{name}", name):
            if candidate in self.new.data.bones:
                return candidate
        if name not in self.old.data.bones:
            return None
        names, gaps, cosines = self._compared(name)
        best = int(np.argmin(gaps + NEAR * (1 - cosines)))
        return names[best] if gaps[best] < NEAR and cosines[best] > ALIKE else None

    def nearest(self, name: str) -> str:
        """The same for the bone or the nearest of its parents that has a counterpart. Empty if none has."""
        bone = self.old.data.bones.get(name)
        line = (bone, *bone.parent_recursive) if bone else ()
        return next(filter(None, (self.same(each.name) for each in line)), "")

    def axis(self, name: str, other: str, axis: int) -> tuple[int, float] | None:
        """The axis of the new bone `other` that lies along an axis of the old bone, and its sign."""
        old, new = (flesh.bones for flesh in self._flesh)
        cosines = frames_of(old)[old.index[name], :, axis] @ frames_of(new)[new.index[other]]
        best = int(np.abs(cosines).argmax())
        if abs(cosines[best]) > SAME_AXIS:
            return best, float(np.sign(cosines[best]))
        # A fit turns a bone with its limb, and its axes go on meaning what they did.
        return (axis, 1.0) if other == name else None

    def _compared(self, name: str) -> tuple[list[str], Floats, Floats]:
        old, new = self._flesh
        names = new.skinned or new.bones.names
        (head, tail), (heads, tails) = old.ends([name]), new.ends(names)
        ways, way = tails - heads, (tail - head)[0]
        cosines = ways @ way / np.maximum(np.linalg.norm(ways, axis=1) * np.linalg.norm(way), 1e-30)
        return names, np.linalg.norm(heads - head, axis=1) / size_of(new.bones), cosines
