"""The sample's face: lids round eyeballs, and lips that part on teeth and a tongue."""

from itertools import pairwise

import numpy as np

from .field import Array, Blended, Shape, both_sides, egg, limb

EYE, EYE_RADIUS = np.array([0.04, -0.084, 1.456]), 0.02
# The height of the lips in the middle, and their half width.
LIPS, MOUTH_WIDTH = 1.379, 0.028
# It is sculpted this many times finer than the body.
REGION = (np.array([-0.065, -0.135, 1.355]), np.array([0.065, -0.06, 1.48]), 3)


def _curve(points: list[tuple[float, float, float]], radius: float, blend: float = 0.001) -> Blended:
    return [(limb(start, end, radius, radius), blend) for start, end in pairwise(points)]


def _smile(x: float | Array) -> float | Array:
    return LIPS + 5 * x**2


def _arch(front: float, rise: float, width: float) -> list[tuple[float, float, float]]:
    return [
        (x, front + 9 * x**2, float(_smile(x)) + rise * (1 - 0.6 * (x / MOUTH_WIDTH) ** 2))
        for x in np.linspace(-width, width, 9)
    ]


def relief() -> Blended:
    """The lids and the lips."""
    lids = both_sides([(egg(EYE, [EYE_RADIUS + 0.0035] * 3), 0.006)])
    return [
        *lids,
        *(shape for rise in (0.0055, -0.0055) for shape in _curve(_arch(-0.1015, rise, 0.026), 0.0055, 0.002)),
    ]


def openings() -> Blended:
    def slit(points: Array) -> Array:
        x, y, z = np.moveaxis(points, -1, 0)
        return np.maximum(np.maximum(np.abs(z - _smile(x)) - 0.0012, np.abs(x) - MOUTH_WIDTH), y + 0.075)

    return [
        *both_sides([(egg(np.add(EYE, (0, -0.019, 0)), (0.0175, 0.018, 0.0105)), 0.002)]),
        (
            Shape(slit, np.array([-MOUTH_WIDTH, -0.12, LIPS - 0.002]), np.array([MOUTH_WIDTH, -0.075, LIPS + 0.006])),
            0.001,
        ),
        (limb((-0.012, -0.068, LIPS), (0.012, -0.068, LIPS), 0.026, 0.026, (0.85, 1, 0.62)), 0.004),
    ]


def eyeballs() -> Blended:
    return both_sides([(egg(EYE, [EYE_RADIUS] * 3), 0.001)])


def pupils_and_brows() -> Blended:
    brow = _curve([(0.022, -0.106, 1.488), (0.042, -0.099, 1.494), (0.062, -0.088, 1.488)], 0.0042)
    return both_sides([(egg(np.add(EYE, (0, -0.0176, 0)), (0.0085, 0.003, 0.0085)), 0.001), *brow])


def teeth() -> Blended:
    return [
        shape
        for rise in (0.0065, -0.0065)
        for shape in _curve([(x, y, LIPS + rise) for x, y, _ in _arch(-0.087, 0, 0.021)], 0.0045)
    ]


def tongue() -> Blended:
    return [(egg((0, -0.063, LIPS - 0.007), (0.014, 0.018, 0.005)), 0.001)]
