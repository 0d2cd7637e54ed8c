"""Characters for engines, as other people's readers find them."""

import json

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion

import boneset
from boneset import cli
from boneset.cli.scene.importing import open_file
from boneset.common import glb
from boneset.common.progress import steps_of
from boneset.fit.scene.templates import add_template
from boneset.scene.channels import NEUTRAL
from boneset.scene.meshes import read_surface
from boneset.scene.state import select_only
from engines import READERS, distance, matrix, read, run
from outfits import add_ponytail, add_staff, add_tube_along
from production import changes, drive_by_elbow, fingerprint, textured
from sample.walk import Walk

FRAMES = (1, 6, 12, 19, 25)
FILES = {"GODOT": "hero.glb", "GLTF": "hero.gltf", "UNITY": "hero.fbx", "UNREAL": "hero.fbx", "VRM": "hero.vrm"}


@pytest.fixture
def clip(tmp_path):
    (path := tmp_path / "walk.bvh").write_text(Walk(cycles=1, rate=24).text())
    return path


@pytest.fixture
def walker(body, clip):
    rig = boneset.fit_rig("game", body).rig
    boneset.import_motion(clip, rig)
    return rig


def hold(rig, bone, name, value, frame=12):
    """Keys a channel at rest, and at the value on that frame."""
    pose = rig.pose.bones[bone]
    for time, own in ((1, NEUTRAL[name]), (frame, value), (25, NEUTRAL[name])):
        setattr(pose, name, own)
        pose.keyframe_insert(name, frame=time)


def add_beast():
    """Tubes round the bones of a trunk and four legs."""
    bones, tubes = (metarig := add_template("basic_quadruped")).data.bones, []
    for names in (
        ("spine", "spine.004", "spine.008", "spine.010", "spine.011"),
        *(
            (f"{end}thigh.{side}", f"{end}shin.{side}", f"{end}foot.{side}", f"{end}toe.{side}")
            for end in ("", "front_")
            for side in "LR"
        ),
    ):
        path = [bones[name].head_local for name in names] + [bones[names[-1]].tail_local]
        tubes.append(add_tube_along(names[0], path, (0.1, 0.05) if len(names) > 4 else (0.05, 0.02), 24))
    boneset.bind(rig := boneset.generate_rigify(metarig), tubes)
    hold(rig, "torso", "location", (0, -0.05, -0.1))
    hold(rig, "front_foot_ik.L", "location", (0, -0.2, 0.15))
    hold(rig, "chest", "rotation_quaternion", Quaternion((0, 0, 1), 0.4), frame=19)
    rig.animation_data.action.name = "walk"
    return rig, tubes


@pytest.mark.parametrize("kind", ["game", "unreal", "mixamo", "human", "quadruped"])
def test_every_reader_plays_the_skin_as_blender_does(body, clip, tmp_path, kind):
    if kind == "quadruped":
        rig, meshes = add_beast()
    else:
        rig, meshes = boneset.fit_rig(kind, body, generate=kind == "human").rig, [body]
        boneset.import_motion(clip, rig)
    if kind == "human":
        rig.pose.bones["hand_ik.R"].keyframe_insert("location", frame=12)
        hold(rig, "shin_tweak.L", "location", (0.03, 0.04, 0))
        hold(rig, "forearm_tweak.L.001", "location", (0, 0, 0.03))
    for engine in [engine for engine in FILES if engine != "VRM" or kind != "quadruped"]:
        options = {"humanoid_names": True} if kind == "human" and engine == "UNREAL" else {}
        result = boneset.export_character(rig, path := tmp_path / FILES[engine], engine, **options)
        found = read(path, FRAMES)
        assert distance(found, "walk", meshes, FRAMES) < 0.005 and result.deviation < 0.005, engine
        assert found["clips"]["walk"]["seconds"] == pytest.approx(1) and set(found["joints"]) == set(result.joints)
        assert [name for name, own in found["joints"].items() if own["parent"] not in found["joints"]] == [
            result.joints[0]
        ]
        idle = [name for name in result.joints[1:] if name in rig.data.bones and not rig.data.bones[name].use_deform]
        assert options or all(name.startswith("ik_") for name in idle), idle
        if kind == "human" and engine == "GODOT":
            above = {name: own["parent"] for name, own in found["joints"].items()}
            assert (
                above["DEF-thigh.L"] == "DEF-spine" and above["DEF-shoulder.L"] == "DEF-spine.003" and len(above) < 200
            )


@pytest.mark.parametrize(("engine", "up", "metres"), [("UNITY", "PositiveY", 1), ("UNREAL", "PositiveZ", 0.01)])
def test_an_fbx_is_clean_and_has_its_textures(walker, body, tmp_path, engine, up, metres):
    textured(body, (1, 0, 0))
    body.name, tree = "Head", body.active_material.node_tree
    if engine == "UNITY":
        # As glTF's importer tints a texture.
        link, tint = (
            next(link for link in tree.links if link.to_socket.name == "Base Color"),
            tree.nodes.new("ShaderNodeGamma"),
        )
        tree.links.new(link.from_socket, tint.inputs[0])
        tree.links.new(tint.outputs[0], link.to_socket)
    boneset.export_character(walker, tmp_path / "hero.fbx", engine)
    found = read(tmp_path / "hero.fbx")
    assert (found["up"], found["metres"], found["rate"], found["is_smoothed"]) == (up, metres, 24, True)
    assert sorted(node["name"] for node in found["top"]) == ["Head_mesh", "Root"]
    assert all(np.allclose([*node["scale"], node["w"]], 1) for node in found["top"])
    assert len(found["textures"]) == 1 and all(found["textures"].values())
    open_file(tmp_path / "hero.fbx")
    assert len(bpy.data.actions) == 1 and bpy.data.images[0].size[0]


def test_the_mannequin_has_its_axes_and_its_ik_bones(body, clip, tmp_path):
    boneset.import_motion(clip, rig := boneset.fit_rig("unreal", body).rig)
    boneset.export_character(rig, tmp_path / "hero.fbx", "UNREAL")
    found = read(tmp_path / "hero.fbx")
    assert set(found["joints"]) == set(rig.data.bones.keys())
    assert all(
        (own["parent"] or None) == getattr(rig.data.bones[name].parent, "name", None)
        for name, own in found["joints"].items()
    )
    for joint, child, sign in (
        ("spine_02", "spine_03", 1),
        ("upperarm_l", "lowerarm_l", 1),
        ("upperarm_r", "lowerarm_r", -1),
        ("thigh_l", "calf_l", -1),
        ("calf_r", "foot_r", 1),
    ):
        offset = (np.linalg.inv(matrix(found, joint)) @ matrix(found, child))[:3, 3]
        assert np.allclose(offset / np.linalg.norm(offset), (sign, 0, 0), atol=1e-3)
    assert all(matrix(found, joint)[0, 2] < -0.95 for joint in ("pelvis", "head", "thigh_l", "thigh_r", "ball_l"))
    assert matrix(found, "hand_l")[1, 2] > 0.7 and matrix(found, "hand_r")[1, 2] < -0.7
    assert np.allclose(matrix(found, "ik_hand_gun"), matrix(found, "hand_r"), atol=1e-3)


def test_a_vrm_stands_in_a_t_is_posed_and_swings(body, tmp_path):
    rig = boneset.fit_rig("game", body, extras=["EYES", "JAW", "TWIST"]).rig
    boneset.add_chains(rig, [body, add_ponytail(rig)])
    for name in ("Basis", "Fcl_MTH_A", "eyeBlinkLeft", "eyeBlinkRight"):
        body.shape_key_add(name=name).data[0].co.x += 0.001
    meta = {"authors": "A. Maker", "commercialUsage": "corporation"}
    assert not boneset.export_character(rig, tmp_path / "hero.vrm", "VRM", meta=meta).warnings
    vrm = read(tmp_path / "hero.vrm")["vrm"]
    rest, bent = ({name: np.array(at) for name, at in vrm[key].items()} for key in ("rest", "bent"))
    assert {"leftEye", "jaw", "upperChest", "rightThumbMetacarpal", "leftLittleDistal", "leftToes"} < set(rest)
    assert np.allclose((arm := rest["leftHand"] - rest["leftUpperArm"])[1:], 0, atol=1e-4) and arm[0] > 0.3
    assert (
        np.allclose((bent["leftHand"] - bent["leftLowerArm"])[:2], 0, atol=1e-4)
        and rest["leftToes"][2] > rest["leftFoot"][2]
    )
    assert np.allclose(vrm["view"], (rest["leftEye"] + rest["rightEye"]) / 2, atol=1e-4)
    assert max(vrm["lags"]) > 0.01 and vrm["colliders"] and {"aa", "blink"} < set(vrm["expressions"])
    assert vrm["meta"]["authors"] == ["A. Maker"] and not vrm["meta"].get("allowRedistribution")
    assert "permits others nothing" in " ".join(boneset.export_character(rig, tmp_path / "hero.vrm", "VRM").warnings)


@pytest.mark.parametrize("engine", ["GLTF", "UNITY"])
def test_shapes_drivers_modifiers_and_props_go_along_and_the_scene_stays(walker, body, tmp_path, engine):
    body.shape_key_add(name="Basis")
    keyed, driven, still = (body.shape_key_add(name=name, from_mix=False) for name in ("keyed", "driven", "still"))
    for number, shape in enumerate((keyed, driven, still)):
        shape.value = 0
        for point in list(shape.data)[number::40]:
            point.co.y += 0.1
    drive_by_elbow(driven, walker, "LeftLowerLeg")
    for frame, keyed.value in ((1, 0), (25, 1)):
        keyed.keyframe_insert("value", frame=frame)
    boneset.attach(walker, staff := add_staff(walker))
    staff.modifiers.new("Smooth", "SUBSURF")
    bpy.context.scene.frame_set(1)
    walker.pose.bones["Hips"].location.x = 0.3
    before = fingerprint()
    result = boneset.export_character(walker, path := tmp_path / FILES[engine], engine)
    assert not changes(before) and walker.pose.bones["Hips"].location.x == pytest.approx(0.3) and not result.warnings
    assert distance(read(path, FRAMES), "walk", [body, staff], FRAMES) < 0.001


def test_root_motion_and_a_file_for_each_clip(walker, clip, tmp_path):
    boneset.import_motion(clip, walker, root_motion="ROOT", frames=(1, 13), loop=True)[0].name = "a/b"
    travels = {}
    for choice in ("KEEP", "ROOT", "HIPS", "IN_PLACE"):
        boneset.export_character(walker, tmp_path / "hero.glb", "GLTF", root_motion=choice)
        clips = read(tmp_path / "hero.glb", (1, 25))["clips"]
        ends = [
            [(each["root"][2], np.mean(each["vertices"], axis=0)[2]) for each in clips[name]["frames"]]
            for name in ("walk", "a/b")
        ]
        travels[choice] = (np.diff(ends, axis=1).ravel() > 0.3).tolist()
    assert travels == {"KEEP": [0, 1, 1, 1], "ROOT": [1, 1, 1, 1], "HIPS": [0, 1, 0, 1], "IN_PLACE": [0, 0, 0, 0]}
    files = boneset.export_character(walker, tmp_path / "hero.fbx", "UNITY", split=True).files
    assert {path.name: list(read(path)["clips"]) for path in files} == {
        "hero.fbx": [],
        "hero@walk.fbx": ["walk"],
        "hero@a_b.fbx": ["a/b"],
    }
    assert boneset.export_character(walker, tmp_path / "hero.glb", actions=["a/b"]).clips == ("a/b-loop",)


def test_a_character_anywhere_in_any_unit_arrives_at_the_origin_in_metres(walker, body, tmp_path):
    boneset.export_character(walker, tmp_path / "here.glb")
    walker.matrix_world = (
        Matrix.Translation((500, 200, 30)) @ Matrix.Rotation(2, 4, "Z") @ Matrix.Scale(100, 4) @ walker.matrix_world
    )
    bpy.context.scene.unit_settings.scale_length = 0.01
    assert "turned by 115" in boneset.export_character(walker, tmp_path / "there.glb").warnings[0]
    here, there = (
        read(tmp_path / name, [12])["clips"]["walk"]["frames"][0]["vertices"] for name in ("here.glb", "there.glb")
    )
    assert np.allclose(np.mean(here, axis=0), np.mean(there, axis=0), atol=0.01)


def test_bones_are_merged_and_influences_limited_and_the_cost_is_told(body, clip, tmp_path):
    boneset.import_motion(clip, rig := boneset.fit_rig("basic_human", body, generate=True).rig)
    options = {"twist": False, "helpers": False, "humanoid_names": True, "max_influences": 1}
    result = boneset.export_character(rig, tmp_path / "hero.glb", **options)
    assert {"LeftLowerArm", "Hips", "Head"} < set(result.joints) and not any(
        "Twist" in name or "flex" in name for name in result.joints
    )
    measured = distance(read(tmp_path / "hero.glb", FRAMES), "walk", [body], FRAMES)
    assert result.deviation == pytest.approx(measured, rel=0.3) and "from Blender's" in result.warnings[-1]


@pytest.mark.parametrize(
    ("name", "engine", "options", "message"),
    [
        ("hero.glb", "UNREAL", {}, "Unreal takes .fbx"),
        ("none/hero.glb", "GODOT", {}, "folder does not exist"),
        ("hero.glb", "CRY", {}, "engine"),
        ("hero.glb", "GLTF", {"max_influences": 8}, "max_influences"),
        ("hero.glb", "GLTF", {"actions": ["run"]}, "no action 'run'"),
        ("hero.vrm", "VRM", {"meta": {"licenseUrl": "CC0"}}, "licenseUrl must be"),
        ("hero.vrm", "VRM", {"meta": {"author": "me"}}, "no field 'author'"),
    ],
)
def test_bad_choices_are_refused_and_leave_nothing(walker, tmp_path, name, engine, options, message):
    before, files = fingerprint(), set(tmp_path.iterdir())
    with pytest.raises(boneset.BonesetError, match=message):
        boneset.export_character(walker, tmp_path / name, engine, **options)
    assert not changes(before) and set(tmp_path.iterdir()) == files


def test_a_beast_is_no_avatar_a_bare_rig_no_character_and_escape_leaves_nothing(tmp_path):
    (rig, _), bare = add_beast(), add_template("game")
    before = fingerprint()
    with pytest.raises(boneset.BonesetError, match="two arms and two legs, which VRM requires"):
        boneset.export_character(rig, tmp_path / "a.vrm", "VRM")
    with pytest.raises(boneset.BonesetError, match="moves no mesh"):
        boneset.export_character(bare, tmp_path / "a.glb")
    steps = steps_of(boneset.export_character)(rig, tmp_path / "a.glb")
    assert any(stage.label == "Reading the clips" and 0.5 < stage.share < 1 for stage in steps)
    steps.close()
    assert not changes(before) and not list(tmp_path.iterdir())
    select_only([], rig)
    assert bpy.ops.boneset.export_character(filepath=str(tmp_path / "a.fbx"), engine="UNITY") == {"FINISHED"}


def test_the_commands_write_for_an_engine(body, clip, tmp_path):
    (folder := tmp_path / "in").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(source := folder / "hero.blend"), copy=True)
    (meta := tmp_path / "meta.json").write_text('{"authors": ["Zoë"]}', encoding="utf-16")

    def boneset_(*arguments):
        return cli.main(list(map(str, arguments)))

    vrm, fbx, rigging = tmp_path / "a.vrm", tmp_path / "b.fbx", ("--rig", "game", "--motion", clip)
    assert boneset_("fit", source, *rigging, "--extras", "eyes", "--engine", "vrm", "--meta", meta, "-o", vrm) == 0
    assert boneset_("export", vrm, "--engine", "vrm", "-o", tmp_path / "again.vrm") == 0
    assert read(tmp_path / "again.vrm")["vrm"]["meta"]["authors"] == ["Zoë"]
    assert boneset_("export", vrm, "--engine", "unreal", "--humanoid-names", "--split", "-o", fbx) == 0
    assert "upperarm_l" in read(tmp_path / "b_walk.fbx")["joints"]
    assert boneset_("skeleton", source, "--t-pose", "-o", fbx) == 1
    assert (
        boneset_("batch", folder, *rigging, "--chains", "--engine", "unity", "--no-preview", "-o", tmp_path / "out")
        == 0
    )
    assert list(read(tmp_path / "out" / "hero.fbx")["clips"]) == ["walk"]


@pytest.mark.parametrize("suffix", [".usdz", ".usda", ".usdc", ".dae", ".glb"])
def test_more_formats_are_read_whole(walker, body, clip, tmp_path, suffix):
    size, path = np.ptp(read_surface([body]).points, axis=0), tmp_path / f"hero{suffix}"
    if suffix == ".glb":
        boneset.export_character(walker, tmp_path / "plain.glb")
        run("node", READERS / "compress.mjs", tmp_path / "plain.glb", path)
        assert "EXT_meshopt_compression" in json.dumps(glb.parts(path.read_bytes())[0])
        assert boneset.import_motion(path, add_template("game"))[0].frame_range[:] == (1, 25)
    elif suffix == ".dae":
        if "collada_export" not in dir(bpy.ops.wm):
            pytest.skip("this Blender has no COLLADA")
        walker.animation_data_clear()
        bpy.ops.wm.collada_export(filepath=str(path))
    else:
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"), copy=True)
        assert cli.main(["motion", str(tmp_path / "hero.blend"), str(clip), "-o", str(path)]) == 0
    assert cli.main(["fit", str(path), "--rig", "game", "-o", str(tmp_path / "out.blend")]) == 0
    assert np.allclose(
        np.ptp(read_surface([ob for ob in bpy.data.objects if ob.type == "MESH"]).points, axis=0), size, atol=0.01
    )
    path.write_bytes(path.read_bytes()[:-3000])
    assert cli.main(["fit", str(path), "--rig", "game", "-o", str(tmp_path / "cut.blend")]) == 1
