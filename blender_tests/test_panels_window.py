import pytest

from windowed import run_in_window


@pytest.mark.program
def test_the_panels_draw_without_a_complaint_at_every_stage(blender_program, sample_file, tmp_path):
    said = run_in_window(blender_program, "panels_in_the_window.py", tmp_path, sample_file)
    assert "rna_ui" not in said and (tmp_path / "generated.png").exists()
