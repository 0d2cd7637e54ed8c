"""Sculpts the manual's creatures and draws their skeletons: `python tools/skeleton_gallery.py FOLDER`."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np

import boneset
from boneset.cli.scene.preview import render_skeleton
from sample.dog import BLEND, STEP, chain, dog, pair
from sample.field import Shape, egg, sculpt


def dragon() -> Iterator[Shape]:
    neck = (0, -0.3, 0.38, 0.045), (0, -0.4, 0.52, 0.035), (0, -0.47, 0.55, 0.05), (0, -0.6, 0.52, 0.022)
    tail = (0, 0.95, 0.2, 0.008), (0, 0.7, 0.17, 0.022), (0, 0.45, 0.22, 0.04)
    yield from chain(*tail, (0, 0.2, 0.28, 0.08), (0, -0.13, 0.3, 0.095), *neck)
    for y, bend in ((-0.14, 0.05), (0.2, -0.07)):
        yield from pair((0.06, y, 0.26, 0.05), (0.11, y + bend, 0.15, 0.03), (0.11, y, 0.025, 0.022))
        yield from pair((0.11, y, 0.025, 0.022), (0.11, y - 0.07, 0.02, 0.02))
    yield from pair((0.06, -0.08, 0.37, 0.04), (0.3, -0.02, 0.5, 0.11), (0.68, 0.1, 0.56, 0.04), squash=(1, 1, 0.25))


def octopus() -> Iterator[Shape]:
    yield egg((0, 0.03, 0.45), (0.13, 0.14, 0.2))
    yield egg((0, 0, 0.25), (0.11, 0.11, 0.09))
    for arm, curl in enumerate((0.9, -0.5, 0.4, 1.0, -0.6, 0.7, -0.2, 0.5)):
        share = np.linspace(0, 1, 14)
        angle, reach = np.pi / 4 * arm + 0.4 * curl * share**2, 0.07 + 0.55 * share
        height = 0.22 - 0.18 * np.sin(share * np.pi * 0.7) + 0.2 * abs(curl) * share**4
        yield from chain(
            *np.column_stack([reach * np.cos(angle), reach * np.sin(angle), height, 0.036 - 0.026 * share])
        )


def spider() -> Iterator[Shape]:
    yield egg((0, 0.24, 0.22), (0.13, 0.18, 0.12))
    yield egg((0, -0.05, 0.18), (0.085, 0.15, 0.06))
    for y, angle in zip((-0.13, -0.07, -0.01, 0.04), np.radians((-50, -15, 15, 45)), strict=True):
        profile = (0, 0.18, 0.02), (0.2, 0.34, 0.018), (0.4, 0.24, 0.015), (0.52, 0.01, 0.011)
        yield from pair(*((0.07 + out * np.cos(angle), y + out * np.sin(angle), z, r) for out, z, r in profile))


def draw(shapes: Iterator[Shape], path: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    points, triangles = sculpt([(shape, BLEND) for shape in shapes], STEP)
    ob = bpy.data.objects.new(path.stem, bpy.data.meshes.new(path.stem))
    ob.data.from_pydata(points.tolist(), [], triangles.tolist(), shade_flat=False)
    bpy.context.scene.collection.objects.link(ob)
    rig = boneset.generate_skeleton(ob)
    print(path.stem, *rig.data.bones.keys(), file=sys.stderr)
    render_skeleton(rig, [ob], path, width=1000)


if __name__ == "__main__":
    for creature in (dog, dragon, octopus, spider):
        draw(creature(), Path(sys.argv[1]).absolute() / f"skeleton-{creature.__name__}.jpg")
    os._exit(0)
