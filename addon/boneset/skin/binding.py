"""Skins meshes to a rig."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

import boneset_core

from ..common.checks import checked_count, checked_number, require_choice
from ..common.errors import BonesetError, blaming
from ..common.notes import note, quoted
from ..common.progress import Stage, Steps, blocking, computing
from ..scene.analysis import kept_body
from ..scene.armature import checked_bones, checked_rig
from ..scene.characters import own_rigs, require_one_character
from ..scene.face import eyes_and_teeth_deforming, is_faceless
from ..scene.flesh import Flesh, read_flesh
from ..scene.meshes import Surface, armatures_moving, checked_meshes, joined
from ..scene.picks import read_picks
from ..scene.rigify import metarig_bones, metarig_of
from ..scene.skinning import read_cages, require_editable, selected_vertices
from ..scene.state import at_rest, evaluating, object_mode
from ..scene.unkeyed import unkeyed_values_kept
from ..scene.weights import (
    Weights,
    add_weights,
    clear_weights,
    concatenated,
    locked_groups,
    read_weights,
    remove_groups,
)
from .scene.attaching import note_bare_vertices, part_shared_meshes, tie_to_rig
from .scene.painted import read_painted
from .scene.repointing import repoint
from .scene.worn import body_under, painted_chains

Method = Literal["DIFFUSION", "RIGID", "DISTANCE", "SEGMENTS", "RAMP"]


@dataclass(frozen=True)
class Target:
    """One mesh to bind. Its cage's points start at `start` in the joined surface, with its own vertices first."""

    ob: Object
    cage: Surface
    start: int
    chosen: NDArray[np.bool_]


@dataclass(frozen=True)
class Scope:
    """What a binding may change, and what it reads."""

    bones: Sequence[str] | None = None
    # Bones that get no weights and keep those that they have.
    spared: Collection[str] = ()
    # The vertices of each mesh, if not all.
    chosen: Mapping[Object, NDArray[np.bool_]] | None = None
    selected_only: bool = False
    old: Sequence[Object] = ()
    # Bound meshes to follow. None: those that the objects are worn on, if any.
    body: Sequence[Object] | None = ()
    # Whether the meshes are known to be one character.
    is_one: bool = True
    options: Mapping[str, Any] = field(default_factory=dict)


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
    follow_body: bool = True,
) -> Steps[None]:
    """Gives the meshes vertex groups, an Armature modifier and the rig as their parent.

    The meshes are solved as one body. Locked groups, groups that are no deforming bone's and, when `bones` is given,
    the other bones' groups stay as they are: the new weights fill what they leave. `weights_from` is an old skin whose
    painted weights are carried over. With `follow_body`, a garment or a prop goes by the meshes that the rig moves
    already. Mode and selection are as they were; on `BonesetError` so is the scene.
    """
    rig, objects = checked_rig(rig), checked_meshes(meshes)
    old = [] if weights_from is None else checked_meshes(weights_from)
    options = checked_options(method, max_influences, smoothness)
    options |= {"symmetry": bool(symmetry), "rigid_parts": bool(rigid_parts)}
    follows = follow_body and method == "DIFFUSION" and not (old or selected_vertices_only or bones is not None)
    scope = Scope(bones, (), None, bool(selected_vertices_only), old, None if follows else (), False, options)
    yield from _bind(rig, objects, scope)


@blocking
def bind_beside(rig: Object, meshes: Sequence[Object], body: Sequence[Object]) -> Steps[None]:
    """Skins more meshes as parts of a body that is bound already, and whose weights stay."""
    yield from _bind(rig, checked_meshes(meshes), Scope(body=body))


def bind_within(rig: Object, meshes: Sequence[Object], scope: Scope) -> Steps[None]:
    return _bind(rig, checked_meshes(meshes), scope)


def _bind(rig: Object, objects: Sequence[Object], scope: Scope) -> Steps[None]:
    for ob in objects:
        require_editable(ob)
    everything, bones = [*objects, *scope.old, *(scope.body or ())], scope.bones
    rigs = {rig, *(other for ob in (rig, *everything) for other in armatures_moving(ob))}
    knows_faces = scope.options.get("method", "DIFFUSION") == "DIFFUSION" and not scope.old and bones is None
    with (
        unkeyed_values_kept(),
        object_mode(),
        evaluating([*rigs, *everything]),
        at_rest(rigs),
        eyes_and_teeth_deforming(rig, knows_faces),
    ):
        flesh = read_flesh(rig)
        if not scope.is_one:
            require_one_character(objects, (flesh.bones.heads + flesh.tails) / 2)
        spared = {*scope.spared, *(painted_chains(rig, objects) if bones is None else ())}
        wanted = [name for name in wanted_bones(rig, flesh, bones) if name not in spared]
        targets = read_targets(objects, body_under(objects, flesh) if scope.body is None else scope.body, scope)
        # Meshes that lock different groups have different bones to share out, so each such set is solved by itself.
        free = [tuple(name for name in wanted if name not in locked) for locked in map(locked_groups, objects)]
        if () in free:
            raise BonesetError(f"'{objects[free.index(())].name}' has every bone's group locked: unlock some")
        kept = [kept_groups(ob, flesh, None if bones is None else wanted, spared) for ob in objects]
        with blaming(*(ob.name for ob in objects)):
            solved = yield from solve_each(targets, flesh, free, kept, scope)
            if bones is not None and not any(len(weights.weights) for weights in solved.values()):
                if (yield from is_prop(targets, flesh)) and not any(map(locked_groups, objects)):
                    kept = [[] for _ in objects]
                    solved = yield from solve_each(targets, flesh, free, kept, scope)
                else:
                    note(f"Other bones have all the weight, so {quoted(wanted)} got none: choose those too")
        yield Stage("Storing the weights")
        part_shared_meshes(objects, rig)
        former, dead = own_rigs(objects) - {rig}, metarig_bones(rig) - set(flesh.deforming)
        for target, names, untouched in zip(targets, free, kept, strict=False):
            clear_weights(target.ob, set(flesh.deforming) - set(untouched), np.flatnonzero(target.chosen))
            store(target, names, solved[names])
        is_whole = not scope.selected_only and scope.chosen is None
        if is_whole and metarig_of(rig) in former:
            remove_groups(objects, dead)
        tie_to_rig(objects, rig)
        if is_whole:
            note_bare_vertices(objects, flesh.deforming)
        for other in former:
            repoint(other, rig, set(objects))


def solve_each(
    targets: Sequence[Target], flesh: Flesh, free: Sequence[tuple[str, ...]], kept: Sequence[list[str]], scope: Scope
) -> Steps[dict[tuple[str, ...], Weights]]:
    """The weights for each set of `free` bones, in what the `kept` ones leave."""
    reserved = concatenated(read_weights(t.ob, names).moved(t.start) for t, names in zip(targets, kept, strict=False))
    solved = {}
    for names in dict.fromkeys(free):
        solved[names] = yield from solve(targets, flesh, names, scope.old, {**scope.options, "reserved": reserved})
    return solved


def is_prop(targets: Sequence[Target], flesh: Flesh) -> Steps[bool]:
    """Whether a plain binding would give all of the meshes to one bone."""
    objects = [target.ob for target in targets]
    beside = read_targets(objects, body_under(objects, flesh), Scope())
    found = yield from solve(beside, flesh, flesh.skinned, (), {})
    return len(np.unique(found.bones[found.vertices < sum(len(target.cage.points) for target in targets)])) == 1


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


def kept_groups(ob: Object, flesh: Flesh, chosen: Sequence[str] | None, spared: set[str]) -> list[str]:
    """The deforming bones whose weights stay."""
    locked = locked_groups(ob) | spared
    return [name for name in flesh.deforming if name in locked or (chosen is not None and name not in chosen)]


def read_targets(objects: Sequence[Object], body: Sequence[Object], scope: Scope) -> list[Target]:
    """Those of the `body` come last, with no vertex chosen."""
    targets: list[Target] = []
    start, everything = 0, [*objects, *body]
    for ob, cage in zip(everything, read_cages(everything), strict=True):
        chosen = selected_vertices(ob)
        if scope.chosen is not None and ob in scope.chosen:
            chosen = scope.chosen[ob]
        elif not scope.selected_only:
            chosen[:] = len(targets) < len(objects)
        targets.append(Target(ob, cage, start, chosen))
        start += len(cage.points)
    if scope.selected_only and not any(target.chosen.any() for target in targets):
        raise BonesetError(f"'{objects[0].name}' has no selected vertices: select some in Edit Mode, or bind them all")
    return targets


def solve(
    targets: Sequence[Target], flesh: Flesh, names: Sequence[str], old: Sequence[Object], options: dict[str, Any]
) -> Steps[Weights]:
    held = concatenated(held_weights(target, names) for target in targets)
    surface = joined([target.cage for target in targets])
    if options.get("method") == "SEGMENTS":
        picks = read_picks([target.ob for target in targets])
        options = options | {"_picks": (next(iter(picks["SOURCE"]), None), picks["EXTREMITY"])}
    found = yield from computing(
        "Finding the weights",
        boneset_core.skin_weights,
        surface.points,
        surface.triangles,
        *flesh.ends(names),
        held=held if len(held.weights) else None,
        old_skin=read_painted(old, flesh, names) if old else None,
        _face=(flesh.reading, [flesh.bones.index[name] for name in names], is_faceless(flesh.rig)),
        _body=kept_body(surface),
        **options,
    )
    return Weights(*found)


def held_weights(target: Target, names: Sequence[str]) -> Weights:
    present = read_weights(target.ob, () if target.chosen.all() else names)
    return present.where(~target.chosen[present.vertices]).moved(target.start)


def store(target: Target, names: Sequence[str], solved: Weights) -> None:
    rows = slice(
        *np.searchsorted(solved.vertices, np.array([0, len(target.chosen)], solved.vertices.dtype) + target.start)
    )
    own = Weights(solved.vertices[rows], solved.bones[rows], solved.weights[rows]).moved(-target.start)
    add_weights(target.ob, names, own.where(target.chosen[own.vertices]))
