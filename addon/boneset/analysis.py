"""The analysis of a character's meshes, kept so that a refit, a redo or a slider need not repeat it."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from bpy.types import Object

import boneset_core

from .errors import blaming
from .fit_data import Point
from .progress import Steps, blocking, computing
from .scene.meshes import Surface, read_surface

T = TypeVar("T")
KEPT_BODIES = 2
_bodies: dict[bytes, Any] = {}


@blocking
def body_of(meshes: Sequence[Object], head: Point | None) -> Steps[boneset_core.Body]:
    surface = read_surface(meshes)
    with blaming(*(ob.name for ob in meshes)):
        return (yield from _analysed(boneset_core.Body, surface, _rounded([head]), head=head))


def graph_of(
    surface: Surface, function: str, source: Point | None, extremities: Sequence[Point]
) -> Steps[boneset_core.Graph]:
    settings = function + _rounded([source, *extremities])
    return _analysed(boneset_core.Graph, surface, settings, function=function, source=source, extremities=extremities)


def _rounded(points: Sequence[Point | None]) -> str:
    return repr([[f"{value:.5g}" for value in point or ()] for point in points])


def _analysed(kind: Callable[..., T], surface: Surface, settings: str, **options: Any) -> Steps[T]:
    """The key is the geometry itself, so an edit, an undo or another file can never meet a stale body."""
    digest = hashlib.blake2b(surface.points.tobytes())
    digest.update(surface.triangles.tobytes())
    digest.update(settings.encode())
    key = digest.digest()
    if key not in _bodies:
        _bodies[key] = yield from computing("Analysing the mesh", kind, surface.points, surface.triangles, **options)
    body = _bodies[key] = _bodies.pop(key)
    for oldest in list(_bodies)[:-KEPT_BODIES]:
        del _bodies[oldest]
    return body


def forget_bodies() -> None:
    _bodies.clear()
