"""Asks the core where a rig's bones go, and puts its answer in terms of names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.types import Object

import boneset_core
from boneset_core._native import settled

from ..common.errors import blaming
from ..common.progress import Steps, computing
from ..scene.analysis import body_of
from ..scene.armature import Bones, read_bones, world_matrix
from ..scene.arrays import Floats, transformed
from ..scene.change import turn_of
from ..scene.guides import Guide
from ..scene.helpers import Warp
from ..scene.links import core_rig, read_links
from .data import FitOptions, LimbResult, Pin, Verdict
from .scene.record import Blueprint

# The overlay stores at most this many points for each line, in the file.
POINTS_A_LINE = 12


@dataclass(frozen=True)
class Solution:
    blueprint: Blueprint
    rig: boneset_core.Rig
    body: boneset_core.Body
    fit: boneset_core.Fit
    bones: Bones
    girths: Floats

    @property
    def warp(self) -> Warp:
        return Warp(self.blueprint.bones, self.bones, self.fit.placement, self.fit.carry)

    def names(self, bones: Sequence[int]) -> tuple[str, ...]:
        return tuple(self.bones.names[bone] for bone in bones)

    def verdict(self, warnings: Sequence[str], candidate: int) -> Verdict:
        limbs = tuple(
            LimbResult(limb.name, self.names(limb.bones), limb.confidence, limb.skipped, limb.reason)
            for limb in self.fit.limbs
        )
        return Verdict(self.fit.confidence, limbs, (*self.fit.warnings, *warnings), candidate, self.fit.candidate_count)

    def drawing(self, to_rig: Floats) -> dict[str, Any]:
        def line(points: Floats) -> list[list[float]]:
            kept = np.linspace(0, len(points) - 1, min(len(points), POINTS_A_LINE)).round().astype(int)
            return [[float(f"{value:.5g}") for value in point] for point in transformed(to_rig, points[kept]).tolist()]

        graphs = [
            [{"points": line(arc.points), "side": arc.side, "level": arc.symmetry_level} for arc in self.body.graph(n)]
            for n in range(self.body.levels)
        ]
        paths = {limb.name: line(limb.path) for limb in self.fit.limbs}
        return {"graphs": graphs, "paths": paths, "turn": turn_of(to_rig @ self.fit.placement)}


def blueprint_of(rig: Object) -> Blueprint:
    bones = read_bones(rig)
    return Blueprint(bones, read_links(rig, bones), world_matrix(rig))


def solve(
    name: str,
    blueprint: Blueprint,
    skin: boneset_core.Skin | None,
    guide: Guide,
    options: FitOptions,
    pins: Sequence[Pin],
) -> Steps[Solution]:
    """Points are in world space. `name` is the rig's, for errors."""
    old = blueprint.bones
    with blaming(name):
        rig = core_rig(old, blueprint.links, skin, old.index.get(options.head_bone or ""))
    with blaming(*guide.names):
        body = yield from body_of(guide.surface, options.head, options.up, options.filter_limit)
    with blaming(name, *guide.names):
        fit = yield from computing(
            "Placing the bones",
            boneset_core.fit,
            rig,
            body,
            pins=[(old.index[pin.bone], pin.end, pin.point) for pin in pins if pin.bone in old.index],
            only=None if options.bones is None else [old.index[bone] for bone in options.bones],
            limb=options.limb,
            angle_weight=options.angle_weight,
            length_weight=options.length_weight,
            distance_weight=options.distance_weight,
            roll=options.roll,
            symmetry=options.symmetry,
            front=options.front,
            candidate=options.candidate if options.bones is None else 0,
        )
        heads, tails = settled(rig, fit.heads, fit.tails, meet_targets=options.bones is None)
    return Solution(blueprint, rig, body, fit, replace(old, heads=heads, tails=tails, z_axes=fit.z_axes), fit.girths)
