"""A signed distance field on a grid, sculpted by adding and carving smooth shapes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from skimage.measure import marching_cubes

Array = NDArray[np.float64]
FAR = 1.0


@dataclass(frozen=True)
class Shape:
    """The distance from points (..., 3) to a surface, and the corners of a box around it."""

    distance: Callable[[Array], Array]
    low: Array
    high: Array


Blended = list[tuple[Shape, float]]


def both_sides(shapes: Blended) -> Blended:
    def mirrored(shape: Shape) -> Shape:
        flip = np.array([-1, 1, 1])
        corners = np.array([shape.low, shape.high]) * flip
        return Shape(lambda points: shape.distance(points * flip), corners.min(axis=0), corners.max(axis=0))

    return [(side, blend) for shape, blend in shapes for side in (shape, mirrored(shape))]


def limb(start: ArrayLike, end: ArrayLike, first: float, last: float, squash: ArrayLike = (1, 1, 1)) -> Shape:
    """A cone with round ends, whose section is flattened by `squash`."""
    a, b, scale = np.array(start, float), np.array(end, float), np.array(squash, float)
    span = (b - a) / scale

    def distance(points: Array) -> Array:
        offsets = (points - a) / scale
        share = np.clip(offsets @ span / max(span @ span, 1e-12), 0, 1)
        return (
            np.linalg.norm(offsets - share[..., None] * span, axis=-1) - first - share * (last - first)
        ) * scale.min()

    reach = max(first, last) * scale
    return Shape(distance, np.minimum(a, b) - reach, np.maximum(a, b) + reach)


def egg(centre: ArrayLike, radii: Sequence[float]) -> Shape:
    return limb(centre, centre, max(radii), max(radii), np.divide(radii, max(radii)))


def sculpt(
    shapes: Sequence[tuple[Shape, float]],
    step: float,
    grow: float = 0,
    carved: Sequence[tuple[Shape, float]] = (),
    keep: Callable[[Array], Array] | None = None,
    finer: tuple[Array, Array, int] | None = None,
) -> tuple[Array, NDArray[np.int64]]:
    """Points and triangles of the shapes, each blended in over its own distance and grown by `grow`.

    `carved` shapes are taken away, and so is all space where `keep` is positive. `finer` is a box, and how many
    times the step is cut within it.
    """
    margin = 0.03 + grow
    low = np.floor((np.min([shape.low for shape, _ in shapes], axis=0) - margin) / step) * step
    high = np.max([shape.high for shape, _ in shapes], axis=0) + margin
    axes = [np.arange(start, end + step, step) for start, end in zip(low, high, strict=True)]
    if finer is not None:
        axes = [_refined(axis, start, end, finer[2]) for axis, start, end in zip(axes, *finer[:2], strict=True)]

    def places(indices: Array) -> Array:
        return np.column_stack(
            [np.interp(own, range(len(axis)), axis) for own, axis in zip(indices.T, axes, strict=True)]
        )

    field = np.full([len(axis) for axis in axes], FAR)
    for sign, group in ((1, shapes), (-1, carved)):
        for shape, blend in group:
            reach = 2 * blend + grow + 3 * step
            bounds = zip(axes, shape.low - reach, shape.high + reach, strict=True)
            box = tuple(slice(*np.searchsorted(axis, (start, end))) for axis, start, end in bounds)
            points = np.stack(np.meshgrid(*(a[part] for a, part in zip(axes, box, strict=True)), indexing="ij"), -1)
            distance = shape.distance(points) - grow * (sign > 0)
            field[box] = sign * _smooth_min(sign * field[box], distance, blend)
    if keep is not None:
        near = np.nonzero(field < 3 * step)
        field[near] = -_smooth_min(-field[near], -keep(places(np.column_stack(near))), 1.5 * step)
    points, triangles, _, _ = marching_cubes(field, 0, allow_degenerate=False)
    return places(points), triangles


def _refined(axis: Array, start: float, end: float, cuts: int) -> Array:
    cells = pairwise(axis)
    return np.concatenate([np.linspace(a, b, cuts if start < b and a < end else 1, endpoint=False) for a, b in cells])


def _smooth_min(first: Array, second: Array, blend: float) -> Array:
    overlap = np.maximum(blend - np.abs(first - second), 0) / blend
    return np.minimum(first, second) - overlap**2 * blend / 4
