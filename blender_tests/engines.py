"""Other people's readers of an exported file, and how far their skin is from Blender's."""

import json
import os
import subprocess
from contextlib import ExitStack
from pathlib import Path

import bpy
import numpy as np
import pytest
from scipy.spatial import cKDTree

from boneset.scene.meshes import evaluated_mesh, read_surface, surface_of
from boneset.scene.state import overridden

READERS, BUILT = Path(__file__).parent / "readers", Path(__file__).parents[1] / "build" / "readers"
Y_UP = np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)])


def run(*command):
    if os.name == "nt":
        pytest.skip("the readers are built for Linux")
    if not (BUILT / ".ready").exists():
        pytest.skip("`make readers` needs npm")
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout


def read(path, frames=()):
    """The frames count from 1."""
    reader = [BUILT / "debug" / "read-fbx"] if path.suffix == ".fbx" else ["node", READERS / "read_gltf.mjs"]
    found = json.loads(run(*reader, path, *((frame - 1) / bpy.context.scene.render.fps for frame in frames)))
    assert not found["errors"]
    return found


def in_blender(found, points):
    """In metres, with Z up."""
    return np.array(points) @ (np.eye(3) if found.get("up") == "PositiveZ" else Y_UP) * found.get("metres", 1)


def matrix(found, joint):
    return np.reshape(found["joints"][joint]["matrix"], (4, 4)).T


def distance(found, clip, meshes, frames):
    """The furthest that a vertex is from Blender's, as a share of the size."""
    with ExitStack() as stack:
        for ob in meshes:
            stack.enter_context(overridden(ob, show_only_shape_key=True))
        rest, worst = read_surface(meshes).points, 0.0
    # A reader splits and sorts vertices, and some of Blender's lie on each other.
    gaps, rows = cKDTree(rest).query(in_blender(found, found["bound"]), k=4)
    assert gaps[:, 0].max() < 1e-4
    rows = np.where(gaps < 1e-5, rows, rows[:, :1])
    for frame, theirs in zip(frames, found["clips"][clip]["frames"], strict=True):
        bpy.context.scene.frame_set(frame)
        ours = np.vstack([surface_of(ob, evaluated_mesh(ob)).points for ob in meshes])
        misses = np.linalg.norm(ours[rows] - in_blender(found, theirs["vertices"])[:, None], axis=2)
        worst = max(worst, misses.min(axis=1).max())
    return worst / np.ptp(rest, axis=0).max()
