import json
import os
import subprocess
import sys
import sysconfig
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import bpy
import numpy as np
import pytest

import boneset
from boneset.cli import main
from boneset.cli.scene.importing import add_file
from boneset.cli.scene.parts import open_character
from boneset.scene.channels import curve_sets
from rigs import head, humanoid, ik_humanoid, rest_drift

COMMAND = Path(sysconfig.get_path("scripts"), "boneset")
EXPORTERS = {
    ".blend": lambda name: bpy.ops.wm.save_as_mainfile(filepath=name, copy=True, compress=False),
    ".zst.blend": lambda name: bpy.ops.wm.save_as_mainfile(filepath=name, copy=True, compress=True),
    ".glb": lambda name: bpy.ops.export_scene.gltf(filepath=name),
    ".gltf": lambda name: bpy.ops.export_scene.gltf(filepath=name, export_format="GLTF_SEPARATE"),
    ".fbx": lambda name: bpy.ops.export_scene.fbx(filepath=name),
    ".obj": lambda name: bpy.ops.wm.obj_export(filepath=name),
    ".ply": lambda name: bpy.ops.wm.ply_export(filepath=name),
    ".text.ply": lambda name: bpy.ops.wm.ply_export(filepath=name, ascii_format=True),
    ".stl": lambda name: bpy.ops.wm.stl_export(filepath=name),
    ".text.stl": lambda name: bpy.ops.wm.stl_export(filepath=name, ascii_format=True),
}


def written(folder, suffix, stem="hero"):
    path = folder / f"{stem}{suffix}"
    EXPORTERS[suffix](str(path))
    return path


def fit(*arguments):
    return main(["fit", *map(str, arguments)])


def reopened(path):
    bpy.ops.wm.read_homefile(use_empty=True)
    add_file(path)
    (rig,) = [ob for ob in bpy.data.objects if ob.type == "ARMATURE"]
    return rig, [ob for ob in rig.children if ob.type == "MESH"]


def refused(capfd, folder, named, *arguments):
    capfd.readouterr()
    before = {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    with redirect_stdout(sys.__stdout__), redirect_stderr(sys.__stderr__):
        assert fit(*arguments) == 1
    out, err = capfd.readouterr()
    assert out == "" and err.count("\n") == 1 and str(named) in err
    assert {path: path.read_bytes() for path in folder.iterdir() if path.is_file()} == before


@pytest.mark.parametrize("suffix", EXPORTERS)
def test_each_format_is_read_whole_and_refused_cut_short(body, tmp_path, capfd, suffix):
    path, out = written(tmp_path, suffix), tmp_path / "out.blend"
    assert fit(path, "--rig", "game", "-o", out, "--no-bind") == 0
    assert 1.2 < head(reopened(out)[0], "Head").z < 1.5
    out.unlink()
    data = path.read_bytes()
    for share in (0, 0.01, 0.5, 0.9):
        cut = data[: int(share * len(data))]
        # An OBJ file has no end mark, so the cut must fall inside a line.
        path.write_bytes(cut[: cut.rindex(b"\n") + 4] if suffix == ".obj" and cut else cut)
        refused(capfd, tmp_path, path, path, "--rig", "game", "-o", out)


@pytest.mark.parametrize("suffix", [".blend", ".glb", ".gltf", ".fbx"])
def test_materials_uvs_shape_keys_and_actions_are_kept(body, tmp_path, suffix):
    body.data.materials.append(bpy.data.materials.new("Felt"))
    body.data.uv_layers.new().data.foreach_set("uv", np.full(2 * len(body.data.loops), 0.25))
    body.shape_key_add(name="Basis")
    smile = body.shape_key_add(name="Smile")
    smile.value = 0
    smile.data[0].co.z += 0.01
    body.modifiers.new("Subdivision", "SUBSURF").levels = 1
    triangles = len(body.data.polygons)
    character = written(tmp_path, ".blend")
    bpy.data.objects.remove(body)
    rig = ik_humanoid()
    for frame in (1, 5):
        rig.pose.bones["Head"].rotation_quaternion.x = frame / 10
        rig.pose.bones["Head"].keyframe_insert("rotation_quaternion", frame=frame)
    rig.animation_data.action.name = "Nod"
    assert fit(character, "--rig", written(tmp_path, ".blend", "rig"), "-o", tmp_path / f"out{suffix}") == 0

    rig, (mesh,) = reopened(tmp_path / f"out{suffix}")
    assert rig.name == "Humanoid" and "LeftFootIK" in rig.data.bones and rest_drift(rig) < 0.002
    assert [material.name for material in mesh.data.materials] == ["Felt"]
    assert tuple(mesh.data.uv_layers[0].data[0].uv) == pytest.approx((0.25, 0.25))
    assert "Smile" in mesh.data.shape_keys.key_blocks and all(vertex.groups for vertex in mesh.data.vertices)
    assert len(mesh.data.polygons) > triangles or "Subdivision" in mesh.modifiers
    assert any("Nod" in action.name and "fitted" not in action.name for action in bpy.data.actions)


def test_unusable_files_get_one_line_and_no_output(body, tmp_path, capfd):
    mesh, out = written(tmp_path, ".fbx"), tmp_path / "out.glb"
    bpy.data.objects.remove(body)
    humanoid()
    rig, link, noise = written(tmp_path, ".blend", "rig"), tmp_path / "link.glb", tmp_path / "noise.fbx"
    os.link(mesh, link)
    noise.write_text("not a model\n")
    for named, character, armature, output in (
        ("gone.obj", tmp_path / "gone.obj", "game", out),
        ("gone.blend", mesh, tmp_path / "gone.blend", out),
        ("dragon", mesh, "dragon", out),
        ("hero.fbx: has no armature", mesh, mesh, out),
        ("rig.blend: has no visible mesh", rig, "game", out),
        (noise, noise, "game", out),
        (mesh, mesh, "game", mesh),
        (link, mesh, "game", link),
        (rig, mesh, rig, rig),
        ("out.abc", mesh, "game", tmp_path / "out.abc"),
        ("nowhere", mesh, "game", tmp_path / "nowhere" / "out.glb"),
    ):
        refused(capfd, tmp_path, named, character, "--rig", armature, "-o", output, "--report", tmp_path / "r.json")
    refused(capfd, tmp_path, "Wing", mesh, "--rig", rig, "-o", out, "--pin", "Wing", 0, 0, 1)
    refused(capfd, tmp_path, "Other", mesh, "--rig", rig, "-o", out, "--armature", "Other")


def test_the_installed_command_writes_a_preview_and_a_report(body, tmp_path):
    mesh = written(tmp_path, ".obj", "héros 'one'")
    out, picture, report = (tmp_path / name for name in ("out #1.glb", "look ##.png", "report.json"))
    arguments = ["fit", mesh, "--rig", "game", "-o", out, "--preview", picture, "--report", report]
    # Blender 5.3 sets OCIO behind Python's back, and a child that inherits it prints a line about that.
    done = subprocess.run([COMMAND, *arguments], capture_output=True, text=True, timeout=300, env=os.environ)
    assert done.returncode == 0 and (done.stdout + done.stderr).count("\n") == 1
    written_report = json.loads(report.read_text())
    assert written_report["mesh"] == str(mesh) and written_report["confidence"] > 0.5
    assert {"name", "bones", "confidence", "skipped", "reason"} == set(written_report["limbs"][0])
    red, _, blue, _ = np.reshape(bpy.data.images.load(str(picture)).pixels[:], (-1, 4)).T
    assert np.mean(blue - red > 0.3) > 0.002, "the bones show in blue"
    assert np.mean(blue < 0.85) > 0.05, "and the body in grey"


@pytest.mark.corpus
def test_a_rigged_character_takes_another_rig_in_place_of_its_own(corpus, tmp_path):
    character, donor = corpus / "rigged" / "q_man_king.glb", corpus / "rigged" / "q_smooth_man.blend"
    assert fit(character, "--rig", donor, "-o", tmp_path / "king.blend") == 0
    rig, meshes = reopened(tmp_path / "king.blend")
    assert len(rig.data.bones) == 31 and len(meshes) == 4 and "Man_Walk" in bpy.data.actions
    assert all(group.name in rig.data.bones for ob in meshes for group in ob.vertex_groups)


def test_one_file_may_be_both_the_character_and_the_rig(body, tmp_path):
    rig = humanoid()
    boneset.bind(rig, body)
    both, before = written(tmp_path, ".blend"), head(rig, "Head")
    assert fit(both, "--rig", both, "-o", tmp_path / "out.blend") == 0
    rig, (mesh,) = reopened(tmp_path / "out.blend")
    assert (rig.name, mesh.name) == ("Humanoid", "Hero")
    assert (head(rig, "Head") - before).length < 0.005, "on its own skin, a rig stays as it is"
    assert not [library for library in bpy.data.libraries if library.is_missing]


def test_a_rig_keeps_a_name_that_looks_like_a_copys(body, tmp_path):
    character = written(tmp_path, ".obj")
    bpy.data.objects.remove(body)
    humanoid().name = "well_fitted_rig"
    assert fit(character, "--rig", written(tmp_path, ".blend", "rig"), "-o", tmp_path / "out.blend", "--no-bind") == 0
    assert reopened(tmp_path / "out.blend")[0].name == "well_fitted_rig"


@pytest.mark.parametrize("suffix", [".blend", ".glb"])
def test_opening_a_character_leaves_no_pointer_to_the_last_scene(body, tmp_path, suffix):
    path, load_post = written(tmp_path, suffix), bpy.app.handlers.load_post
    handlers = load_post[:]
    load_post.clear()
    try:
        assert bpy.context.layer_collection
        open_character(path)
        assert bpy.context.id_data in (None, bpy.context.scene)
    finally:
        load_post.extend(handlers)


def test_the_rigs_actions_are_solved_when_asked(body, tmp_path):
    source, donor, out = written(tmp_path, ".blend"), tmp_path / "donor.blend", tmp_path / "out.blend"
    bpy.data.objects.remove(body)
    rig = humanoid()
    for frame in (1, 9):
        rig.pose.bones["Hips"].location.y = -0.01 * frame
        rig.pose.bones["Hips"].keyframe_insert("location", frame=frame)
    bpy.ops.wm.save_as_mainfile(filepath=str(donor), copy=True)
    for flags, has_arm in (((), False), (("--solve-actions",), True)):
        assert fit(source, "--rig", donor, *flags, "-o", out) == 0
        reopened(out)
        (action,) = bpy.data.actions
        paths = [curve.data_path for owner in curve_sets(action).values() for curve in owner.fcurves]
        assert any("LeftUpperArm" in path for path in paths) == has_arm
