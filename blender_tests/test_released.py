"""The two promises, on fixtures that each release wrote: its programs still run, and its files open whole."""

import json
import os
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

import boneset
from boneset.animate.scene import ghosts, key_lines
from boneset.cli import batch, main
from boneset.fit.scene import record
from boneset.pose.scene import pose_record
from boneset.scene import helpers, picks
from boneset.scene.additions import added_to
from boneset.scene.meshes import evaluated_mesh, surface_of
from boneset.scene.rigify import enable_rigify
from boneset.scene.state import editing
from boneset.skeleton.scene.edits import read_edits
from boneset.sketch.scene import chain_templates, sketch_store
from boneset.volume.scene.nodes import read_settings
from released.surface import surface
from rigs import head
from sample.walk import Walk

RELEASES = Path(__file__).with_name("releases")
FIRST = RELEASES / "fd1abad"
ARM, ELBOW = ("LeftUpperArm", "LeftHand"), (0.38, 0.02, 1.06)


def broken(old, new, path=""):
    """What the old surface has and the new one lacks. Arguments may be added if they have defaults and come last."""
    if path.endswith("/arguments"):
        by_place = [[each for each in side if each[1] != "KEYWORD_ONLY"] for side in (old, new)]
        kept = by_place[1][: len(by_place[0])] == by_place[0] and all(each in new for each in old)
        return [] if kept and all(each in old or each[2] is not None for each in new) else [path]
    if not isinstance(old, dict):
        return [] if old == new else [path]
    needed = [f"{path}/{name}" for name, each in new.items() if name not in old and each and _is_required(each)]
    return needed + [
        fault for name in old for fault in (broken(old[name], new[name], f"{path}/{name}") if name in new else [name])
    ]


def _is_required(flag):
    return isinstance(flag, dict) and flag.get("required") is True


@pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda path: path.name)
def test_every_released_name_argument_and_default_is_still_there(release):
    assert broken(json.loads((release / "surface.json").read_text()), json.loads(json.dumps(surface()))) == []


def test_the_comparison_sees_each_kind_of_break():
    first, second = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    optional = ["c", "KEYWORD_ONLY", "2"]
    old = {"f": {"arguments": [first, second]}}
    assert not broken(old, {"f": {"arguments": [first, second, optional]}, "g": {}})
    for arguments in ([first], [second, first], [first, [*second[:2], "2"]], [first, second, [*optional[:2], None]]):
        assert broken(old, {"f": {"arguments": arguments}})
    assert broken(old, {}) and broken({"fit": {}}, {"fit": {"--new": {"required": True}}})


@pytest.fixture
def stored():
    bpy.ops.wm.open_mainfile(filepath=str(FIRST / "stored.blend"))
    return bpy.data.objects


def test_the_file_holds_every_property_of_its_release(stored):
    kinds = (stored, bpy.data.meshes, bpy.data.armatures, bpy.data.actions, bpy.data.scenes)
    found = {key for kind in kinds for block in kind for key in block.keys() if key.startswith("boneset_")}  # noqa: SIM118
    names = "fit picks origin sketch template control_map holds lines ghosts key_lines retargeted volume baked_volume"
    assert found == {f"boneset_{name}" for name in names.split()}


def test_a_fit_keeps_its_pins_limbs_helper_and_action_through_a_refit(stored):
    rig = stored["Rig"]
    limbs = {limb.name: limb.bones for limb in record.read_verdict(rig).limbs}
    assert len(record.read_pins(rig)) == 2 and record.read_drawing(rig)["graphs"]
    assert helpers.remembered_shape(stored["Gaze_fitted"]).matrix[2, 3] == pytest.approx(1.5, abs=0.9)
    result = boneset.refit(rig)
    now = {limb.name: limb.bones for limb in result.limbs}
    assert now.items() >= limbs.items() and now.keys() - limbs.keys() == {"LeftHand", "RightHand"}
    assert np.allclose(head(rig, "LeftLowerArm"), ELBOW, atol=0.005)
    assert [action.name for action in result.actions] == ["Nod_fitted"]


def test_a_fit_of_the_first_format_can_be_flipped_and_is_then_of_the_second(stored):
    rig = stored["Rig"]
    old = record.read_record(rig)
    assert rig["boneset_fit"]["format"] == 1 and record.is_readable(rig) and record.read_verdict(rig).candidate == 0
    assert (old.options.up, old.options.front, old.faces, old.ignored.objects) == (None, None, None, [])
    boneset.unpin(rig)
    assert boneset.refit(rig, front="FLIP", bind=False).front == pytest.approx((0, 1, 0), abs=0.05)
    assert rig["boneset_fit"]["format"] == 2 and head(rig, "LeftHand").x < 0
    assert record.read_record(rig).meshes == old.meshes and record.read_record(rig).helpers == old.helpers


def test_a_fit_of_the_second_format_keeps_its_pins_through_a_refit():
    bpy.ops.wm.open_mainfile(filepath=str(RELEASES / "0a4069b" / "stored.blend"))
    rig = bpy.data.objects["Rig"]
    pins, elbow = record.read_pins(rig), head(rig, "LeftLowerArm")
    assert len(pins) == 2 and boneset.refit(rig, bind=False).confidence > 0.5
    assert record.read_pins(rig) == pins and (head(rig, "LeftLowerArm") - elbow).length < 1e-5


def test_picks_strokes_and_a_template_are_read_and_used(stored):
    assert np.allclose(picks.own_picks(stored["Body"])["EXTREMITY"], [(0.6, 0, 0.9)], atol=1e-5)
    rig = stored["Sketch"]
    sketch = sketch_store.read_sketch(rig)
    assert np.allclose(sketch.stroke(sketch.ids[0]).points()[[0, -1]], [(2, 0, 1), (3, 0, 2)], atol=1e-5)
    (template,) = [ob for ob in stored if chain_templates.TEMPLATE.is_on(ob)]
    assert len(boneset.sketch_bones(rig, [(5, 0, 0), (5.5, 0, 0.3), (6, 0, 1)], template=template)) == 3


def test_holds_lines_ghosts_and_key_lines_are_read_and_used(stored):
    rig = stored["Rig"]
    holds = pose_record.read_holds(rig)
    assert holds.pins == ["LeftFoot"] and list(holds.ends.values()) == ["FIXED"]
    assert holds.contacts == [("RightHand", rig, "Hips")]
    assert [(line.first, line.last) for line in pose_record.chosen_lines(bpy.context.scene)] == [ARM]
    assert list(ghosts.read_ghosts(rig)) == [5, 9] and ghosts.haunted() == [rig]
    lines = key_lines.read_key_lines(rig)
    assert "LeftUpperArm" in boneset.animate_lines(rig, lines.first, lines.last, lines.lines, lines.view)
    boneset.hide_ghosts(rig)
    assert not ghosts.haunted()


def test_a_control_map_is_used_from_the_rig_and_from_its_file(stored, tmp_path):
    released = json.loads((FIRST / "control_map.json").read_text())
    boneset.import_control_map(stored["Rig"], FIRST / "control_map.json")
    for rig in (stored["Source"], stored["Rig"]):
        boneset.export_control_map(rig, tmp_path / "map.json")
        assert json.loads((tmp_path / "map.json").read_text()) == released
        shoulder = boneset.body_line(rig, *ARM)[0]
        assert "LeftUpperArm" in boneset.pose_by_line(rig, *ARM, np.linspace(shoulder, shoulder + (0.5, 0, 0.1), 9))  # noqa: RUF005


def test_limbs_have_the_names_that_users_stored(stored, tmp_path):
    def limbs(path):
        return {joint["bone"]: joint["limb"] for joint in json.loads(path.read_text())["joints"]}

    boneset.import_control_map(stored["Rig"], None)
    boneset.export_control_map(stored["Rig"], tmp_path / "map.json")
    assert limbs(tmp_path / "map.json") == limbs(FIRST / "control_map.json")


def test_live_volume_goes_on_and_baked_volume_comes_off(stored):
    body, baked = stored["Body"], stored["Baked"]
    assert (read_settings(body).map, read_settings(body).strength) == ("ORGANIC", 0.75)
    stored["Rig"].pose.bones["RightLowerLeg"].rotation_quaternion = (0.7, 0.7, 0, 0)
    corrected = surface_of(body, evaluated_mesh(body)).points
    boneset.remove_volume([body, baked])
    assert np.abs(surface_of(body, evaluated_mesh(body)).points - corrected).max() > 0.001
    assert baked.data.shape_keys is None and not bpy.data.node_groups


def test_a_generated_rig_tells_an_animators_additions_from_rigifys_own_bones():
    enable_rigify()
    bpy.ops.wm.open_mainfile(filepath=str(RELEASES / "2bbfbb6" / "generated.blend"))
    rig = bpy.data.objects["Generated"]
    assert added_to(rig) == {"Socket"}
    with editing(boneset.refit(rig, bind=False).metarig) as bones:
        bones.remove(bones["breast.L"])
    boneset.generate_rigify(rig)
    assert "DEF-breast.L" not in rig.data.bones and rig.data.bones["Socket"].parent.name == "DEF-hand.L"
    assert "Stiff" in rig.pose.bones["head"].constraints


def test_a_batch_resumes_from_its_reports(tmp_path, monkeypatch):
    def failing(jobs, *_):
        tried.extend(Path(job["mesh"]).name for job in jobs)
        yield from ((number, {"error": "no"}) for number in range(len(jobs)))

    tried = []
    monkeypatch.chdir(shutil.copytree(FIRST / "batch", tmp_path / "batch"))
    monkeypatch.setattr(batch, "on_this_machine", failing)
    for path in Path().rglob("*.*"):
        os.utime(path, (0, 0))
    assert main(["batch", "in", "--rig", "game", "-o", "out", "--no-preview"]) == 1
    assert tried == ["empty.obj"] and "1 of 2 rigged" in Path("out/index.html").read_text()
    assert sorted(path.name for path in Path("out").iterdir()) == ["hero.glb", "index.html", "reports"]


def test_holds_and_key_lines_of_the_second_format_are_read_and_used():
    bpy.ops.wm.open_mainfile(filepath=str(RELEASES / "0.2.0" / "stored.blend"))
    rig = bpy.data.objects["Rig"]
    assert pose_record.read_holds(rig).pins == ["LeftFoot"] and len(record.read_pins(rig)) == 2
    lines = key_lines.read_key_lines(rig)
    assert "LeftUpperArm" in boneset.animate_lines(rig, lines.first, lines.last, lines.lines, lines.view)
    assert len(sketch_store.read_sketch(bpy.data.objects["Sketch"]).ids) == 1


def test_chains_correctives_edits_and_a_motion_map_are_read_and_used(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(RELEASES / "0.2.0" / "chains.blend"))
    rig, body = bpy.data.objects["Tailed"], bpy.data.objects["Body"]
    ((kind, at, _),) = read_edits([body])
    assert kind == "MOVE" and np.allclose(at, ELBOW, atol=1e-5)
    rig.pose.bones["LeftLowerArm"].rotation_quaternion = (0.7, 0.7, 0, 0)
    bpy.context.view_layer.update()
    assert body.data.shape_keys.key_blocks["Volume LeftLowerArm"].value > 0.1
    boneset.remove_volume(body)
    assert body.data.shape_keys is None

    (walk := tmp_path / "walk.bvh").write_text(Walk().text())
    assert boneset.import_motion(walk, rig, frames=(1, 5), bone_map=RELEASES / "0.2.0" / "motion_map.json")
    chained = [bone["boneset_chain"] for bone in rig.data.bones if "boneset_chain" in bone]
    assert len(chained) == 4 and all(each["spring"]["stiffness"] == 0.25 for each in chained)
    boneset.bake_springs(rig, frames=(1, 5))
    boneset.remove_chains(rig)
    assert not any("boneset_chain" in bone for bone in rig.data.bones)
