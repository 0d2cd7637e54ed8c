"""What a refit must leave as it is: whatever hangs on the rig, and whoever shares its actions."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...scene.additions import added_to
from ...scene.armature import read_bones
from ...scene.chains import added_chain_bones, read_chains
from ...scene.change import Change
from ...scene.characters import rig_of
from ...scene.constraints import rest_matrix
from ...scene.copying import constraints_of
from ...scene.rest_bones import move_object, size_of
from ...scene.state import refresh
from .record import Record

# A bone that moves by less than this share of the rig's size was only mended, and what hangs on it stays with the
# skin. One that moves further is in another body, and takes it along.
MENDED = 0.05


@contextmanager
def standing_together(metarig: Object, generated: Object | None, meshes: Sequence[Object]) -> Iterator[None]:
    """Whichever of the two carries the character, the other goes to it; and comes back if the work fails."""
    if generated is None or np.allclose(metarig.matrix_world, generated.matrix_world, atol=1e-6):
        yield
        return
    mover, leader = (metarig, generated) if generated in map(rig_of, meshes) else (generated, metarig)
    before = mover.matrix_basis.copy()
    move_object(mover, np.array(leader.matrix_world))
    try:
        yield
    except BaseException:
        mover.matrix_basis = before
        refresh()
        raise


@contextmanager
def attachments_kept(rigs: Sequence[Object], helpers: Collection[Object]) -> Iterator[None]:
    """Children of bones, hooks and Child Of constraints of other objects keep their places at rest."""
    others = [ob for ob in bpy.context.scene.objects if not (ob in rigs or ob in helpers or ob.library)]
    ties = [(*tie, _frame(*tie[2:])) for ob in others for tie in _ties_of(ob) if tie[2] in rigs]
    yield
    sizes = {rig: size_of(read_bones(rig)) for rig in rigs if ties}
    for owner, field, rig, bone, at_tail, before in ties:
        after = _frame(rig, bone, at_tail)
        if (after.translation - before.translation).length < MENDED * sizes[rig]:
            setattr(owner, field, after.inverted_safe() @ before @ getattr(owner, field))


def _ties_of(ob: Object) -> Iterator[tuple[Any, str, Object, str, bool]]:
    """Each holder of an inverse, that property's name, the object and the bone, and whether it hangs at the tail."""
    if ob.parent_type == "BONE":
        yield ob, "matrix_parent_inverse", ob.parent, ob.parent_bone, True
    yield from ((m, "matrix_inverse", m.object, m.subtarget, False) for m in ob.modifiers if m.type == "HOOK")
    yield from ((c, "inverse_matrix", c.target, c.subtarget, False) for c in constraints_of(ob) if c.type == "CHILD_OF")


def _frame(rig: Any, name: str, at_tail: bool) -> Matrix:
    bone = rig.data.bones.get(name)
    if bone is None or not at_tail:
        return rest_matrix(rig, name)
    return (
        rest_matrix(rig)
        if bone.use_relative_parent
        else rest_matrix(rig, name) @ Matrix.Translation((0, bone.length, 0))
    )


def keep_chains(rig: Object, change: Change, fitted: Collection[str]) -> list[str]:
    """Added chains stay in their hair and cloth, unless their bones went to another body. Returns warnings."""
    old, new, warnings = change.old, change.new, []
    for chain in (chain for chain in read_chains(rig) if chain.mark.added and chain.marked[0] not in fitted):
        rows = [old.index[name] for name in chain.marked]
        if np.linalg.norm(new.heads[rows] - old.heads[rows], axis=1)[0] < 2 * MENDED * size_of(old):
            for ends in ("heads", "tails", "z_axes"):
                getattr(new, ends)[rows] = getattr(old, ends)[rows]
        else:
            warnings = [f"'{chain.marked[0]}' has left its skin with the rig: remove the chains, and add them again"]
    return warnings


def added_bones(rig: Object, state: Record, is_generated: bool) -> set[str]:
    """Those that the user added, whose weights are theirs. On a fitted rig, one that has none yet is given some."""
    if is_generated:
        return added_to(rig)
    painted = {name for ob in state.meshes for name in ob.vertex_groups.keys()}  # noqa: SIM118
    chains = added_chain_bones(rig)
    now, fitted = set(rig.data.bones.keys()) - chains, set(state.blueprint.bones.names) - chains
    # With no more bones than were fitted, the new names are those of renamed ones.
    return (now - fitted) & painted if len(now) > len(fitted) else set()
