"""Which bone of a character's new rig stands for a bone of its former one."""

from functools import cached_property

from bpy.types import Object

from boneset_core._native import like_axis, like_bone

from ...scene.change import frames_of
from ...scene.flesh import Flesh, read_flesh
from ...scene.rest_bones import size_of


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
        old, new = self._flesh
        names = new.skinned or new.bones.names
        best = like_bone([end[0].tolist() for end in old.ends([name])], *new.ends(names), size_of(new.bones))
        return None if best is None else names[best]

    def nearest(self, name: str) -> str:
        """The same for the bone or the nearest of its parents that has a counterpart. Empty if none has."""
        bone = self.old.data.bones.get(name)
        line = (bone, *bone.parent_recursive) if bone else ()
        return next(filter(None, (self.same(each.name) for each in line)), "")

    def axis(self, name: str, other: str, axis: int) -> tuple[int, float] | None:
        """The axis of the new bone `other` that lies along an axis of the old bone, and its sign."""
        old, new = (flesh.bones for flesh in self._flesh)
        found = like_axis(frames_of(old)[old.index[name], :, axis].tolist(), frames_of(new)[new.index[other]])
        # A fit turns a bone with its limb, and its axes go on meaning what they did.
        return found or ((axis, 1.0) if other == name else None)
