import pytest

from windowed import run_in_window


@pytest.mark.program
def test_sketching_with_the_mouse(blender_program, tmp_path):
    run_in_window(blender_program, "sketch_in_the_window.py", tmp_path)
    assert (tmp_path / "sketch.blend").exists()
