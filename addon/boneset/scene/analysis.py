"""The analysis of a character's meshes, kept so that a refit, a redo or a slider need not repeat it."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from bpy.types import Object

import boneset_core

from ..common.checks import Point
from ..common.errors import blaming
from ..common.progress import Steps, blocking, computing
from .meshes import Surface, read_surface

T = TypeVar("T")
KEPT_BODIES = 2
# Binding moves points by rounding, which is under this share of the largest coordinate.
ROUNDING = 2e-6
_bodies: list[tuple[Surface, str, Any]] = []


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
    for at, (kept, kept_settings, body) in enumerate(_bodies):
        if kept_settings == settings and _is_same(surface, kept):
            _bodies.append(_bodies.pop(at))
            return body
    body = yield from computing("Analysing the mesh", kind, surface.points, surface.triangles, **options)
    _bodies[:] = [*_bodies, (surface, settings, body)][-KEPT_BODIES:]
    return body


def _is_same(surface: Surface, kept: Surface) -> bool:
    if surface.points.shape != kept.points.shape or not np.array_equal(surface.triangles, kept.triangles):
        return False
    # Far from the origin, rounding is as large as a real edit.
    reach = min(np.abs(kept.points).max(), 100 * np.ptp(kept.points, axis=0).max())
    return bool(np.abs(surface.points - kept.points).max() <= ROUNDING * reach)


def forget_bodies() -> None:
    _bodies.clear()
