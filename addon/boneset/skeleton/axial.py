"""Lets a chain of bones, or each branch of a skeleton, follow a smooth curve, or pass from one curve to another."""

from collections.abc import Iterable, Sequence

import numpy as np
from bpy.types import Object

from boneset_core._native import curve_between

from ..common.checks import LAST_FRAME, checked_number, checked_pair
from ..common.errors import BonesetError, blaming
from ..scene.armature import checked_bones, checked_rig, require_local_bones
from ..scene.arrays import transformed
from ..scene.state import evaluating, object_mode, removing_new_data_on_error
from .scene import axial

# The shapes that are stored between two curves, and the segments of each. Blender blends neighbouring ones linearly.
SHAPES, SEGMENTS = 25, 96
# A curve is meant for a branch when it starts within this share of the branch's length from its root.
NEAR = 0.3


def follow_curve(
    rig: Object,
    bones: Sequence[str],
    curve: Object | None = None,
    *,
    to: Object | None = None,
    frames: tuple[float, float] = (1, 24),
) -> Object:
    """Makes the bones from the first of `bones` to the last follow a curve, and returns that curve.

    Without `curve`, a new one runs through their joints. With `to`, a new curve passes from that shape to the shape
    of `to` over `frames`, keeping its length on the way. On `BonesetError` the scene is as it was.
    """
    with object_mode(), evaluating([rig, curve, to]), removing_new_data_on_error():
        chain = _chain(rig, checked_bones(checked_rig(rig), () if bones is None else bones))
        for given in (curve, to):
            if given is not None and getattr(given, "type", None) != "CURVE":
                raise BonesetError(f"'{getattr(given, 'name', given)}' is not a curve object: choose a curve")
        joints = axial.joints_of(rig, chain)
        if to is not None:
            start, end = _checked_frames(frames)
            ends = [joints if ob is None else _from_root(axial.points_of(ob), joints[0]) for ob in (curve, to)]
            with blaming(*(ob.name for ob in (curve, to) if ob)):
                shapes = [curve_between(ends[0], ends[1], share, SEGMENTS) for share in np.linspace(0, 1, SHAPES)]
            curve = axial.add_passing_curve(rig, chain, shapes, start, end)
        elif curve is None:
            curve = axial.add_curve_through(rig, chain, joints)
        else:
            axial.points_of(curve)
        axial.lay_along(rig, chain, curve)
        return curve


def follow_curves(
    rig: Object, bones: Sequence[str], *, to: Sequence[Object] = (), frames: tuple[float, float] = (1, 24)
) -> list[Object]:
    """Gives each branch of the bones a curve to follow, which rides on the bone that the branch grows from.

    Over `frames`, a branch passes to the shape of the curve of `to` that starts nearest it. Returns the new curves.
    """
    goals = list(to) if isinstance(to, Iterable) else [to]
    for given in goals:
        if getattr(given, "type", None) != "CURVE":
            raise BonesetError(f"'{getattr(given, 'name', given)}' is not a curve object: choose a curve")
    with object_mode(), evaluating([rig, *goals]), removing_new_data_on_error():
        chains, (start, end) = _branches(rig, checked_bones(checked_rig(rig), bones)), _checked_frames(frames)
        if len(goals) > len(chains):
            raise BonesetError(f"There are more curves than the {len(chains)} branches of '{rig.name}': choose fewer")
        shapes, curves = [axial.points_of(goal) for goal in goals], list[Object]()
        for chain, joints in [(chain, axial.joints_of(rig, chain)) for chain in chains]:
            root, carried = axial.root_on_frame(rig, chain, end)
            # Further branches need some of the curves, and the rest are for this one if they start near it.
            gaps = [np.linalg.norm(_from_root(shape, root)[0] - root) for shape in shapes]
            is_needed = len(shapes) >= len(chains) - len(curves)
            if gaps and (is_needed or min(gaps) < NEAR * np.linalg.norm(np.diff(joints, axis=0), axis=1).sum()):
                last = transformed(carried, _from_root(shapes.pop(int(np.argmin(gaps))), root))
                with blaming(rig.name):
                    passing = [curve_between(joints, last, share, SEGMENTS) for share in np.linspace(0, 1, SHAPES)]
                curves.append(axial.add_passing_curve(rig, chain, passing, start, end))
            else:
                curves.append(axial.add_curve_through(rig, chain, joints))
            axial.lay_along(rig, chain, curves[-1])
        return curves


def is_branching(rig: Object, bones: Sequence[str]) -> bool:
    longest = max((axial.lineage(rig, name) for name in bones), key=len, default=[])
    return not set(bones) <= set(longest)


def _branches(rig: Object, names: Sequence[str]) -> list[list[str]]:
    """Chains without a fork between their ends, each after the one that it grows from."""
    _chain(rig, names[:1])
    chains: list[list[str]] = []
    for name in sorted(set(names), key=lambda name: (len(axial.lineage(rig, name)), name)):
        chain = next((chain for chain in chains if axial.carries_on(rig, chain[-1], name, names)), None)
        if chain is None:
            chains.append(chain := [])
        chain.append(name)
    return chains


def _chain(rig: Object, names: Sequence[str]) -> list[str]:
    """From the bone nearest the root to the furthest, with those between."""
    require_local_bones(rig)
    if not names:
        raise BonesetError(f"No bone of '{rig.name}' is chosen: select the bones of a tail or a tentacle")
    lineage = max((axial.lineage(rig, name) for name in names), key=len)
    if stray := next((name for name in names if name not in lineage), None):
        raise BonesetError(f"'{stray}' and '{lineage[-1]}' of '{rig.name}' are not in one chain: choose one limb")
    return lineage[min(map(lineage.index, names)) :]


def _checked_frames(frames: tuple[float, float]) -> tuple[float, float]:
    pair = checked_pair("frames", frames, "a first frame and a later one")
    start, end = (checked_number("Each of frames", frame, -LAST_FRAME, LAST_FRAME) for frame in pair)
    if start >= end:
        raise BonesetError(f"frames must be a first frame and a later one, not {frames!r}")
    return start, end


def _from_root(points: np.ndarray, root: np.ndarray) -> np.ndarray:
    first, last = np.linalg.norm(points[[0, -1]] - root, axis=1)
    return points if first <= last else points[::-1]
