"""Moves a rig, its helpers and its actions to the core's solution."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from bpy.types import Object

from ..common.errors import blaming
from ..scene.armature import world_matrix
from ..scene.chains import added_chain_bones
from ..scene.change import Change, change_to, turn_of
from ..scene.copying import cut_loose
from ..scene.helpers import read_shape, remember_shape, remembered_shape
from ..scene.hierarchy import ancestors
from ..scene.neutral import show_unposed, unanimated
from ..scene.reshape import reshape
from ..scene.rest_bones import object_matrix
from ..scene.rigify import is_metarig
from ..scene.state import at_rest
from .scene.actions import basis_of, own_actions, retarget_actions
from .scene.record import Record
from .scene.surroundings import keep_chains
from .solve import Solution

# A refit that turns the rig by less than about 10 degrees leaves its object where it is.
SAME_FACING = 0.17


def place_first(rig: Object, state: Record, solution: Solution, at_origin: bool) -> list[str]:
    """For a fresh copy, which still stands where its original does. Returns warnings."""
    with _actions_following(rig, state, solution, again=False) as follow:
        cut_loose(rig, state.helpers)
        with at_rest([rig]):
            for ob in state.helpers:
                remember_shape(ob)
            shapes = {ob: read_shape(ob) for ob in state.helpers}
        show_unposed(rig)
        state.girths = dict(zip(solution.bones.names, solution.girths.tolist(), strict=True))
        stand = (np.eye(4), np.eye(4)) if at_origin else (state.blueprint.matrix, solution.fit.placement)
        matrix = object_matrix(*stand, solution.bones)
        change = change_to(rig, solution.bones, matrix, solution.girths, solution.fit.radii)
        warnings = reshape(rig, change, shapes, solution.warp, state.helpers)
        follow(change)
    return warnings


@contextmanager
def placed_again(rig: Object, state: Record, solution: Solution, whole: bool) -> Iterator[list[str]]:
    """`whole`: the solution starts from the blueprint, and not from the rig as it stands. Yields warnings.

    The actions are rewritten on the way out, so a failure inside leaves them untouched.
    """
    matrix, names = world_matrix(rig), solution.bones.names
    if whole and not is_metarig(rig):
        turned = object_matrix(state.blueprint.matrix, solution.fit.placement, solution.bones)
        if not any(ancestors(rig)) and np.abs(turn_of(turned) - turn_of(matrix)).max() > SAME_FACING:
            matrix = turned
    before = np.array([state.girths.get(name, 1.0) for name in names])
    girths = solution.girths if whole else solution.girths * before
    state.girths |= dict(zip(names, girths.tolist(), strict=True))
    with _actions_following(rig, state, solution, again=True) as follow:
        with at_rest([rig]):
            shapes = {ob: shape for ob in state.helpers if (shape := remembered_shape(ob) if whole else read_shape(ob))}
        change = change_to(rig, solution.bones, matrix, girths / before, solution.fit.radii)
        warnings = keep_chains(rig, change, solution.bones.index)
        warnings += reshape(rig, change, shapes, solution.warp, state.helpers)
        known = {*solution.bones.index, *added_chain_bones(rig)}
        if added := [name for name in change.old.names if name not in known]:
            warnings.append(f"'{added[0]}' was added or renamed after the fit; such bones only follow their parents")
        yield warnings
        follow(change)


@contextmanager
def _actions_following(
    rig: Object, state: Record, solution: Solution, again: bool
) -> Iterator[Callable[[Change], None]]:
    """Stops the actions, which would move the objects back, and yields a function that retargets them."""
    objects = [rig, *state.helpers]
    played, bases = {ob: own_actions(ob) for ob in objects}, {ob: basis_of(ob) for ob in objects}

    def follow(change: Change) -> None:
        with blaming(rig.name):
            retarget_actions(rig, played, bases, change, solution.blueprint, solution.rig, state.meshes, again)

    with unanimated(objects):
        yield follow
