"""Draws the manual's fits on reshaped samples: `python tools/fit_pictures.py build/sample.blend FOLDER`."""

import os
import sys
from pathlib import Path

import bpy
import numpy as np

import boneset
from boneset.cli.scene.preview import render_preview

# Shares of the sample's height at the sole, hips, neck, chin and crown; then the chibi's heights and widths there.
LEVELS, HEIGHTS, WIDTHS = (0, 0.5, 0.84, 0.88, 1), (0, 0.22, 0.5, 0.58, 0.9), (1.1, 1.1, 0.85, 2.4, 2.4)


def make_chibi(meshes: list[bpy.types.Object]) -> None:
    height = max(vertex.co.z for ob in meshes for vertex in ob.data.vertices)
    for ob in meshes:
        points = np.array([vertex.co for vertex in ob.data.vertices])
        level = points[:, 2] / height
        points[:, :2] *= np.interp(level, LEVELS, WIDTHS)[:, None]
        points[:, 2] = np.interp(level, LEVELS, HEIGHTS) * height
        ob.data.vertices.foreach_set("co", points.ravel())
        ob.data.update()


def draw(sample: str, path: Path, template: str, chibi: bool) -> None:
    bpy.ops.wm.open_mainfile(filepath=sample)
    meshes = [ob for ob in bpy.data.objects if ob.type == "MESH"]
    if chibi:
        make_chibi(meshes)
    render_preview(boneset.fit_rig(template, meshes), meshes, path)


if __name__ == "__main__":
    draw(sys.argv[1], Path(sys.argv[2]) / "fit-human.png", "human", chibi=False)
    draw(sys.argv[1], Path(sys.argv[2]) / "fit-chibi.png", "human", chibi=True)
    os._exit(0)
