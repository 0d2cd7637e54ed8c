"""What a rig's constraints say about its bones, for the core."""

from collections.abc import Iterator
from typing import Any, Literal

from bpy.types import Object, PoseBone

from boneset_core import Rig, Skin

from .armature import Bones
from .chains import added_chain_bones

LinkKind = Literal["COPY", "AIM", "IK", "POLE", "SWINGS", "OTHER"]
Link = tuple[int, int, LinkKind, int]

AIMING = {"DAMPED_TRACK", "LOCKED_TRACK", "STRETCH_TO", "TRACK_TO"}
SHARED_SPACES = {"WORLD", "POSE"}


def bone_constraints(rig: Object) -> Iterator[tuple[PoseBone, Any]]:
    return ((pose, constraint) for pose in rig.pose.bones for constraint in pose.constraints)


def ik_chain(owner: PoseBone, constraint: Any) -> list[PoseBone]:
    """The bones that an IK constraint turns, from the tip to the root."""
    line = [owner, *owner.parent_recursive][0 if constraint.use_tail else 1 :]
    return line[: constraint.chain_count or None]


def targets_of(constraint: Any) -> list[tuple[Object, str]]:
    """Each object that the constraint reads, with the name of its bone or vertex group."""
    if constraint.type == "ARMATURE":
        found = [(entry.target, entry.subtarget) for entry in constraint.targets]
    else:
        found = [
            (getattr(constraint, f"{role}target", None), getattr(constraint, f"{role}subtarget", ""))
            for role in ("", "pole_")
        ]
    return [(target, subtarget) for target, subtarget in found if target is not None]


def read_links(rig: Object, bones: Bones) -> list[Link]:
    """Muted constraints count too: a switch may turn them on."""
    rows = sorted(bones.index[name] for name in added_chain_bones(rig) if name in bones.index)
    swinging: list[Link] = [(row, max(int(bones.parents[row]), 0), "SWINGS", 0) for row in rows]
    return swinging + [
        (bones.index[pose.name], bones.index[name], kind, length)
        for pose, constraint in bone_constraints(rig)
        for target, name, kind, length in _links_of(pose, constraint)
        if target == rig and name in bones.index and name != pose.name
    ]


def core_rig(bones: Bones, links: list[Link], skin: Skin | None = None, head: int | None = None) -> Rig:
    arrays = (bones.parents, bones.heads, bones.tails, bones.z_axes, bones.deform)
    return Rig(bones.names, *arrays, links=links, skin=skin, head=head)


def _links_of(pose: PoseBone, constraint: Any) -> Iterator[tuple[Object, str, LinkKind, int]]:
    if constraint.type == "IK":
        length = len(ik_chain(pose, constraint)) + (not constraint.use_tail)
        yield constraint.target, constraint.subtarget, "IK", length
        yield constraint.pole_target, constraint.pole_subtarget, "POLE", length
    elif constraint.type == "ARMATURE":
        for entry in constraint.targets:
            yield entry.target, entry.subtarget, "COPY" if entry.weight > 0 else "OTHER", 0
    else:
        for target, name in targets_of(constraint):
            yield target, name, link_kind(constraint), 0


def link_kind(constraint: Any) -> LinkKind:
    if constraint.type in AIMING:
        return "AIM"
    takes_place = constraint.type in {"COPY_LOCATION", "COPY_TRANSFORMS"} and constraint.target_space in SHARED_SPACES
    return "COPY" if takes_place or constraint.type == "CHILD_OF" else "OTHER"
