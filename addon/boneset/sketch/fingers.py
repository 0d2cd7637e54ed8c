"""Laying a template's fingers in those of the mesh, which a stroke down the arm does not show."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from bpy.types import Object

from ..common.notes import note
from ..common.progress import finished
from ..scene.analysis import graph_of
from ..scene.arrays import Floats
from ..scene.meshes import read_surface
from .plan import Limb


def with_fingers_seated(limb: Limb, meshes: Sequence[Object], to_world: Floats) -> Limb:
    """The template's `fingers` are three bones and a control each, thumb first. Its chain starts with an arm."""
    if not (limb.template and limb.template.fingers and meshes):
        return limb
    frames, (upper, lower, hand, *_, last) = limb.frames.copy(), limb.chain
    graph = finished(graph_of(read_surface(meshes), "HARMONIC", None, (), None, None))
    found = graph._fingers([*frames[[upper, lower, hand], 0], frames[last, 1]]).reshape(-1, 4, 3)
    if len(found) < len(limb.template.fingers):
        note(f"{len(found)} fingers were found at '{limb.names[hand]}': move the others into place, or delete them")
    if len(found) < 2:
        return limb
    knuckles, side = found[1:, 0].mean(axis=0), np.sign((np.linalg.inv(to_world) @ (*frames[hand, 0], 1))[0]) or 1
    back = np.cross(found[0, 1] - found[-1, 0], knuckles - frames[hand, 0]) * side
    for joints, bones in zip(found, limb.template.fingers, strict=False):
        ends = np.array([*pairwise(joints), joints[[0, 2]]])
        ways = ends[:, 1] - ends[:, 0]
        z_axes = np.cross(np.cross(ways, back), ways)
        frames[bones, :2], frames[bones, 2] = ends, z_axes / np.linalg.norm(z_axes, axis=1, keepdims=True)
    return replace(limb, frames=frames)
