"""A partial refit: some bones of a fitted rig go to their limb, and the others stay."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Object

import boneset_core

from ..common.checks import End
from ..common.progress import Steps
from ..scene.armature import Bones
from ..scene.arrays import Floats
from ..scene.guides import Guide
from ..scene.rest_bones import SAME_PLACE, size_of, z_axis_at_same_roll
from .data import FitOptions, Pin
from .scene.record import Record
from .solve import Solution, blueprint_of, solve


def mend(
    rig: Object, state: Record, guide: Guide, skin: boneset_core.Skin | None, options: FitOptions, pins: Sequence[Pin]
) -> Steps[Solution]:
    """The bones `options.bones` are placed from the rig as it was designed, since their present shape is the fault.

    The solution itself starts from the rig as it stands, which is what its helpers and actions must be carried from.
    """
    present, chosen = blueprint_of(rig), options.bones or []
    designed = [name for name in chosen if name in state.blueprint.bones.index]
    if not designed:
        return (yield from solve(rig.name, present, None, guide, options, pins))
    afresh = yield from solve(rig.name, state.blueprint, skin, guide, replace(options, bones=designed), pins)
    solution = yield from solve(rig.name, present, None, guide, options, [*pins, *pins_on(afresh, designed)])
    rows, fresh_rows = ([bones.index[name] for name in designed] for bones in (solution.bones, afresh.bones))
    for field in ("heads", "tails", "z_axes"):
        getattr(solution.bones, field)[rows] = getattr(afresh.bones, field)[fresh_rows]
    solution.girths[rows] = afresh.girths[fresh_rows] / [state.girths.get(name, 1.0) for name in designed]
    _keep_joints(rig, present.bones, solution.bones, [present.bones.index[name] for name in chosen])
    return solution


def pins_on(solution: Solution, names: Sequence[str]) -> list[Pin]:
    """A pin at each end of those of the bones that lie in the flesh."""
    bones, radii = solution.bones, solution.fit.radii
    in_flesh = [name for name in names if radii[bones.index[name]].any()]
    ends: tuple[tuple[End, Floats], ...] = (("HEAD", bones.heads), ("TAIL", bones.tails))
    return [Pin(n, end, points[bones.index[n]].tolist()) for n in in_flesh for end, points in ends]


def _keep_joints(rig: Object, old: Bones, new: Bones, moved: list[int]) -> None:
    """Ends of other bones that were on the moved bones' joints stay on them, as in Edit Mode. A control goes whole."""
    before, after = (np.vstack([bones.heads[moved], bones.tails[moved]]) for bones in (old, new))
    reach = SAME_PLACE * size_of(old)
    for bone in np.setdiff1d(np.arange(len(old.names)), moved):
        head, tail = (np.linalg.norm(before - end[bone], axis=1) for end in (old.heads, old.tails))
        if head.min() < reach:
            new.heads[bone] = after[head.argmin()]
            new.tails[bone] += 0 if old.deform[bone] else new.heads[bone] - old.heads[bone]
        if tail.min() < reach:
            new.tails[bone] = after[tail.argmin()]
        if min(head.min(), tail.min()) < reach:
            new.z_axes[bone] = z_axis_at_same_roll(rig, old.names[bone], new.tails[bone] - new.heads[bone])
