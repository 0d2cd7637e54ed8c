"""Skins meshes to a rig."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

import boneset_core

from ..common.checks import checked_count, checked_number, require_choice
from ..common.errors import BonesetError, blaming
from ..common.progress import Stage, Steps, blocking, computing
from ..scene.armature import checked_bones, checked_rig
from ..scene.characters import require_one_character
from ..scene.flesh import Flesh, read_flesh
from ..scene.meshes import Surface, armatures_moving, checked_meshes, joined
from ..scene.skinning import attach, read_cage, require_editable, selected_vertices, skinned_to_others
from ..scene.state import at_rest, evaluating, object_mode
from ..scene.weights import Weights, add_weights, clear_weights, concatenated, locked_groups, read_weights
from .scene.painted import read_painted

Method = Literal["DIFFUSION", "RIGID", "DISTANCE", "SEGMENTS"]


@dataclass(frozen=True)
class Target:
    """One mesh to bind. Its cage's points start at `start` in the joined surface, with its own vertices first."""

    ob: Object
    cage: Surface
    start: int
    chosen: NDArray[np.bool_]


@blocking
def bind(
    rig: Object,
    meshes: Object | Sequence[Object],
    *,
    method: Method = "DIFFUSION",
    max_influences: int = 4,
    smoothness: float = 1.0,
    symmetry: bool = True,
    rigid_parts: bool = True,
    bones: Sequence[str] | None = None,
    selected_vertices_only: bool = False,
    weights_from: Object | Sequence[Object] | None = None,
) -> Steps[None]:
    """Gives the meshes vertex groups, an Armature modifier and the rig as their parent.

    The meshes are solved as one body. Locked groups, groups that are no deforming bone's and, when `bones` is given,
    the other bones' groups stay as they are: the new weights fill what they leave. `weights_from` is an old skin whose
    painted weights are carried over. Mode and selection are as they were; on `BonesetError` so is the scene.
    """
    rig, objects = checked_rig(rig), checked_meshes(meshes)
    require_own_meshes(objects, rig)
    old = [] if weights_from is None else checked_meshes(weights_from)
    options = checked_options(method, max_influences, smoothness)
    options |= {"symmetry": bool(symmetry), "rigid_parts": bool(rigid_parts)}
    rigs = [rig, *(other for ob in objects + old for other in armatures_moving(ob))]
    with object_mode(), evaluating([*rigs, *objects, *old]), at_rest(rigs):
        flesh = read_flesh(rig)
        require_one_character(objects, (flesh.bones.heads + flesh.tails) / 2)
        wanted = wanted_bones(rig, flesh, bones)
        targets = read_targets(objects, selected_vertices_only)
        # Meshes that lock different groups have different bones to share out, so each such set is solved by itself.
        free = [tuple(name for name in wanted if name not in locked) for locked in map(locked_groups, objects)]
        if () in free:
            raise BonesetError(f"'{objects[free.index(())].name}' has every bone's group locked: unlock some")
        kept = [kept_groups(ob, flesh, None if bones is None else wanted) for ob in objects]
        reserved = concatenated(
            read_weights(t.ob, names).moved(t.start) for t, names in zip(targets, kept, strict=True)
        )
        solved = {}
        with blaming(*(ob.name for ob in objects)):
            for names in dict.fromkeys(free):
                solved[names] = yield from solve(targets, flesh, names, old, options | {"reserved": reserved})
        yield Stage("Storing the weights")
        for target, names, untouched in zip(targets, free, kept, strict=True):
            clear_weights(target.ob, set(flesh.deforming) - set(untouched), np.flatnonzero(target.chosen))
            store(target, names, solved[names])
        for ob in objects:
            attach(ob, rig)


def require_own_meshes(objects: Sequence[Object], rig: Object) -> None:
    owners = {ob.data: ob for ob in skinned_to_others(rig) if ob not in objects}
    for ob in objects:
        require_editable(ob)
        if (owner := owners.setdefault(ob.data, ob)) != ob:
            raise BonesetError(
                f"'{owner.name}' and '{ob.name}' share one mesh, which can hold only one set of weights: "
                "use Object > Relations > Make Single User"
            )


def checked_options(method: Method, max_influences: int, smoothness: float) -> dict[str, Any]:
    require_choice("method", method, Method)
    return {
        "method": method,
        "max_influences": checked_count("max_influences", max_influences, 1, 1000),
        "smoothness": checked_number("smoothness", smoothness, 0.1, 10),
    }


def wanted_bones(rig: Object, flesh: Flesh, names: Sequence[str] | None) -> list[str]:
    chosen = flesh.skinned if names is None else checked_bones(rig, names)
    wanted = [name for name in flesh.deforming if name in chosen]
    if not wanted:
        which = "no deforming bone" if names is None else "no deforming bone among those chosen"
        raise BonesetError(f"'{rig.name}' has {which}: turn on Deform for the bones that should move the mesh")
    return wanted


def kept_groups(ob: Object, flesh: Flesh, chosen: Sequence[str] | None) -> list[str]:
    """The deforming bones whose weights stay."""
    locked = locked_groups(ob)
    return [name for name in flesh.deforming if name in locked or (chosen is not None and name not in chosen)]


def read_targets(objects: Sequence[Object], selected_only: bool) -> list[Target]:
    targets, start = [], 0
    for ob in objects:
        chosen = selected_vertices(ob) if selected_only else np.ones(len(ob.data.vertices), bool)
        targets.append(Target(ob, read_cage(ob), start, chosen))
        start += len(targets[-1].cage.points)
    if selected_only and not any(target.chosen.any() for target in targets):
        raise BonesetError(f"'{objects[0].name}' has no selected vertices: select some in Edit Mode, or bind them all")
    return targets


def solve(
    targets: Sequence[Target], flesh: Flesh, names: Sequence[str], old: Sequence[Object], options: dict[str, Any]
) -> Steps[Weights]:
    held = concatenated(held_weights(target, names) for target in targets)
    surface = joined([target.cage for target in targets])
    found = yield from computing(
        "Finding the weights",
        boneset_core.skin_weights,
        surface.points,
        surface.triangles,
        *flesh.ends(names),
        held=held if len(held.weights) else None,
        old_skin=read_painted(old, flesh, names) if old else None,
        **options,
    )
    return Weights(*found)


def held_weights(target: Target, names: Sequence[str]) -> Weights:
    present = read_weights(target.ob, () if target.chosen.all() else names)
    return present.where(~target.chosen[present.vertices]).moved(target.start)


def store(target: Target, names: Sequence[str], solved: Weights) -> None:
    own = solved.moved(-target.start)
    own = own.where((own.vertices >= 0) & (own.vertices < len(target.chosen)))
    add_weights(target.ob, names, own.where(target.chosen[own.vertices]))
