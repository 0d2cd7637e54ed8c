"""Mending a miss in one step: what to ignore, how the body stands and faces, and the other candidates."""

import json
from math import pi

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import boneset
from boneset.cli import main
from boneset.cli.scene.importing import open_file
from boneset.fit.scene import record
from boneset.scene.armature import read_bones
from boneset.scene.meshes import read_surface
from boneset.scene.state import select_only
from boneset.ui.guides import ignored_by
from production import box, centre, key
from rigs import add_object, head, humanoid, whole_state
from test_command import fit, refused, reopened, written

# It lies on its side, which no fit tries unasked: up is X.
ON_ITS_SIDE = Matrix.Rotation(pi / 2, 4, "Y")


def heads(rig):
    return read_bones(rig).heads


def add_crate():
    """As large as a character, and apart from it."""
    return box("Crate", (3, 0, 0.8), 0.8)


def join(body, other, group=None):
    if group:
        other.vertex_groups.new(name=group).add(range(len(other.data.vertices)), 1, "REPLACE")
    select_only([body, other], body)
    bpy.ops.object.join()


def is_skinned(ob):
    return all(any(ob.vertex_groups[g.group].name != "Load" for g in v.groups) for v in ob.data.vertices)


JOBS = {
    "fit": lambda meshes, **options: boneset.fit_rig("game", meshes, **options).rig,
    "skeleton": boneset.generate_skeleton,
}


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("given_as", ["object", "group"])
def test_what_is_ignored_is_skinned_and_does_not_guide(body, job, given_as):
    alone, crate = heads(JOBS[job](body, bind=False)), add_crate()
    if given_as == "group":
        join(body, crate, "Load")
    rig = JOBS[job](body, ignore=[crate] if given_as == "object" else "Load")
    assert np.allclose(heads(rig), alone, atol=0.003)
    assert all(is_skinned(ob) and ob.parent == rig for ob in bpy.data.objects if ob.type == "MESH")


def test_a_refit_remembers_it_all_in_a_reopened_file_and_a_turned_rig(body, tmp_path):
    join(body, add_crate(), "Load")
    wall = box("Wall", (0, 0.3, 1), (1, 0.05, 1))
    for ob in (body, wall):
        ob.matrix_world = ON_ITS_SIDE @ ob.matrix_world
    result = boneset.fit_rig("game", body, ignore=["Load", wall], up="X", front="Y")
    assert result.front == pytest.approx((0, 1, 0), abs=0.02) and head(result.rig, "Head").x > 1.3
    result.rig.name, own = "Rig", [bone.head_local.copy() for bone in result.rig.data.bones]
    result.rig.matrix_world = Matrix.Rotation(pi / 2, 4, "Z") @ result.rig.matrix_world
    open_file(written(tmp_path, ".blend"))
    again = boneset.refit(rig := bpy.data.objects["Rig"])
    assert again.front == pytest.approx((-1, 0, 0), abs=0.02)
    assert np.allclose([bone.head_local for bone in rig.data.bones], own, atol=0.02)


def test_a_refit_can_start_and_stop_ignoring_and_says_when_the_group_is_gone(body):
    clean = heads(boneset.fit_rig("game", body, bind=False).rig)
    join(body, box("Block", (0.7, 0, 0.9), 0.3), "Load")
    misled = heads(rig := boneset.fit_rig("game", body, bind=False).rig)
    assert not np.allclose(misled, clean, atol=0.01)
    select_only([], rig)
    assert bpy.ops.boneset.guide_fit(ignore="Lo*") == {"FINISHED"}
    assert np.allclose(heads(rig), clean, atol=0.003)
    body.vertex_groups["Load"].name = "Other"
    assert any("'Load' is gone" in text for text in boneset.refit(rig).warnings)
    assert not any("is gone" in text for text in boneset.refit(rig, ignore=()).warnings)
    assert np.allclose(heads(rig), misled, atol=0.003)


@pytest.mark.parametrize("template", ["game", "basic_human"])
def test_flipping_turns_the_rig_round_in_a_mesh_that_stays_and_is_remembered(body, template):
    rig = boneset.fit_rig(template, body, generate=template != "game").rig
    hand = "LeftHand" if template == "game" else "DEF-hand.L"
    first, points = head(rig, hand), read_surface([body]).points
    select_only([], rig)
    assert bpy.ops.boneset.flip_front() == {"FINISHED"}
    assert head(rig, hand).x == pytest.approx(-first.x, abs=0.06)
    assert np.allclose(read_surface([body]).points, points, atol=1e-4)
    if template == "game":
        assert boneset.refit(rig).front == pytest.approx((0, 1, 0), abs=0.02)
        assert boneset.refit(rig, front="AUTO").front == pytest.approx((0, -1, 0), abs=0.02)
        assert (head(rig, hand) - first).length < 0.003


def test_candidates_are_stepped_through_and_the_chosen_one_outlasts_a_pin(body):
    # No way of laying a beast in a human is plainly the right one.
    result = boneset.fit_rig("basic_quadruped", body, bind=False)
    rig, best, count = result.rig, heads(result.rig), result.candidate_count
    select_only([], rig)
    assert count > 1 and bpy.ops.boneset.take_candidate(candidate=1) == {"FINISHED"}
    second = heads(rig)
    assert record.read_verdict(rig).candidate == 1 and np.abs(second - best).max() > 0.15
    boneset.refit(rig, candidate=count)
    assert record.read_verdict(rig).candidate == 0 and np.allclose(heads(rig), best, atol=0.003)
    boneset.refit(rig, candidate=1)
    # These pins make it the best.
    for name in (limb.bones[-1] for limb in record.read_verdict(rig).limbs if not limb.skipped):
        boneset.pin(rig, name, head(rig, name))
    boneset.refit(rig)
    assert np.linalg.norm(heads(rig) - second, axis=1).mean() < 0.05
    assert any("pins still hold" in text for text in boneset.refit(rig, front="FLIP").warnings)


def test_a_skeleton_stands_and_faces_as_its_button_says(body):
    body.matrix_world = ON_ITS_SIDE
    select_only([body, add_crate()], body)
    assert bpy.ops.boneset.generate_skeleton(up="X", front="-Y", ignore="Crate", bind=False) == {"FINISHED"}
    rig = bpy.context.object
    assert head(rig, "head").x > 1.3 and head(rig, "hand.L").z < -0.4


def test_names_are_found_by_pattern_and_may_hold_commas(body):
    hair = [box(name, (0, 0, 2), 0.1) for name in ("Hair.1", "Hair.2", "Hat, red")]
    body.vertex_groups.new(name="Cape")
    assert ignored_by("Hair*, Hat, red,Cape, ", [body, *hair]) == [*hair, "Cape"]
    with pytest.raises(boneset.BonesetError, match="'Wig' is none of"):
        ignored_by("Cape, Wig", [body])


def test_what_cannot_guide_is_refused_and_changes_nothing(body):
    rig = boneset.fit_rig("game", body).rig
    before = whole_state()
    jobs = (*(lambda job=job, **o: job(body, **o) for job in JOBS.values()), lambda **o: boneset.refit(rig, **o))
    for options, says in (
        ({"ignore": "Wig"}, "'Hero' has no vertex group 'Wig'"),
        ({"ignore": [rig]}, "is not a mesh"),
        ({"ignore": 3}, "is not a mesh"),
        ({"ignore": body}, "All of 'Hero' is ignored"),
        ({"up": "north"}, "up must be one of X"),
        ({"front": (0, 0, 0)}, "front must be one of X"),
        ({"up": "Z", "front": "-Z"}, "along one axis"),
    ):
        for job in jobs:
            with pytest.raises(boneset.BonesetError, match=says):
                job(**options)
    for options, says in (
        ({"ignore": "Head"}, "is a bone's too"),
        ({"candidate": -1}, "candidate must be"),
        ({"front": "FLIP", "bones": ["Head"]}, "whole rig"),
    ):
        with pytest.raises(boneset.BonesetError, match=says):
            boneset.refit(rig, **options)
    assert whole_state() == before


@pytest.mark.parametrize("job", JOBS)
def test_two_characters_hand_in_hand_are_refused_even_as_one_object(body, job):
    twin = add_object("Twin", body.data.copy(), (0.9 * body.dimensions.x, 0.01, 0))
    with pytest.raises(boneset.BonesetError, match=r"'Hero' and 'Twin' stand side by side.*one at a time"):
        JOBS[job]([body, twin])
    join(body, twin, "Load")
    with pytest.raises(boneset.BonesetError, match=r"'Hero' seems to hold two characters.*separate them"):
        JOBS[job](body)
    assert abs(heads(JOBS[job](body, ignore="Load", bind=False))[:, 0].mean()) < 0.02


def test_a_rig_that_lies_y_up_fits_a_standing_mesh_and_keeps_its_axes(body):
    upright, lying = boneset.fit_rig("game", body, bind=False), humanoid()
    lying.data.transform(Matrix.Rotation(-pi / 2, 4, "X"))
    result = boneset.fit_rig(lying, body, bind=False)
    assert np.allclose(heads(result.rig), heads(upright.rig), atol=0.005) and result.warnings == upright.warnings
    assert result.rig.data.bones["Head"].head_local.y > 1.3


Z_UP = {
    ".obj": lambda name: bpy.ops.wm.obj_export(filepath=name, up_axis="Z", forward_axis="Y"),
    ".glb": lambda name: bpy.ops.export_scene.gltf(filepath=name, export_yup=False),
}


@pytest.mark.parametrize("suffix", Z_UP)
def test_a_z_up_file_comes_out_standing(body, tmp_path, suffix):
    clean = head(first := boneset.fit_rig("game", body, bind=False).rig, "LeftHand")
    bpy.data.objects.remove(first)
    add_crate()
    Z_UP[suffix](str(source := tmp_path / f"hero{suffix}"))
    guides = ("--up", "z", "--front", "-Y", "--ignore", "Cr*")
    assert fit(source, "--rig", "game", *guides, "-o", tmp_path / "out.glb") == 0
    rig, meshes = reopened(tmp_path / "out.glb")
    assert (head(rig, "LeftHand") - clean).length < 0.01 and len(meshes) == 2


@pytest.mark.parametrize(
    ("suffix", "up", "front"), [(".ply", "X", "-Y"), (".fbx", "X", "Z"), (".obj", "X", "Z"), (".blend", "X", "-Y")]
)
def test_the_axes_are_the_files_own_and_only_a_blend_is_left_lying(body, tmp_path, suffix, up, front):
    body.data.transform(ON_ITS_SIDE)
    guides = ("--up", up, "--front", front, "--no-bind", "--graph", str(tmp_path / "graph.json"))
    assert main(["skeleton", str(written(tmp_path, suffix)), *guides, "-o", str(tmp_path / "out.blend")]) == 0
    rig, _ = reopened(tmp_path / "out.blend")
    stood = (ON_ITS_SIDE.inverted() if suffix == ".blend" else Matrix()).to_3x3()
    assert (stood @ head(rig, "head")).z > 1.3 and (stood @ head(rig, "hand.L")).x > 0.4


def test_an_animated_root_is_stood_up_with_its_motion(body, tmp_path):
    body.parent = mover = add_object("Mover")
    key(mover, "location", {25: (3, 0, 0), 1: (0, 0, 0)})
    Z_UP[".glb"](str(source := tmp_path / "hero.glb"))
    assert fit(source, "--rig", "game", "--up", "Z", "-o", tmp_path / "out.blend") == 0
    open_file(tmp_path / "out.blend")
    (mesh,) = [ob for ob in bpy.data.objects if ob.type == "MESH"]
    assert centre(mesh, 1)[2] > 0.7 and centre(mesh, 25) - centre(mesh, 1) == pytest.approx((3, 0, 0), abs=0.05)


def test_a_name_that_matches_nothing_stops_a_fit_and_is_a_warning_in_a_batch(body, tmp_path, capfd):
    (folder := tmp_path / "in").mkdir()
    Z_UP[".obj"](str(source := folder / "hero.obj"))
    refused(capfd, tmp_path, "'Wig'", source, "--rig", "game", "--ignore", "Wig", "-o", tmp_path / "out.glb")
    out, options = tmp_path / "out", ("--rig", "game", "--no-preview", "--up", "Z", "--ignore", "Wig")
    assert main(["batch", str(folder), "-o", str(out), *options]) == 0
    (warning,) = json.loads((out / "reports" / "hero.obj.json").read_text())["warnings"]
    assert "'Wig'" in warning and head(reopened(out / "hero.glb")[0], "Head").z > 1.3
