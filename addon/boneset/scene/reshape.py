"""Gives a rig new rest bones, and brings everything that depended on the old ones up to date."""

from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

from .armature import Bones, read_bones
from .arrays import Floats
from .change import Change
from .constraints import Measures, measure_constraints, rescale_constraints, update_constraints
from .drivers import driver_distances, rescale_drivers
from .helpers import Shape, Warp, place_helpers
from .links import bone_constraints
from .neutral import drift, neutral_pose, posed_bones
from .rest_bones import move_object, resize_bones, size_of, write_bones
from .state import at_rest

# Shares of the rig's size: a bone that moves less at rest is still, and one that moves more earns a warning.
STILL = 2e-4
NOTICED = 1e-3
# A bone that constraints moved by less in the original was meant to be still; one that they moved more is left to.
SLOPPY = 0.02
SETTLING_ROUNDS = 5


def reshape(rig: Object, change: Change, shapes: dict[Object, Shape], warp: Warp, helpers: list[Object]) -> list[str]:
    """`shapes` are the helpers to move, as they stood before `warp`. No action may be playing. Returns warnings."""
    constrained = any(bone_constraints(rig))
    with neutral_pose(rig):
        was_still = drift(change.old, posed_bones(rig)) < SLOPPY * size_of(change.old)
        with at_rest([rig]):
            measures, distances = measure_constraints(rig, helpers), driver_distances(rig)
            if not np.array_equal(change.old_matrix, change.new_matrix):
                move_object(rig, change.new_matrix, staying=set(rig.children) - set(shapes))
            write_bones(rig, change.new)
            place_helpers(rig, shapes, warp)
            resize_bones(rig, change)
            rescale_constraints(rig, change)
            update_constraints(rig, helpers, measures, change)
            warnings = rescale_drivers(rig, change, distances)
        if constrained:
            still = {name for name, flag in zip(change.old.names, was_still, strict=True) if flag}
            warnings += _settle(rig, still, helpers, measures, change)
    return warnings


def _settle(rig: Object, still: set[str], helpers: list[Object], measures: Measures, change: Change) -> list[str]:
    """Where constraints pull a bone that they used to leave at rest, makes that place its rest.

    It mends what no rule about single constraints can: a target halfway along a curved bone, a blend of two
    targets, a chain on a spline.
    """
    fitted = rest = read_bones(rig)
    counted = np.array([name in still for name in rest.names])

    def rest_at(bones: Bones, chosen: NDArray[np.bool_]) -> Bones:
        ends = ("heads", "tails", "z_axes")
        mixed: Any = {end: np.where(chosen[:, None], getattr(bones, end), getattr(rest, end)) for end in ends}
        with at_rest([rig]):
            write_bones(rig, replace(rest, **mixed))
            update_constraints(rig, helpers, measures, change)
        return read_bones(rig)

    def measured() -> tuple[Bones, Floats]:
        posed = posed_bones(rig)
        return posed, drift(rest, posed) / size_of(rest) * counted

    # A bone that the fit has all but brought to rest is helped the last of the way, whatever it did before.
    counted |= drift(rest, posed_bones(rig)) < SLOPPY * size_of(rest)
    posed, moved = measured()
    for _ in range(SETTLING_ROUNDS):
        if moved.max() <= STILL:
            break
        # Even a bone that hardly moves is settled: a short one turns its children through a long lever.
        rest = rest_at(posed, counted & (posed.lengths > 0.1 * rest.lengths))
        posed, moved = measured()
    if moved.max() > NOTICED:
        # Constraints that contradict each other only chase their bones out of the flesh.
        rest = rest_at(fitted, moved > NOTICED)
        posed, moved = measured()
    worst = int(np.argmax(moved * rest.deform))
    if moved[worst] * rest.deform[worst] <= NOTICED:
        return []
    return [f"Constraints move '{rest.names[worst]}' by {moved[worst]:.1%} of the rig's size at rest: check them"]
