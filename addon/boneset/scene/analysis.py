"""The analysis of a character's meshes, kept so that a refit, a redo or a slider need not repeat it."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

import boneset_core

from ..common.checks import Point
from ..common.progress import Steps, computing
from .meshes import Surface

T = TypeVar("T")
KEPT_BODIES = 2
# Binding moves points by rounding, which is under this share of the largest coordinate.
ROUNDING = 2e-6
_bodies: list[tuple[Surface, str, Any]] = []


def body_of(surface: Surface, head: Point | None, up: Point | None, limit: float | None) -> Steps[boneset_core.Body]:
    settings = f"{_stance(up)}{limit}{_rounded([head])}"
    return _analysed(boneset_core.Body, surface, settings, head=head, up=up, filter_limit=limit)


def kept_body(surface: Surface) -> boneset_core.Body | None:
    """One whose solid is exactly what binding would build, so that a fit before it changes no weight."""
    for kept, settings, body in _bodies:
        if settings.startswith(_stance(None)) and _is_same(surface, kept, 0):
            return body
    return None


def _stance(up: Point | None) -> str:
    return f"Body {_rounded([up])}"


def graph_of(
    surface: Surface,
    function: str,
    source: Point | None,
    extremities: Sequence[Point],
    up: Point | None,
    front: Point | None,
) -> Steps[boneset_core.Graph]:
    settings = function + _rounded([up, front, source, *extremities])
    options = {"function": function, "source": source, "extremities": extremities, "up": up, "front": front}
    return _analysed(boneset_core.Graph, surface, settings, **options)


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


def _is_same(surface: Surface, kept: Surface, rounding: float = ROUNDING) -> bool:
    if surface.points.shape != kept.points.shape or not np.array_equal(surface.triangles, kept.triangles):
        return False
    # Far from the origin, rounding is as large as a real edit.
    reach = min(np.abs(kept.points).max(), 100 * np.ptp(kept.points, axis=0).max())
    return bool(np.abs(surface.points - kept.points).max() <= rounding * reach)


def forget_bodies() -> None:
    _bodies.clear()
