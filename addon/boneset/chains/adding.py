"""Gives a rig chains for what it lacks, and takes them away again."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np
from bpy.types import Object

from ..common.checks import checked_count
from ..common.errors import BonesetError, blaming
from ..common.notes import note
from ..common.progress import Stage, Steps, blocking, computing
from ..scene import rigify
from ..scene.armature import checked_bones, checked_rig, require_local_bones
from ..scene.backup import restored_on_error, with_own_data
from ..scene.chains import added_chain_bones, read_chains, write_mark
from ..scene.characters import require_one_character
from ..scene.flesh import read_flesh
from ..scene.meshes import armatures_moving, checked_meshes, joined, require_faces
from ..scene.skinning import read_cages, require_editable, selected_vertices, skinned_to
from ..scene.state import at_rest, evaluating, object_mode
from ..scene.unkeyed import unkeyed_values_kept
from ..scene.weights import Weights, remove_groups
from ..skin import Scope, bind_within, has_skin, part_shared_meshes, skins_beside
from .data import Plan
from .scene.bones import add_bones, chains_with, drop_bones, rigs_of
from .scene.painting import lay_weights, vertices_on

# The bones of a chain, and the most that it may have.
BONES, MOST_BONES = 4, 32


@blocking
def add_chains(
    rig: Object, meshes: Object | Sequence[Object], *, count: int = BONES, selected_vertices_only: bool = False
) -> Steps[list[str]]:
    """Adds chains of `count` bones for the hair, tails and cloth that have none, skins them, and returns their names.

    A generated Rigify rig gets them through its metarig. Mode and selection are as they were; on `BonesetError` so is
    the scene.
    """
    rig, objects, count = checked_rig(rig), checked_meshes(meshes), checked_count("count", count, 1, MOST_BONES)
    for ob in objects:
        require_editable(ob)
    with ExitStack() as stack:
        rigs = _prepare(stack, rig, objects)
        plan = yield from plan_chains(rig, objects, count, bool(selected_vertices_only))
        if not plan.chains:
            advice = "select more of it" if selected_vertices_only else "select the vertices that should swing"
            note(f"Nothing on '{objects[0].name}' hangs free without bones, so no chain was added: {advice}")
            return []
        stack.enter_context(with_own_data(rigs))
        stack.enter_context(restored_on_error(rigs))
        names = yield from grow(plan)
        flesh = read_flesh(rig)
        if bare := [ob for ob in objects if not has_skin(ob, flesh)]:
            yield from bind_within(rig, bare, Scope(spared=added_chain_bones(rig), body=skins_beside(bare, flesh)))
        paint(rig, plan, names)
        return names


def _prepare(stack: ExitStack, rig: Object, objects: Sequence[Object]) -> list[Object]:
    """Returns the armatures that will change."""
    rigs = rigs_of(rig)
    for each in rigs:
        require_local_bones(each)
    for guard in (unkeyed_values_kept(), object_mode(), evaluating([*rigs, *objects])):
        stack.enter_context(guard)
    return rigs


def plan_chains(rig: Object, objects: Sequence[Object], count: int, selected_only: bool = False) -> Steps[Plan]:
    """It changes nothing."""
    with at_rest({rig, *(other for ob in (rig, *objects) for other in armatures_moving(ob))}):
        flesh = read_flesh(rig)
        require_one_character(objects, (flesh.bones.heads + flesh.tails) / 2)
        everything = [*objects, *skins_beside(objects, flesh)]
        cages, (wearer, bones) = read_cages(everything), flesh.wearer()
    require_faces(surface := joined(cages), objects)
    painted, owns = sorted(added_chain_bones(rig)), [selected_vertices(ob) for ob in everything]
    # A Mirror modifier's images follow a cage's own vertices.
    selected, taken = (
        np.concatenate([np.resize(mask, len(cage.points)) for mask, cage in zip(masks, cages, strict=True)])
        for masks in (
            [own & (ob in objects) for ob, own in zip(everything, owns, strict=True)],
            [vertices_on(ob, painted) | (ob not in objects) for ob in everything],
        )
    )
    if selected_only and not selected.any():
        raise BonesetError(f"'{objects[0].name}' has no selected vertices: select what should swing, in Edit Mode")
    with blaming(*(ob.name for ob in objects)):
        chosen = np.flatnonzero(selected) if selected_only else None
        chains, found = yield from computing(
            "Finding the chains", wearer.chains, surface.points, surface.triangles, count, chosen, np.flatnonzero(taken)
        )
    weights, start = {}, 0
    for ob, own, cage in zip(objects, owns, cages, strict=False):
        shifted = Weights(*found).moved(-start)
        weights[ob] = shifted.where((shifted.vertices >= 0) & (shifted.vertices < len(own)))
        start += len(cage.points)
    return Plan(rig, chains, [bones[chain["parent"]] for chain in chains], weights)


def grow(plan: Plan) -> Steps[list[str]]:
    """Adds the plan's bones, and returns their names."""
    holder, *generated = rigs_of(plan.rig)
    names = add_bones(holder, plan)
    if generated:
        yield Stage("Generating the Rigify rig")
        rigify.generate_rig(holder)
    return names


def paint(rig: Object, plan: Plan, names: Sequence[str]) -> None:
    """Gives the plan's bones their share of the skin, on the rig that now has them."""
    deforming = {
        turned: name for chain in read_chains(rig) for turned, name in zip(chain.turned, chain.deforming, strict=True)
    }
    moved = {ob: weights for ob, weights in plan.weights.items() if len(weights.weights)}
    part_shared_meshes(list(moved), rig)
    for ob, weights in moved.items():
        lay_weights(ob, rig, [deforming[name] for name in names], weights)


@blocking
def remove_chains(rig: Object, bones: Sequence[str] | None = None) -> Steps[list[str]]:
    """Removes every chain, or those that have one of `bones`, and binds their skin again. Returns the names that went.

    A chain of the user's own bones loses only its spring.
    """
    rig = checked_rig(rig)
    with ExitStack() as stack:
        holder, *generated = rigs = _prepare(stack, rig, skinned_to(rig))
        chains = chains_with(rig, None if bones is None else checked_bones(rig, bones))
        skinning = next((each for each in generated if skinned_to(each)), holder if rig == holder else rig)
        ids = {chain.mark.id for chain in chains if chain.mark.added}
        deforming = [name for chain in read_chains(skinning) if chain.mark.id in ids for name in chain.deforming]
        chosen = {ob: vertices_on(ob, deforming) for ob in skinned_to(skinning)}
        chosen = {ob: mask for ob, mask in chosen.items() if mask.any()}
        for ob in chosen:
            require_editable(ob)
        stack.enter_context(with_own_data(rigs))
        stack.enter_context(restored_on_error(rigs))
        for each in rigs:
            for chain in read_chains(each):
                if not chain.mark.added and chain.mark.id in {own.mark.id for own in chains}:
                    write_mark(each, chain.marked, None)
        went = [name for chain in chains if chain.mark.added for name in chain.turned]
        if went:
            drop_bones(holder, ids)
            if generated:
                yield Stage("Generating the Rigify rig")
                rigify.generate_rig(holder)
            if chosen:
                beside = skins_beside(list(chosen), read_flesh(skinning))
                yield from bind_within(skinning, list(chosen), Scope(chosen=chosen, body=beside))
            remove_groups(skinned_to(skinning), deforming, locked_too=True)
        return went
