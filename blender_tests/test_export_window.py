import pytest

from boneset.common import glb
from sample.walk import Walk
from windowed import run_in_window


@pytest.mark.program
def test_a_clip_comes_in_and_a_character_goes_out_through_the_file_browser(blender_program, sample_file, tmp_path):
    (tmp_path / "walk.bvh").write_text(Walk(cycles=1, rate=24).text())
    assert "rna_ui" not in run_in_window(blender_program, "export_in_the_window.py", tmp_path, sample_file)
    document, _ = glb.parts((tmp_path / "hero.vrm").read_bytes())
    assert document["extensions"]["VRMC_vrm"]["meta"]["authors"] == ["A. Maker"]
    assert [each["name"] for each in document["animations"]] == ["walk"]
