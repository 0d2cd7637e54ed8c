"""Seeded changes to a character, after which the truth is still known."""

from dataclasses import replace

import numpy as np
from mathutils import Matrix
from numpy.random import Generator

from .character import Array, Character, Surface, lineage

# The most times that a stretch of the body grows or shrinks.
STRETCH = 1.3
# How many stretches each axis is cut into.
BANDS = 4
# The share of the faces that an untidy mesh loses, and the share that it has flipped.
HOLES, FLIPPED = 0.03, 0.3
SPECKS = 5


def pose(character: Character, degrees: float, random: Generator) -> Array:
    """A skinning matrix for each bone, when every joint but the root turns by up to that angle about any axis."""
    tree, matrices = character.tree, np.tile(np.eye(4), (len(character.names), 1, 1))
    for bone in sorted(range(len(tree)), key=lambda bone: len(lineage(tree, bone))):
        if (parent := tree[bone]) is not None:
            angle = np.radians(random.uniform(0, degrees)) if bone in character.joints else 0.0
            turn = np.array(Matrix.Rotation(angle, 4, random.normal(size=3)))
            turn[:3, 3] = character.heads[bone] - turn[:3, :3] @ character.heads[bone]
            matrices[bone] = matrices[parent] @ turn
    return matrices


def skinned(points: Array, weights: Array, matrices: Array) -> Array:
    """By linear blending. A bare vertex stays."""
    moves = (weights @ (matrices - np.eye(4)).reshape(-1, 16)).reshape(-1, 4, 4)
    return points + np.einsum("nij,nj->ni", moves[:, :3, :3], points) + moves[:, :3, 3]


def posed(character: Character, matrices: Array) -> Character:
    points = skinned(character.surface.points, character.weights, matrices)
    heads = skinned(character.heads, np.eye(len(matrices)), matrices)
    return replace(character, surface=replace(character.surface, points=points), heads=heads)


def reproportioned(character: Character, random: Generator) -> Character:
    """Each band of each axis gets its own length. The level axes change alike both ways, which keeps symmetry."""
    points, heads = character.surface.points.copy(), character.heads.copy()
    for axis in range(3):
        factors = STRETCH ** random.uniform(-1, 1, BANDS)
        if axis < 2:
            factors[BANDS // 2 :] = factors[: BANDS // 2][::-1]
        before = np.linspace(points[:, axis].min(), points[:, axis].max(), BANDS + 1)
        shifts = np.cumsum([0, *(np.diff(before) * (factors - 1))])
        shifts -= shifts[0 if axis == 2 else BANDS // 2]
        for places in (points, heads):
            places[:, axis] += np.interp(places[:, axis], before, shifts)
    return replace(character, surface=replace(character.surface, points=points), heads=heads)


def spoiled(surface: Surface, random: Generator) -> Surface:
    """One object of loose, shuffled triangles, some missing and some flipped, with specks around it."""
    faces = surface.points[random.permutation(surface.triangles)[int(HOLES * len(surface.triangles)) :]]
    faces = np.where(random.random((len(faces), 1, 1)) < FLIPPED, faces[:, ::-1], faces)
    places = random.uniform(surface.points.min(axis=0), surface.points.max(axis=0), (SPECKS, 1, 3))
    points = np.concatenate([faces, places + 0.001 * surface.size * np.eye(3)]).reshape(-1, 3)
    return Surface(points, np.arange(len(points)).reshape(-1, 3), (len(points),))
