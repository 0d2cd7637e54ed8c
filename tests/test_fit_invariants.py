"""What must not change a fit, and what must be refused."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from rigged_figures import Figure, capsule, human, joined

import boneset_core as core

RIG = human().rig()
POINTS, TRIANGLES = human(leg=1.15, arm=0.9).mesh()
HEADS = core.fit(RIG, core.Body(POINTS, TRIANGLES)).heads


@pytest.mark.parametrize("height", [0.003, 200])
def test_the_size_of_the_character_changes_nothing(height):
    scale = height / np.ptp(POINTS[:, 2])
    stored = (POINTS * scale).astype(np.float32)
    assert np.abs(core.fit(RIG, core.Body(stored, TRIANGLES)).heads / scale - HEADS).max() < 0.002


SPOILED = {
    "soup": lambda: (POINTS[TRIANGLES].reshape(-1, 3), np.arange(TRIANGLES.size).reshape(-1, 3)),
    "flipped": lambda: (POINTS, np.where(np.arange(len(TRIANGLES))[:, None] % 3, TRIANGLES, TRIANGLES[:, ::-1])),
    "holes": lambda: (POINTS, TRIANGLES[np.arange(len(TRIANGLES)) % 10 > 0]),
    "specks": lambda: joined([(POINTS, TRIANGLES), capsule((0.3, -0.5, 1), (0.3, -0.5, 1.002), 0.002)]),
    "shuffled": lambda: (POINTS, np.random.default_rng(1).permutation(TRIANGLES)),
}


@pytest.mark.parametrize("fault", SPOILED)
def test_an_untidy_mesh_gives_the_tidy_result(fault):
    assert np.linalg.norm(core.fit(RIG, core.Body(*SPOILED[fault]())).heads - HEADS, axis=1).mean() < 0.01


def test_the_core_needs_no_blender_and_no_particular_number_of_threads():
    script = (
        "import sys, boneset_core as core; from rigged_figures import human; rig = human(fingers=True);"
        "fit = core.fit(rig.rig(skin=rig.skin()), human(leg=1.1, fingers=True).body());"
        "assert 'bpy' not in sys.modules; print(fit.heads.tobytes().hex())"
    )

    def heads(threads):
        environment = os.environ | {"RAYON_NUM_THREADS": threads}
        options = {"cwd": Path(__file__).parent, "env": environment, "timeout": 120}
        return subprocess.check_output([sys.executable, "-c", script], **options)

    assert heads("1") == heads("5")


def test_other_threads_run_during_the_work():
    interval, done = sys.getswitchinterval(), []
    worker = threading.Thread(target=lambda: done.append(core.fit(RIG, body)))
    body = core.Body(POINTS, TRIANGLES)
    # With no forced switches, this thread runs again only when the worker lets go of the GIL, or has finished.
    sys.setswitchinterval(1000)
    try:
        worker.start()
        assert not done
    finally:
        sys.setswitchinterval(interval)
        worker.join()


@pytest.mark.parametrize("seed", range(12))
def test_any_rig_in_any_soup_gives_finite_bones(seed):
    random = np.random.default_rng(seed)
    count, faces = random.integers(1, 14), random.integers(1, 12)
    heads = random.integers(-2, 3, (count, 3)) * [seed % 3 > 0, 1, 1]
    tails = heads + random.integers(-1, 2, (count, 3))
    tails[0] = heads[0] + 1
    parents = [random.integers(-1, bone) for bone in range(count)]
    links = [(*random.integers(count, size=2).tolist(), kind, 2) for kind in ("IK", "POLE", "COPY")]
    points = random.normal(size=(3 * faces, 3)) * [1, 1, seed % 4 > 0]
    triangles = np.arange(3 * faces).reshape(-1, 3)
    skin = core.Skin(points, triangles, triangles.ravel(), random.integers(count, size=3 * faces), np.ones(3 * faces))
    names, deform = [f"b{bone}" for bone in range(count)], random.random(count) < 0.8
    rig = core.Rig(
        names, parents, heads, tails, np.ones((count, 3)), deform, links=links, skin=skin if seed % 2 else None
    )
    fit = core.fit(rig, core.Body(points, triangles))
    assert np.isfinite([fit.heads, fit.tails, fit.z_axes]).all()
    assert 0 <= fit.confidence <= 1


def test_one_bone_runs_along_a_tube():
    figure = Figure().chain("only", None, [(0, 0, 0), (0, 0, 1)], 0.1)
    fit = core.fit(figure.rig(), core.Body(*capsule((0, 0, 0), (0, 0, 3), 0.2)))
    assert np.allclose([fit.heads[0], fit.tails[0]], [(0, 0, 0), (0, 0, 3)], atol=0.4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: core.Body(POINTS, np.empty((0, 3))), "no faces"),
        (lambda: core.Body(POINTS * 0, TRIANGLES), "no faces"),
        (lambda: core.Body(POINTS * np.nan, TRIANGLES), "vertex 0"),
        (lambda: core.Body(POINTS, -TRIANGLES), "triangle 0"),
        (lambda: core.Body(POINTS[:, :2], TRIANGLES), r"shape \(n, 3\)"),
        (lambda: core.Body(POINTS, TRIANGLES).graph(10), "level"),
        (lambda: core.Rig([], [], [], [], [], []), "no bones"),
        (lambda: human().rig(parents=[1, 0] + [-1] * 18), "'hips'"),
        (lambda: human().rig(heads=human().arrays()["heads"] * np.nan), "'hips'"),
        (lambda: human().rig(deform=[True]), "equally long"),
        (lambda: core.fit(RIG, core.Body(POINTS, TRIANGLES), pins=[(99, "HEAD", (0, 0, 0))]), "bone 99"),
        (lambda: core.fit(RIG, core.Body(POINTS, TRIANGLES), angle_weight=-1), "weights"),
    ],
)
def test_bad_input_is_refused_with_a_reason(make, message):
    with pytest.raises(core.CoreError, match=message):
        make()
