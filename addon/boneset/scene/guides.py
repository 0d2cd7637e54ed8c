"""What guides a fit or a skeleton: the meshes, less what the user has it ignore."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from bpy.types import Object

from boneset_core._native import side_by_side

from ..common.checks import Point
from ..common.errors import BonesetError, blaming
from ..common.notes import quoted
from .characters import require_one_character
from .meshes import Surface, checked_meshes, joined, require_faces, shown_at_rest, surface_of
from .weights import read_weights

Ignore = Object | str | Sequence[Object | str]

# A vertex is in an ignored group when its weight there is over this.
MEMBER = 0.5


@dataclass(frozen=True)
class Ignored:
    objects: list[Object] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Guide:
    """The `surface` of the `meshes` that have a say. The vertices of each end at its place in `ends`."""

    meshes: list[Object]
    surface: Surface
    ends: list[int]

    @property
    def names(self) -> list[str]:
        return [ob.name for ob in self.meshes]


def checked_ignore(ignore: Any, meshes: Sequence[Object]) -> Ignored:
    is_several = isinstance(ignore, Iterable) and not isinstance(ignore, str)
    items = list(ignore) if is_several else [] if ignore is None else [ignore]
    objects = [item for item in items if not isinstance(item, str)]
    ignored = Ignored(objects and checked_meshes(objects), sorted({item for item in items if isinstance(item, str)}))
    if missing := missing_groups(ignored, meshes):
        raise BonesetError(
            f"{quoted(ob.name for ob in meshes)} has no vertex group {quoted(missing)} to ignore: "
            "give a group's name, or the object itself"
        )
    return ignored


def missing_groups(ignored: Ignored, meshes: Sequence[Object]) -> list[str]:
    return [name for name in ignored.groups if not any(name in ob.vertex_groups for ob in meshes)]


def named(pattern: str, meshes: Sequence[Object]) -> list[Object | str]:
    """The objects of that name, or else the vertex groups. Where none has it exactly, `*` stands for any letters."""
    objects = {ob.name: ob for ob in meshes}
    groups = {group.name: group.name for ob in meshes for group in ob.vertex_groups}
    found: dict[str, Object | str] = {**groups, **objects}
    return [found[pattern]] if pattern in found else [found[name] for name in found if fnmatchcase(name, pattern)]


def read_guide(meshes: Sequence[Object], ignored: Ignored) -> Guide:
    counted, parts = [ob for ob in meshes if ob not in ignored.objects], {}
    with shown_at_rest(counted) as shapes:
        for ob, mesh in zip(counted, shapes, strict=True):
            whole, weights = surface_of(ob, mesh), read_weights(ob, ignored.groups, mesh)
            kept = whole.triangles
            if len(weights.vertices):
                kept = kept[(weights.totals(len(whole.points)) <= MEMBER)[kept].any(axis=1)]
            if len(kept) or not len(whole.triangles):
                parts[ob] = Surface(whole.points, kept)
    if len(parts) < len(meshes) and not any(len(part.triangles) for part in parts.values()):
        raise BonesetError(
            f"All of {quoted(ob.name for ob in meshes)} is ignored: leave the body itself to guide the rig"
        )
    require_faces(surface := joined(list(parts.values())), meshes)
    return Guide(list(parts), surface, np.cumsum([len(part.points) for part in parts.values()]).tolist())


def require_one_body(guide: Guide, props: Collection[Object], up: Point | None) -> None:
    """Neither two that stand apart, with the meshes of `props`, nor two that touch or are one object."""
    require_one_character([*guide.meshes, *sorted(props, key=lambda ob: ob.name_full)])
    with blaming(*guide.names):
        pair = side_by_side(guide.surface.points, guide.surface.triangles, up or (0, 0, 1))
    if pair is None:
        return
    first, second = (guide.names[index] for index in np.searchsorted(guide.ends, sorted(pair), side="right"))
    if first == second:
        raise BonesetError(
            f"'{first}' seems to hold two characters side by side: separate them in Edit Mode and rig one at a time, "
            "or if one is a prop, put it in a vertex group and ignore that"
        )
    raise BonesetError(
        f"'{first}' and '{second}' stand side by side like two characters: rig one at a time, or ignore the one "
        "that is a prop"
    )
