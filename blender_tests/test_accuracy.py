"""The accuracy benchmark measures what it says."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest

import boneset
from accuracy_suites import scene, variants
from accuracy_suites.character import Character
from accuracy_suites.pairing import donor_for, humanoid_joints, stem_and_side
from accuracy_suites.suites import SUITES, Case, nearest_on

ROOT = Path(__file__).parents[1]


@pytest.fixture
def character(body: bpy.types.Object, tmp_path: Path) -> Character:
    boneset.fit_rig("game", body)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"), copy=True)
    return scene.read_character(tmp_path / "hero.blend")


def measured(suite: str, character: Character, *others: Character) -> dict[str, float]:
    scene.clear()
    return SUITES[suite](Case(character, others, np.random.default_rng(1)))


def test_a_pose_is_the_one_that_blender_gives(character: Character) -> None:
    scene.clear()
    rig, mesh = scene.add_skinned(character)
    matrices = variants.pose(character, 40, np.random.default_rng(1))
    scene.set_pose(rig, character.names, matrices)
    wanted = variants.posed(character, matrices).surface.points
    assert np.abs(scene.read_surface([mesh]).points - wanted).max() < 1e-4
    assert np.abs(character.surface.points - wanted).max() > 0.1


def test_a_foot_that_hangs_from_the_hips_is_posed_with_its_leg(character: Character) -> None:
    foot, parents = character.names.index("LeftFoot"), list(character.parents)
    parents[foot] = character.names.index("Hips")
    assert replace(character, parents=parents).tree[foot] == character.names.index("LeftLowerLeg")


def test_an_error_is_the_distance_from_the_artists_joints(character: Character) -> None:
    assert measured("other-rig", character, character)["error"] < 0.5
    shifted = replace(character, heads=character.heads + np.array([0, 0.1 * character.surface.size, 0]))
    assert measured("other-rig", shifted, character)["error"] == pytest.approx(10, abs=0.5)


def test_weights_are_compared_with_the_artists(character: Character) -> None:
    assert measured("weights", character)["L1"] < 0.01
    swapped = replace(character, weights=character.weights[:, ::-1])
    assert measured("weights", swapped)["L1"] > 1.5


def test_only_like_characters_are_paired(character: Character) -> None:
    assert humanoid_joints(character)["shin.R"] == "RightLowerLeg"
    assert not humanoid_joints(replace(character, heads=character.heads[:, [0, 2, 1]]))
    nameless = replace(character, names=[f"Bone.{index}" for index in range(len(character.names))])
    assert donor_for(character, [nameless]) is None


@pytest.mark.parametrize("name", ["DEF-upper_arm.L.001", "Bip01 L UpperArm", "upperarm_l", "rig:LeftUpperArm"])
def test_a_name_is_read_in_any_convention(name: str) -> None:
    assert stem_and_side(name) == ("upperarm", "L")


def test_the_nearest_point_is_within_a_segment_or_at_its_end() -> None:
    segments = np.array([[[0, 0, 0], [2, 0, 0]], [[9, 9, 9], [9, 9, 9]]], float)
    found = nearest_on(segments, np.array([[1, 1, 0], [3, 0, 0], [8, 8, 8]], float))
    assert found.tolist() == [[1, 0, 0], [2, 0, 0], [9, 9, 9]]


def test_the_command_measures_a_folder_and_names_what_it_skips(character: Character) -> None:
    (character.path.parent / "broken.blend").write_text("not a character")
    paths = os.pathsep.join([str(ROOT / "tools"), str(Path(boneset.__file__).parents[1])])
    command = [sys.executable, ROOT / "benchmarks" / "accuracy.py", character.path.parent]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert "skipped broken.blend" in done.stdout
    assert all(
        f"{suite}: {int(suite not in ('other-rig', 'eyes'))} measured, 0 refused" in done.stdout for suite in SUITES
    )
