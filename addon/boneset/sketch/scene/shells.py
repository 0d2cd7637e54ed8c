"""Meshes made ready for rays. That takes a second for a dense one, so they are kept while they do not change."""

import zlib
from collections.abc import Sequence

from bpy.types import Object

from boneset_core import CoreError
from boneset_core._native import Shell

from ...scene.meshes import armatures_moving, evaluated_mesh, surface_of
from ...scene.state import at_rest

# By a checksum of the surface, so nothing here refers to Blender's data. None stands for a mesh with no area.
_kept: dict[tuple[int, ...], Shell | None] = {}


def forget_shells() -> None:
    _kept.clear()


def shells_of(meshes: Sequence[Object], rig: Object) -> list[Shell]:
    """The meshes as they show while the rig's bones are edited. Those of the call before are dropped."""
    posed = rig.mode != "EDIT" and any(rig in armatures_moving(ob) for ob in meshes)
    shells: dict[tuple[int, ...], Shell | None] = {}
    with at_rest([rig] if posed else []):
        for ob in meshes:
            surface = surface_of(ob, evaluated_mesh(ob))
            key = tuple(fact for a in (surface.points, surface.triangles) for fact in (len(a), zlib.crc32(a.tobytes())))
            try:
                shells[key] = _kept[key] if key in _kept else Shell(surface.points, surface.triangles)
            except CoreError:
                shells[key] = None
    if meshes:
        _kept.clear()
        _kept.update(shells)
    return [shell for shell in shells.values() if shell is not None]
