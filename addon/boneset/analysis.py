"""The analysis of a character's meshes, kept so that a refit or a redo need not repeat it."""

import hashlib
from collections.abc import Sequence

from bpy.types import Object

import boneset_core

from .errors import blaming
from .fit_data import Point
from .progress import Steps, blocking, computing
from .scene.meshes import read_surface

KEPT_BODIES = 2
_bodies: dict[bytes, boneset_core.Body] = {}


@blocking
def body_of(meshes: Sequence[Object], head: Point | None) -> Steps[boneset_core.Body]:
    """The key is the geometry itself, so an edit, an undo or another file can never meet a stale body."""
    surface = read_surface(meshes)
    digest = hashlib.blake2b(surface.points.tobytes())
    digest.update(surface.triangles.tobytes())
    digest.update(repr(head and [f"{value:.5g}" for value in head]).encode())
    key = digest.digest()
    if key not in _bodies:
        with blaming(*(ob.name for ob in meshes)):
            _bodies[key] = yield from computing(
                "Analysing the mesh", boneset_core.Body, surface.points, surface.triangles, head=head
            )
    body = _bodies[key] = _bodies.pop(key)
    for oldest in list(_bodies)[:-KEPT_BODIES]:
        del _bodies[oldest]
    return body


def forget_bodies() -> None:
    _bodies.clear()
