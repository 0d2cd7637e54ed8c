from pathlib import Path

import bpy
import numpy as np
import pytest

from test_program import run


@pytest.mark.program
def test_the_overlay_and_live_volume_in_a_real_window(blender_program, sample_file, tmp_path):
    window = ("xvfb-run", "--auto-servernum", "--server-args", "-screen 0 1400x1000x24", blender_program)
    script = Path(__file__).with_name("in_program") / "skin_in_the_window.py"
    run(*window, "--factory-startup", sample_file, "--enable-event-simulate", "--python", script, "--", tmp_path)
    pixels = np.array(bpy.data.images.load(str(tmp_path / "weights.png")).pixels).reshape(-1, 4)[:, :3]
    assert (tmp_path / "done").exists() and (np.ptp(pixels, axis=1) > 0.3).mean() > 0.02
