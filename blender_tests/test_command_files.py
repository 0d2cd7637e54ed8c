"""The command's files: as other programs save them, in their own time and units, and never overwritten unasked."""

import json
import re

import bpy
import numpy as np
import pytest

from boneset.cli.formats import check_readable
from boneset.cli.gltf import read_document
from boneset.cli.scene.importing import open_file
from boneset.common.errors import BonesetError
from boneset.export.scene.textures import files_of, images_of
from boneset.scene.meshes import read_surface
from production import BENT, box, key, textured
from rigs import add_object, head, humanoid
from test_command import fit, refused, reopened, written

SAVED = {
    "a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "big-endian with no mark": lambda text: text.encode("utf-16-be"),
    "old Mac lines": lambda text: text.replace("\n", "\r").encode(),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d{3})", ",", text).encode(),
}


def on_disk(ob, path):
    image = textured(ob, (0, 1, 0))
    path.write_bytes(image.packed_file.data)
    image.filepath_raw = str(path)
    image.unpack(method="REMOVE")
    return path


def contents(path):
    check_readable(path)
    open_file(path)
    meshes = list(bpy.context.scene.objects)
    textures = [bool(image.packed_file or files_of(image)) for image in images_of(meshes)]
    return read_surface(meshes).points.round(5).tolist(), bpy.data.materials.keys(), textures


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("suffix", [".obj", ".gltf", ".text.ply", ".text.stl"])
def test_a_text_file_reads_the_same_however_it_was_saved(tmp_path, suffix, way):
    on_disk(box("Crate", (0.25, 0, 0), 0.125), tmp_path / "wood grain.png")
    plain = contents(path := written(tmp_path, suffix))
    for each in (path, *tmp_path.glob("*.mtl")):
        each.write_bytes(SAVED[way](re.sub(r"(?m)^#.*\n\n?", "", each.read_text())))
    if (suffix, way) == (".gltf", "decimal commas"):
        with pytest.raises(BonesetError, match="is not JSON at line"):
            path.write_bytes(path.read_bytes().replace(b'"mesh":0', b'"mesh":0,5'))
            check_readable(path)
    else:
        assert contents(path) == plain and all(plain[2]) and len(plain[2]) == (suffix in (".obj", ".gltf"))


@pytest.mark.parametrize("line", ["v 1.0, 2.0, 3.0", "v 1;2;3", "v 1 2", "v \u22121 2 3", "v 1\u00a02 3", "v nan 0 0"])
def test_a_point_that_cannot_be_read_is_refused_by_its_line(tmp_path, line):
    (tmp_path / "a.obj").write_text(f"v 0 0 0\n{line}\nv 0 1 0\nf 1 2 3\n", encoding="utf-8")
    with pytest.raises(BonesetError, match="line 2"):
        check_readable(tmp_path / "a.obj")


@pytest.mark.parametrize("suffix", [".blend", ".gltf", ".obj", ".fbx"])
def test_no_output_replaces_a_texture_of_the_input(body, tmp_path, capfd, suffix):
    texture, mesh = on_disk(body, tmp_path / "skin.png"), written(tmp_path, suffix)
    refused(
        capfd,
        tmp_path,
        "skin.png: is used by",
        mesh,
        "--rig",
        "game",
        "-o",
        tmp_path / "out.glb",
        "--preview",
        texture,
        "--force",
    )


def test_no_output_replaces_a_library_of_the_rig(body, tmp_path, capfd):
    mesh, library = written(tmp_path, ".obj"), written(tmp_path, ".blend", "set")
    with bpy.data.libraries.load(str(library), link=True) as (stored, loaded):
        loaded.objects = stored.objects
    bpy.context.scene.collection.objects.link(loaded.objects[0])
    humanoid()
    refused(capfd, tmp_path, "is used by rig.blend", mesh, "--rig", written(tmp_path, ".blend", "rig"), "-o", library)


def test_an_output_is_replaced_until_someone_changes_it(body, tmp_path, capfd):
    out, report = tmp_path / "out.glb", tmp_path / "fit.json"
    arguments = (written(tmp_path, ".obj"), "--rig", "game", "--no-bind", "-o", out, "--report", report)
    out.write_text("named by the user, and never written by Boneset")
    assert fit(*arguments) == 0 and fit(*arguments) == 0
    for path in (out, report):
        path.write_bytes(path.read_bytes() + b" ")
        refused(capfd, tmp_path, f"{path}: was changed", *arguments)
        assert fit(*arguments, "--force") == 0


@pytest.mark.parametrize(("suffix", "named"), [(".blend", "skin.png"), (".gltf", "skin.png"), (".obj", "hero.mtl")])
def test_a_missing_texture_is_named(body, tmp_path, suffix, named):
    on_disk(body, tmp_path / "skin.png")
    mesh, report = written(tmp_path, suffix), tmp_path / "fit.json"
    (tmp_path / named).unlink()
    assert fit(mesh, "--rig", "game", "--no-bind", "-o", tmp_path / "out.glb", "--report", report) == 0
    assert f"'{named}' is missing" in json.loads(report.read_text())["warnings"][0]


def test_from_gltf_to_fbx_each_material_keeps_its_texture(body, tmp_path):
    textured(body, (1, 0, 0))
    textured(box("Hat", (0, 0, 1.6), 0.05), (0, 0, 1))
    assert fit(written(tmp_path, ".glb"), "--rig", "game", "-o", tmp_path / "out.fbx") == 0
    open_file(tmp_path / "out.fbx")
    assert [images_of([bpy.data.objects[name]])[0].pixels[:3] for name in ("Hero", "Hat")] == [(1, 0, 0), (0, 0, 1)]


def test_gltf_extras_survive_at_every_level(body, tmp_path):
    textured(body, (1, 0, 0))
    path = written(tmp_path, ".gltf")
    document = json.loads(path.read_text())
    levels = ("scenes", "nodes", "meshes", "materials")
    for number, holder in enumerate([document, document["asset"], *(document[level][0] for level in levels)]):
        holder["extras"] = {"id": number, "tags": {"kind": "hero"}}
    path.write_text(json.dumps(document))
    assert fit(path, "--rig", "game", "-o", tmp_path / "out.glb") == 0
    out = read_document(tmp_path / "out.glb")
    found = [
        holder["extras"]
        for holder in (out, out["asset"], *(e for level in levels for e in out[level]))
        if "extras" in holder
    ]
    assert found == [{"id": number, "tags": {"kind": "hero"}} for number in range(6)]


@pytest.mark.parametrize("rig_suffix", [".blend", ".fbx", ".glb"])
@pytest.mark.parametrize(("suffix", "rate"), [(".blend", 25), (".obj", None)])
def test_a_clip_of_two_seconds_lasts_two_seconds(body, tmp_path, suffix, rate, rig_suffix):
    scene = bpy.context.scene
    scene.render.fps = 25
    mesh = written(tmp_path, suffix)
    bpy.data.objects.remove(body)
    rig, scene.render.fps, scene.frame_end = humanoid(), 60, 121
    key(rig.pose.bones["Head"], "rotation_quaternion", {1: (1, 0, 0, 0), 121: BENT})
    if rig_suffix == ".blend":
        rig.animation_data.nla_tracks.new().strips.new("Again", 121, rig.animation_data.action)
    assert fit(mesh, "--rig", written(tmp_path, rig_suffix, "rig"), "-o", tmp_path / "out.blend", "--no-bind") == 0
    open_file(tmp_path / "out.blend")
    fps = bpy.context.scene.render.fps
    assert rate in (None, fps) and len(bpy.data.actions)
    assert all(np.ptp(action.frame_range) / fps == pytest.approx(2, abs=0.02) for action in bpy.data.actions)
    if rig_suffix == ".blend":
        strip = bpy.data.objects["Humanoid"].animation_data.nla_tracks[0].strips[0]
        assert (strip.frame_start, strip.frame_end) == pytest.approx((1 + 2 * fps, 1 + 4 * fps), abs=0.01)


@pytest.mark.parametrize("suffix", [".glb", ".gltf", ".fbx"])
def test_a_character_in_centimetres_comes_out_at_its_true_size(body, tmp_path, suffix):
    height = body.dimensions.z
    body.scale, bpy.context.scene.unit_settings.scale_length = (100, 100, 100), 0.01
    assert fit(written(tmp_path, ".blend"), "--rig", "game", "-o", tmp_path / f"out{suffix}") == 0
    open_file(tmp_path / f"out{suffix}")
    assert np.ptp(read_surface([bpy.data.objects["Hero"]]).points[:, 2]) == pytest.approx(height, rel=1e-3)


def test_a_character_that_is_a_linked_instance_is_rigged(body, tmp_path):
    bpy.data.collections.new("Hero").objects.link(body)
    bpy.data.collections["Hero"].use_fake_user = True
    library = written(tmp_path, ".blend", "library")
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(library), link=True) as (_, loaded):
        loaded.collections = ["Hero"]
    holder = add_object("Hero", location=(2, 0, 0))
    holder.instance_type, holder.instance_collection = "COLLECTION", loaded.collections[0]
    assert fit(written(tmp_path, ".blend"), "--rig", "game", "-o", tmp_path / "out.blend") == 0
    rig, (mesh,) = reopened(tmp_path / "out.blend")
    assert head(rig, "Head").x == pytest.approx(2, abs=0.01) and all(vertex.groups for vertex in mesh.data.vertices)
