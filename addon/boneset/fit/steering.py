"""What the user changes in a refit: what is ignored, how the body stands and faces, and which candidate is taken."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.types import Object

from ..common.checks import checked_count, checked_stance
from ..common.progress import Steps
from ..scene.armature import read_bones
from ..scene.guides import checked_ignore
from ..scene.meshes import checked_meshes
from .data import FitOptions
from .scene.record import Record
from .solve import Solution

# No search keeps nearly so many.
MOST_CANDIDATES = 1_000_000

Solver = Callable[[FitOptions], Steps[Solution]]


@dataclass(frozen=True)
class Steering:
    """The arguments of `refit`. None leaves one as it was."""

    ignore: Any
    up: Any
    front: Any
    candidate: Any

    @property
    def is_given(self) -> bool:
        return any(value is not None for value in (self.ignore, self.up, self.front, self.candidate))

    @property
    def flips(self) -> bool:
        return isinstance(self.front, str) and self.front == "FLIP"


def take_ignored(state: Record, steering: Steering) -> None:
    if steering.ignore is not None:
        state.ignored = checked_ignore(steering.ignore, state.meshes)
        state.meshes = checked_meshes([*state.meshes, *state.ignored.objects])


def steered(rig: Object, state: Record, steering: Steering, solve: Solver) -> Steps[Solution]:
    """Of the whole rig. `state` is in the world's space, and takes the new options."""
    old = state.options
    up = old.up if steering.up is None else steering.up
    front = old.front if steering.front is None else steering.front
    if steering.flips:
        # A fit of the first format does not say which way it faces.
        front = np.negative(state.faces or (yield from solve(old)).fit.front)
    up, front = checked_stance(up, front)
    rank = checked_count("candidate", 0 if steering.candidate is None else steering.candidate, 0, MOST_CANDIDATES)
    options = replace(old, up=up, front=front, candidate=rank)
    solution = yield from solve(options)
    if old.candidate and not steering.is_given:
        # A pin or an edit changes the order of the candidates, so the chosen one is known by where it lies.
        found = [solution]
        for other in range(1, solution.fit.candidate_count):
            found.append((yield from solve(replace(options, candidate=other))))
        rank = int(np.argmin([_distance(rig, each) for each in found]))
        solution = found[rank]
    state.options = replace(options, candidate=rank % solution.fit.candidate_count)
    return solution


def _distance(rig: Object, solution: Solution) -> float:
    now, new = read_bones(rig), solution.bones
    return sum(
        float(np.linalg.norm(now.heads[now.index[n]] - new.heads[new.index[n]])) for n in now.names if n in new.index
    )
