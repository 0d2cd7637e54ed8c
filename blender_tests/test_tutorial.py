import re
from pathlib import Path

import numpy as np

from motions import curves, places
from sample import dog
from sample.hero import add_ponytail
from sample.walk import Walk
from sample.writing import add_part
from standing import Soles, require_sound_jump

DOCS = Path(__file__).parents[1] / "docs"


def blocks_of(page):
    return re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_first_tutorial_goes_from_a_mesh_to_an_engine(sample, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("build").mkdir()
    Path("build/walk.bvh").write_text(Walk().text())
    add_ponytail()
    exec("\n".join(blocks_of("tutorial.md")), names := {})
    written = Path("build/hero.glb").read_bytes()
    assert all(name in written for name in (b'"Jaw"', b'"LeftEye"', b'"hair.04'))
    tip, head = (places(names["rig"], name, range(1, 49)) for name in ("hair.04", "Head"))
    assert np.ptp(tip - head, axis=0).max() > 0.01


def test_the_tutorials_script_makes_a_jump(body, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("build").mkdir()
    Path("build/walk.bvh").write_text(Walk().text())
    names, (rigging, *animating, exporting) = {}, blocks_of("tutorial-jump.md")
    exec(rigging, names)
    rig, soles = names["rig"], Soles(names["rig"])
    exec("\n".join(animating), names)
    require_sound_jump(soles, 18, 32)
    hips, head, hand = (places(rig, f"DEF-{name}") / names["tall"] for name in ("spine", "spine.006", "hand.L"))
    assert max(hips[12, 2], hips[36, 2]) < hips[0, 2] - 0.1 and hips[24, 2] > hips[0, 2] + 0.15
    assert (hips - head)[12, 1] > (hips - head)[0, 1] + 0.1 and (hips - hand)[24, 1] > 0.15
    assert max(len(curve.keyframe_points) for curve in curves(rig)) <= 16
    exec(exporting, names)


def test_the_dogs_walk_loops_with_its_paws_on_the_floor():
    add_part(dog.part())
    names = {}
    exec("\n".join(blocks_of("tutorial-walk.md")), names)
    bones = ("toe.L", "front_toe.L", "toe.R", "front_toe.R", "spine")
    *paws, tail = paths = np.array([places(names["rig"], f"DEF-{name}", range(1, 50)) for name in bones])
    assert np.allclose(paths[:, :25], paths[:, 24:], atol=1e-4) and np.ptp(tail[:, 0]) > 0.25
    for number, paw in enumerate(paws):
        stance = paw[6 * number : 6 * number + 16]
        assert np.ptp(stance[:, 2]) < 0.003 and np.ptp(np.diff(stance[:, 1])) < 0.003 and np.ptp(paw[:, 2]) > 0.05
