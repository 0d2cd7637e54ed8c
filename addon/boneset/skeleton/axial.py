"""Lets a chain of bones follow a smooth curve, or pass from one curve to another."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from boneset_core._native import curve_between

from ..common.checks import LAST_FRAME, checked_number, checked_pair
from ..common.errors import BonesetError, blaming
from ..scene.armature import checked_bones, checked_rig, require_local_bones
from ..scene.state import evaluating, object_mode, removing_new_data_on_error
from .scene import axial

# The shapes that are stored between two curves, and the segments of each. Blender blends neighbouring ones linearly.
SHAPES, SEGMENTS = 25, 96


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
