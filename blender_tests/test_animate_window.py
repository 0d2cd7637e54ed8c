import bpy
import numpy as np
import pytest

from windowed import run_in_window


@pytest.mark.program
def test_drawing_recording_key_lines_and_ghosts_in_a_real_window(blender_program, tmp_path):
    run_in_window(blender_program, "animate_in_the_window.py", tmp_path)
    for name, least in (("trajectory", 200), ("ghosts", 1000)):
        red, green, blue, _ = np.array(bpy.data.images.load(str(tmp_path / f"{name}.png")).pixels).reshape(-1, 4).T
        assert np.sum((blue > green + 0.05) & (green > red + 0.12)) > least, "what is still to come is drawn in blue"
