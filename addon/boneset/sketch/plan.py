"""Works out the bones for a stroke without touching the scene, so that the preview shows just what will be built."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from boneset_core._native import SketchStroke

from ..scene.arrays import Floats, transformed
from ..scene.settings import flipped_name
from .data import Conversion
from .names import free_names
from .scene.chain_templates import Template

# A stroke whose middle is nearer the plane of symmetry than this share of its length has no side.
CENTRAL = 0.06
OTHER_SIDE = {"L": "R", "R": "L"}


@dataclass(frozen=True)
class Limb:
    """New bones. `frames` holds each one's head, tail and Z axis in the world, (n, 3, 3)."""

    names: list[str]
    frames: Floats
    parent: str | None
    template: Template | None
    # At each head and tail, if the bones are to have envelopes.
    radii: Floats | None = None

    @property
    def chain(self) -> list[int]:
        """The bones that lie along the stroke."""
        return self.template.chain if self.template else list(range(len(self.names)))


def side_of(stroke: SketchStroke, to_world: Floats, central: float = CENTRAL) -> str:
    """The character faces -Y in the armature's space, so its left is +X."""
    points = transformed(np.linalg.inv(to_world), stroke.points())
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    moment = steps @ (points[1:, 0] + points[:-1, 0]) / 2
    return "" if abs(moment) <= central * steps.sum() ** 2 else "L" if moment > 0 else "R"


def _mirrored(frames: Floats, to_world: Floats) -> Floats:
    mirror = to_world @ np.diag([-1.0, 1, 1, 1]) @ np.linalg.inv(to_world)
    return frames @ mirror[:3, :3].T + np.outer([1, 1, 0], mirror[:3, 3])


def plan_limbs(
    stroke: SketchStroke,
    how: Conversion,
    template: Template | None,
    to_world: Floats,
    parent: str | None,
    taken: Mapping[str, Any],
) -> list[Limb]:
    """One limb, or with its mirror image two. `taken` has the head and tail of each bone that there is."""
    place = side_of(stroke, to_world)
    if (aside := stroke.aside(to_world)) is not None:
        place = side_of(aside, to_world, central=0)
        # A root that is on its parent's tail stays there.
        stroke = stroke if parent and math.dist(taken[parent][1], stroke.points()[0]) < 1e-4 * stroke.length else aside
    side = place if how.side is None else how.side
    twinned = how.mirror and bool(side) and bool(place)
    if template and template.is_handed:
        own = template.core.fit(stroke.mirrored(to_world) if place == "R" else stroke, to_world, False, how.weights)
        frames = [own.reshape(-1, 3, 3), _mirrored(own.reshape(-1, 3, 3), to_world)][:: -1 if place == "R" else 1]
        frames = frames[: 1 + twinned]
    elif template:
        images = (False, True)[: 1 + twinned]
        frames = [template.core.fit(stroke, to_world, image, how.weights).reshape(-1, 3, 3) for image in images]
    else:
        frames = [stroke.bones(how.method, how.amount).reshape(-1, 3, 3)]
        frames += [_mirrored(frames[0], to_world)] if twinned else []
    names = free_names(
        template.names if template else [how.name] * len(frames[0]),
        [side, OTHER_SIDE[side]] if twinned else [side],
        how.number,
        taken,
        each_counts=template is None,
        needs_side=twinned or bool(how.side),
    )
    twin = parent and flipped_name(parent)
    parents = [parent, twin if twin in taken else parent]
    radii = np.reshape(stroke.radii_at(frames[0][:, :2].reshape(-1, 3)), (-1, 2)) if how.envelopes else None
    return [Limb(*each, template, radii) for each in zip(names, frames, parents, strict=False)]
