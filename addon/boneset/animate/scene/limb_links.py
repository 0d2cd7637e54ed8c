"""Whether a bone that is free to move is really a link of a limb, and what switches its limb between IK and FK."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import bpy

from ...scene.data_paths import split_path
from ...scene.drivers import drivers_of
from ...scene.movers import Mover
from ...scene.nla import is_animated
from ...scene.skinning import skinned_to
from ...scene.state import refresh


def is_limb_link(mover: Mover) -> bool:
    """Imported skeletons connect and lock nothing. A bone that carries on from others, or shares skin with its
    parent, is still no free control, unless it has been animated as one."""
    bone = mover.holder.bone
    above = bone.parent_recursive[:2]
    if not (above and bone.use_deform and above[0].use_deform) or is_animated(mover, ("location",)):
        return False
    if any(bone.name in ob.vertex_groups and above[0].name in ob.vertex_groups for ob in skinned_to(mover.ob)):
        return True
    if len(above) < 2:
        return False
    links = zip((bone, above[0]), above, strict=True)
    is_joined = all((child.head_local - parent.tail_local).length < 0.05 * parent.length for child, parent in links)
    return is_joined or len(bone.parent_recursive) > 3


@dataclass(frozen=True)
class Switch:
    """A custom property that runs from 0 to 1."""

    holder: Any
    name: str
    value: Any

    def flip(self) -> None:
        self._set(type(self.value)(self.value < 0.5))

    def restore(self) -> None:
        self._set(self.value)

    def _set(self, value: Any) -> None:
        self.holder[self.name] = value
        self.holder.id_data.update_tag(refresh={"OBJECT", "DATA"} if self.holder.id_data.id_type == "OBJECT" else set())
        refresh()


def switches_to(mover: Mover) -> list[Switch]:
    """The properties that drive the constraints of bones which copy the control, or its nearest parents."""
    rig, found = mover.ob, {}
    near = {pose.name for pose in (mover.holder, *mover.holder.parent_recursive[:3])}
    copying = {
        pose.name for pose in rig.pose.bones if any(getattr(c, "subtarget", "") in near for c in pose.constraints)
    }
    for curve in drivers_of(rig):
        bone, rest = split_path(curve.data_path)
        if bone not in copying or not rest.endswith(".influence"):
            continue
        for target in (variable.targets[0] for variable in curve.driver.variables if variable.type == "SINGLE_PROP"):
            owner, _, quoted = target.data_path.rpartition('["')
            with suppress(ValueError, KeyError, TypeError, AttributeError):
                holder = target.id.path_resolve(owner) if owner else target.id
                name = bpy.utils.unescape_identifier(quoted.removesuffix('"]'))
                if 0 <= holder[name] <= 1:
                    found[holder, name] = Switch(holder, name, holder[name])
    return list(found.values())
