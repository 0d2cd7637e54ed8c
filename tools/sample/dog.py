"""Writes the sample dog, which faces -Y: `python -m sample.dog OUT.blend`."""

import os
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from .field import Shape, limb, sculpt
from .figure import Part
from .writing import write_parts

STEP, BLEND = 0.008, 0.025
Station = Sequence[float]


def chain(*stations: Station, squash: Station = (1, 1, 1)) -> Iterator[Shape]:
    """Each station is x, y, z and a radius."""
    return (limb(a[:3], b[:3], a[3], b[3], squash) for a, b in pairwise(stations))


def pair(*stations: Station, squash: Station = (1, 1, 1)) -> Iterator[Shape]:
    for side in (1, -1):
        yield from chain(*((side * x, *rest) for x, *rest in stations), squash=squash)


def dog() -> Iterator[Shape]:
    yield from chain((0, 0.3, 0.5, 0.09), (0, 0.1, 0.5, 0.085), (0, -0.18, 0.48, 0.12), (0, -0.34, 0.66, 0.055))
    yield from chain((0, -0.36, 0.69, 0.07), (0, -0.44, 0.67, 0.04), (0, -0.54, 0.65, 0.028))
    yield from chain((0, 0.36, 0.54, 0.03), (0, 0.5, 0.57, 0.024), (0, 0.62, 0.66, 0.02), (0, 0.66, 0.78, 0.012))
    yield from pair((0.04, -0.34, 0.74, 0.03), (0.08, -0.32, 0.87, 0.012), squash=(1, 0.5, 1))
    front = (0.075, -0.2, 0.46, 0.05), (0.08, -0.17, 0.3, 0.033), (0.08, -0.19, 0.11, 0.022)
    yield from pair(*front, (0.08, -0.2, 0.03, 0.024), (0.08, -0.25, 0.024, 0.024))
    hind = (0.06, 0.3, 0.47, 0.07), (0.08, 0.24, 0.3, 0.04), (0.08, 0.36, 0.16, 0.022)
    yield from pair(*hind, (0.08, 0.34, 0.03, 0.022), (0.08, 0.29, 0.024, 0.024))


def part() -> Part:
    return Part("Dog", (0.55, 0.3, 0.12), *sculpt([(shape, BLEND) for shape in dog()], STEP), kept=5000)


if __name__ == "__main__":
    write_parts([part()], Path(sys.argv[1]))
    # The bpy module can hang while it shuts down.
    os._exit(0)
