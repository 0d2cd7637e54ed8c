"""Draws made-up characters for the manual: `python -m training.gallery OUT.jpg`."""

import sys

import numpy as np
from PIL import Image, ImageDraw

from .characters import poses, wardrobe
from .characters.beasts import beast
from .characters.figure import SEGMENTS, Figure
from .characters.shapes import Dice, X, Z, turn, unit
from .characters.toons import toon

COLUMNS, SIDE = 8, 300


def draw(canvas: ImageDraw.ImageDraw, figure: Figure, column: int, row: int) -> None:
    points = figure.mapped(turn(X, 8) @ turn(Z, 20 if figure.is_biped else 60)).points
    points = (points - (points.min(axis=0) + points.max(axis=0)) / 2) / np.ptp(points[:, ::2], axis=0).max()
    faces = points[figure.triangles]
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    light = 0.45 + 0.55 * np.abs(normals @ unit([-0.4, -1, 0.5])) / np.linalg.norm(normals, axis=1).clip(1e-12)
    is_worn = ~figure.within(range(SEGMENTS))[figure.triangles[:, :1]]
    colours = (light[:, None] * np.where(is_worn, (110, 160, 210), (235, 205, 175))).astype(int)
    flat = SIDE * (faces[..., ::2] * (0.92, -0.92) + (column + 0.5, row + 0.5))
    for face in np.argsort(-faces[..., 1].mean(axis=1)):
        canvas.polygon(flat[face].ravel().tolist(), fill=tuple(colours[face].tolist()))


if __name__ == "__main__":
    picture = Image.new("RGB", (COLUMNS * SIDE, 2 * SIDE), "white")
    for seed in range(COLUMNS):
        dice = Dice(np.random.default_rng(seed))
        draw(ImageDraw.Draw(picture), wardrobe.dressed(poses.posed(toon(dice), dice), dice), seed, 0)
        draw(ImageDraw.Draw(picture), poses.posed(beast(dice), dice), seed, 1)
    picture.reduce(2).save(sys.argv[1], quality=88)
