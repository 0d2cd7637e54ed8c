import re
from pathlib import Path

import numpy as np

from boneset.scene.channels import assign_action, curve_sets
from motions import curves, places
from sample.walk import Walk

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


def test_the_tutorials_script_makes_a_jump(body, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("build").mkdir()
    Path("build/walk.bvh").write_text(Walk().text())
    names = {}
    for block in re.findall(r"```python\n(.*?)```", TUTORIAL.read_text(), re.DOTALL):
        exec(block, names)
    rig, tall = names["rig"], names["tall"]
    jump = rig.animation_data.nla_tracks[0].strips[0].action
    assign_action(rig.animation_data, jump, next(iter(curve_sets(jump))))
    foot, hips, head, hand = (places(rig, f"DEF-{name}") / tall for name in ("foot.L", "spine", "spine.006", "hand.L"))
    assert np.ptp(foot[:15], axis=0).max() < 0.005 and np.ptp(foot[33:], axis=0).max() < 0.005, "it stands still"
    assert foot[23, 2] > foot[0, 2] + 0.3 and np.allclose(foot[-1] - foot[0], (0, -0.7, 0), atol=0.01)
    assert max(hips[11, 2], hips[36, 2]) < hips[0, 2] - 0.1 and hips[23, 2] > hips[0, 2] + 0.15
    assert (hips - head)[11, 1] > (hips - head)[0, 1] + 0.1 and (hips - hand)[23, 1] > 0.15
    assert max(len(curve.keyframe_points) for curve in curves(rig)) <= 14
