import pytest

from windowed import run_in_window


@pytest.mark.program
def test_posing_twisting_and_undoing_with_the_mouse(blender_program, tmp_path):
    run_in_window(blender_program, "pose_in_the_window.py", tmp_path)


@pytest.mark.program
def test_a_jump_is_drawn_with_shaky_strokes(blender_program, rigged_files, tmp_path):
    run_in_window(blender_program, "jump_in_the_window.py", tmp_path, rigged_files("basic_human"))
