"""Whether a bone that is free to move is really a link of a limb, and what switches its limb between IK and FK."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import bpy
from bpy.types import Object

from boneset_core._native import Figure

from ...scene.data_paths import split_path
from ...scene.drivers import drivers_of
from ...scene.movers import Mover, is_working
from ...scene.nla import frozen_channels, is_animated, key_frames
from ...scene.settings import flipped_name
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


def fixed_axes(mover: Mover) -> list[int]:
    """The location channels that cannot move it."""
    holder = mover.holder
    if mover.bone is not None and holder.bone.use_connect:
        return [0, 1, 2]
    fixed = {axis for axis in range(3) if holder.lock_location[axis]} | set(frozen_channels(mover, "location"))
    return [0, 1, 2] if placing_constraint(mover) else sorted(fixed)


def placing_constraint(mover: Mover) -> str | None:
    """The name of a constraint that sets the whole location, whatever the channels say."""
    for each in mover.holder.constraints:
        replaces = each.type == "COPY_TRANSFORMS" and each.mix_mode == "REPLACE"
        replaces |= each.type == "COPY_LOCATION" and each.use_x and each.use_y and each.use_z and not each.use_offset
        if replaces and is_working(each) and each.influence == 1:
            return each.name
    return None


def keyed_movers(mover: Mover) -> list[Mover]:
    """Those whose keys mark its trajectory: itself, or if it has no keys that move it, the bones that it hangs from."""
    if mover.bone is None or (not mover.holder.bone.use_connect and len(key_frames([mover], ("location",))) > 1):
        return [mover]
    above = [Mover(mover.ob, pose.name) for pose in mover.holder.parent_recursive]
    return [mover, *islice((each for each in above if len(key_frames([each]))), 2)]


def twin_of(rig: Object, figure: Figure, bone: str) -> str | None:
    """The same bone on the other side: by its name, as Blender finds it, or else by the anatomy."""
    if (flipped := flipped_name(bone)) != bone and flipped in rig.data.bones:
        return flipped
    twin = figure.opposite(bone, bone)[0]
    return twin if figure.joints(bone, bone) == [bone] != [twin] else None
