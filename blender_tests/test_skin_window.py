import bpy
import numpy as np
import pytest

from windowed import run_in_window


@pytest.mark.program
def test_the_overlay_and_live_volume_in_a_real_window(blender_program, sample_file, tmp_path):
    run_in_window(blender_program, "skin_in_the_window.py", tmp_path, sample_file)
    pixels = np.array(bpy.data.images.load(str(tmp_path / "weights.png")).pixels).reshape(-1, 4)[:, :3]
    assert (np.ptp(pixels, axis=1) > 0.3).mean() > 0.02
