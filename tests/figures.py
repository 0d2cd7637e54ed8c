"""Meshes and bones with known answers, for the skinning tests."""

from typing import NamedTuple

import numpy as np

import boneset_core


class Shape(NamedTuple):
    points: np.ndarray
    triangles: np.ndarray


def grid(places, wraps=False):
    """A sheet over (rows, columns, 3) places, which may close on itself around each row."""
    rows, columns = places.shape[:2]
    row, column = np.mgrid[: rows - 1, : columns - (not wraps)].reshape(2, -1)
    a, b = row * columns + column, row * columns + (column + 1) % columns
    return Shape(places.reshape(-1, 3), np.vstack([np.c_[a, b, b + columns], np.c_[a, b + columns, a + columns]]))


def tube(path, radii, rings=30, around=16, closed=True):
    """Around a line of straight pieces that lies in a plane of constant y."""
    path = np.array(path, float)
    along = np.r_[0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()]
    steps = np.linspace(0, along[-1], rings)
    centres = np.stack([np.interp(steps, along, axis) for axis in path.T], axis=1)
    across = np.cross([0, 1, 0], np.gradient(centres, axis=0))
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)[:, None]
    circles = across[:, None] * np.cos(angles) + np.array([0, 1, 0]) * np.sin(angles)
    widths = np.interp(steps, along, np.broadcast_to(radii, len(path)))[:, None, None]
    wall = grid(centres[:, None] + widths * circles, wraps=True)
    if not closed:
        return wall
    count, this = len(wall.points), np.arange(around)
    after, last = (this + 1) % around, count - around
    lids = [np.c_[after, this, np.full(around, count)], np.c_[last + this, last + after, np.full(around, count + 1)]]
    return Shape(np.vstack([wall.points, centres[[0, -1]]]), np.vstack([wall.triangles, *lids]))


def ball(centre, radius):
    turns = np.linspace(0.2, np.pi - 0.2, 7)
    return tube([np.add(centre, (0, 0, -radius * np.cos(turn))) for turn in turns], radius * np.sin(turns), 7, 10)


def joined(*shapes):
    """The whole, and each shape's slice of its vertices."""
    starts = np.cumsum([0, *(len(shape.points) for shape in shapes)])
    triangles = np.vstack([shape.triangles + start for shape, start in zip(shapes, starts, strict=False)])
    return Shape(np.vstack([shape.points for shape in shapes]), triangles), *map(slice, starts, starts[1:])


def soup(shape):
    """Every face with vertices of its own."""
    return Shape(shape.points[shape.triangles.ravel()], np.arange(shape.triangles.size).reshape(-1, 3))


def chain(*joints):
    return np.stack([joints[:-1], joints[1:]], axis=1).astype(float)


def weigh(shape, bones, **options):
    """A dense vertex by bone table."""
    vertices, columns, weights = boneset_core.skin_weights(*shape, bones[:, 0], bones[:, 1], **options)
    table = np.zeros((len(shape.points), len(bones)))
    table[vertices, columns] = weights
    return table


def sparse(table):
    return (*np.nonzero(table), table[np.nonzero(table)])


def turn(degrees, axis=(0, 1, 0), about=(0, 0, 0)):
    cross = np.cross(np.eye(3), np.divide(axis, np.linalg.norm(axis)))
    matrix, angle = np.eye(4), np.radians(degrees)
    matrix[:3, :3] += np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    matrix[:3, 3] = about - matrix[:3, :3] @ about
    return matrix


def moved(matrix, points):
    return points @ matrix[:3, :3].T + matrix[:3, 3]
