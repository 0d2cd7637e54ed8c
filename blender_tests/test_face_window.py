import pytest

from windowed import run_in_window


@pytest.mark.program
def test_marking_a_face_in_a_real_window(blender_program, sample_file, tmp_path):
    run_in_window(blender_program, "face_in_the_window.py", tmp_path, sample_file)
    assert (tmp_path / "marked.png").exists()
