"""Skins meshes to a rig."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from bpy.types import Object
from numpy.typing import NDArray

import boneset_core

from .errors import BonesetError, blaming
from .scene.armature import Bones, checked_rig, read_bones, require_bone
from .scene.meshes import Surface, armatures_moving, checked_meshes, joined
from .scene.skinning import attach, read_cage, require_editable, selected_vertices
from .scene.state import at_rest, object_mode
from .scene.weights import Weights, concatenated, locked_groups, read_weights, write_weights

Method = Literal["DIFFUSION", "RIGID", "DISTANCE"]


@dataclass(frozen=True)
class Target:
    """One mesh to bind. Its cage's points start at `start` in the joined surface, with its own vertices first."""

    ob: Object
    cage: Surface
    start: int
    chosen: NDArray[np.bool_]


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
) -> None:
    """Gives the meshes vertex groups, an Armature modifier and the rig as their parent.

    The meshes are solved as one body. Locked groups, groups that are no deforming bone's and, when `bones` is given,
    the other bones' groups stay as they are: the new weights fill what they leave. See docs/skinning.md.
    """
    rig, objects = checked_rig(rig), checked_meshes(meshes)
    require_own_meshes(objects)
    options = {"method": method, "max_influences": max_influences, "smoothness": smoothness}
    options |= {"symmetry": symmetry, "rigid_parts": rigid_parts}
    with object_mode(), at_rest([rig, *(other for ob in objects for other in armatures_moving(ob))]):
        skeleton = read_bones(rig)
        wanted = wanted_bones(rig, skeleton, bones)
        targets = read_targets(objects, selected_vertices_only)
        # Meshes that lock different groups have different bones to share out, so each such set is solved by itself.
        free = [tuple(name for name in wanted if name not in locked) for locked in map(locked_groups, objects)]
        if () in free:
            raise BonesetError(f"'{objects[free.index(())].name}' has every bone's group locked: unlock some")
        with blaming(*(ob.name for ob in objects)):
            solved = {names: solve(targets, skeleton, names, options) for names in dict.fromkeys(free)}
        for target, names in zip(targets, free, strict=True):
            store(target, names, solved[names])
        for ob in objects:
            attach(ob, rig)


def require_own_meshes(objects: Sequence[Object]) -> None:
    owners: dict[Any, Object] = {}
    for ob in objects:
        require_editable(ob)
        if (owner := owners.setdefault(ob.data, ob)) != ob:
            raise BonesetError(
                f"'{owner.name}' and '{ob.name}' share one mesh, which can hold only one set of weights: "
                "use Object > Relations > Make Single User"
            )


def wanted_bones(rig: Object, skeleton: Bones, names: Sequence[str] | None) -> list[str]:
    chosen = skeleton.names if names is None else [names] if isinstance(names, str) else list(names)
    for name in chosen:
        require_bone(rig, name)
    wanted = [name for name, deforms in zip(skeleton.names, skeleton.deform, strict=True) if deforms and name in chosen]
    if not wanted:
        which = "no deforming bone" if names is None else "no deforming bone among those chosen"
        raise BonesetError(f"'{rig.name}' has {which}: turn on Deform for the bones that should move the mesh")
    return wanted


def read_targets(objects: Sequence[Object], selected_only: bool) -> list[Target]:
    targets, start = [], 0
    for ob in objects:
        chosen = selected_vertices(ob) if selected_only else np.ones(len(ob.data.vertices), bool)
        targets.append(Target(ob, read_cage(ob), start, chosen))
        start += len(targets[-1].cage.points)
    if selected_only and not any(target.chosen.any() for target in targets):
        raise BonesetError(f"'{objects[0].name}' has no selected vertices: select some in Edit Mode, or bind them all")
    return targets


def solve(targets: Sequence[Target], skeleton: Bones, names: Sequence[str], options: dict[str, Any]) -> Weights:
    others = [name for name in skeleton.names if skeleton.deform[skeleton.index[name]] and name not in names]
    reserved = concatenated(read_weights(target.ob, others).moved(target.start) for target in targets)
    held = concatenated(held_weights(target, names) for target in targets)
    surface, rows = joined([target.cage for target in targets]), [skeleton.index[name] for name in names]
    return Weights(
        *boneset_core.skin_weights(
            surface.points,
            surface.triangles,
            skeleton.heads[rows],
            skeleton.tails[rows],
            held=held if len(held.weights) else None,
            reserved=reserved,
            **options,
        )
    )


def held_weights(target: Target, names: Sequence[str]) -> Weights:
    present = read_weights(target.ob, () if target.chosen.all() else names)
    return present.where(~target.chosen[present.vertices]).moved(target.start)


def store(target: Target, names: Sequence[str], solved: Weights) -> None:
    own = solved.moved(-target.start)
    own = own.where((own.vertices >= 0) & (own.vertices < len(target.chosen)))
    write_weights(target.ob, names, own.where(target.chosen[own.vertices]), np.flatnonzero(target.chosen))
