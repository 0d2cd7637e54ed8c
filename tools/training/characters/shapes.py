"""Closed meshes from which bodies and clothes are put together, and the random numbers that vary them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PchipInterpolator
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
# Points and triangles.
Shape = tuple[Array, Indices]

X, Y, Z = np.eye(3)
FLIP = np.array([-1.0, 1, 1])


class Dice:
    def __init__(self, random: Generator) -> None:
        self.random = random

    def __call__(self, low: float, high: float) -> float:
        return float(low + (high - low) * self.random.random())

    def chance(self, share: float) -> bool:
        return self(0, 1) < share

    def factor(self, most: float) -> float:
        return float(most ** self(-1, 1))

    def count(self, low: int, high: int) -> int:
        return int(self.random.integers(low, high + 1))

    def jitter(self, spread: float) -> Array:
        return self.random.normal(0, spread, 3)


def xyz(x: float, y: float, z: float) -> Array:
    return np.array([x, y, z], float)


def at_height(point: Array, height: float) -> Array:
    return xyz(point[0], point[1], height)


def unit(vector: ArrayLike) -> Array:
    return np.asarray(vector, float) / max(length(vector), 1e-12)


def length(vector: ArrayLike) -> float:
    return float(np.linalg.norm(vector))


def turn(axis: ArrayLike, degrees: float) -> Array:
    return Rotation.from_rotvec(unit(axis) * degrees, degrees=True).as_matrix()


def turn_between(start: Array, end: Array) -> Array:
    axis = np.cross(unit(start), unit(end))
    return turn(axis, np.degrees(np.arctan2(length(axis), unit(start) @ unit(end))))


def tube(
    path: Sequence[Array],
    radii: Sequence[float],
    flat: float = 1,
    thin: Array = Y,
    sides: int = 10,
    blunt: bool = False,
) -> Shape:
    """Smoothly through the points. `flat` squeezes it along `thin`. Its ends are rounded unless it is `blunt`."""
    along = np.linspace(0, 1, 3 * max(len(path), len(radii)))
    centres = PchipInterpolator(np.linspace(0, 1, len(path)), np.array(path))(along)
    sizes = PchipInterpolator(np.linspace(0, 1, len(radii)), radii)(along)
    ways = np.gradient(centres, axis=0)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True).clip(1e-12)
    rounding = 0 if blunt else min(1, np.sqrt(flat))
    caps = [centres[end] + sign * ways[end] * sizes[end] * rounding for end, sign in ((0, -1), (-1, 1))]
    centres = np.vstack([0.3 * centres[0] + 0.7 * caps[0], centres, 0.3 * centres[-1] + 0.7 * caps[1]])
    sizes, ways = np.r_[0.7 * sizes[0], sizes, 0.7 * sizes[-1]], np.vstack([ways[0], ways, ways[-1]])
    angles = (np.arange(sides)[:, None] + 0.5) * 2 * np.pi / sides
    rings, narrow = [], thin + xyz(1e-3, 2e-3, 3e-3)
    for centre, size, way in zip(centres, sizes, ways, strict=True):
        narrow = unit(narrow - (narrow @ way) * way)
        rings.append(centre + size * (np.cos(angles) * narrow * flat + np.sin(angles) * np.cross(way, narrow)))
    here = np.arange(len(rings) * sides).reshape(-1, sides)
    beside, count = np.roll(here, -1, axis=1), here.size
    fans = [(beside[0], here[0], np.full(sides, count)), (here[-1], beside[-1], np.full(sides, count + 1))]
    walls = [(here[:-1], beside[:-1], beside[1:]), (here[:-1], beside[1:], here[1:])]
    return np.vstack([*rings, *caps]), np.vstack([np.stack(face, axis=-1).reshape(-1, 3) for face in walls + fans])


def egg(centre: Array, radii: Array, sides: int = 12) -> Shape:
    points, triangles = tube([-0.6 * Z, 0.6 * Z], [0.78, 1, 0.78], sides=sides)
    return centre + points * xyz(1, 1, 0.75) * radii, triangles


def mirrored(shape: Shape) -> Shape:
    return shape[0] * FLIP, shape[1][:, ::-1]


def pair(shape: Shape) -> list[Shape]:
    return [shape, mirrored(shape)]


def joined(shapes: Sequence[Shape]) -> Shape:
    starts = np.cumsum([0, *(len(points) for points, _ in shapes)])
    return np.vstack([s[0] for s in shapes]), np.vstack([s[1] + at for s, at in zip(shapes, starts, strict=False)])
