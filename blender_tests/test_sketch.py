"""`sketch_bones`, and the sketch operators without a mouse."""

import json
import math

import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector

import boneset
from boneset import BonesetError
from boneset.scene.state import select_only
from boneset.sketch.names import free_names, with_side_token
from boneset.sketch.scene.sketch_store import read_sketch
from limbs import add_tube
from rigs import add_armature, add_object, bare_copy, corpus_rig, head, tail, whole_state

ALONG = [(1, -7, 0), (3, 4, 0)]


@pytest.fixture
def rig():
    return add_armature("Rig")


@pytest.fixture
def arm():
    tube = add_tube()
    tube.location.y = 2
    return tube


def joints(rig, names):
    return np.array([*(head(rig, name) for name in names), tail(rig, names[-1])])


def test_bones_lie_in_the_arm_named_connected_and_rolled_to_the_view(rig, arm):
    names = boneset.sketch_bones(rig, ALONG, view=(0, 1, 0), embed=[arm], count=4)
    assert names == ["Bone_1.L", "Bone_2.L", "Bone_3.L", "Bone_4.L"]
    assert np.allclose(joints(rig, names), [(x, 2, 0) for x in (1, 1.5, 2, 2.5, 3)], atol=1e-4)
    bones = [rig.data.bones[name] for name in names]
    assert [bone.parent for bone in bones] == [None, *bones[:-1]] and all(bone.use_connect for bone in bones[1:])
    assert np.allclose([bone.matrix_local.col[2].xyz for bone in bones], (0, -1, 0), atol=1e-3)


def test_a_camera_and_a_moved_armature_give_the_same_bones(rig, arm):
    rig.location, rig.rotation_euler, rig.scale = (0, 3, 1), (math.pi / 2, 0, 0), (0.01,) * 3
    camera = add_object("Camera", bpy.data.cameras.new("Camera"), (2, -6, 0))
    camera.rotation_euler.x = math.pi / 2
    names = boneset.sketch_bones(rig, [(1.5, -2, 0), (2.25, -4, 0)], camera, arm, 2)
    assert np.allclose(joints(rig, names), [(1, 2, 0), (2, 2, 0), (3, 2, 0)], atol=1e-3)


def test_the_mesh_is_read_again_when_it_has_moved(rig, arm):
    boneset.sketch_bones(rig, ALONG, embed=arm)
    arm.location.y = 5
    assert head(rig, boneset.sketch_bones(rig, ALONG, embed=arm)[0]).y == pytest.approx(5, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({}, [(0, 0), (3, 0), (3, 4)]),
        ({"exact": True}, [(0, 0), (1, 0), (3, 0), (3, 4)]),
        ({"length": 3}, [(0, 0), (3, 0), (3, 3), (3, 4)]),
        ({"count": 2}, [(0, 0), (3, 0.5), (3, 4)]),
    ],
)
def test_each_way_to_divide_a_stroke_whose_depth_means_nothing(rig, options, wanted):
    names = boneset.sketch_bones(rig, [(0, 5, 0), (1, -3, 0), (3, 9, 0), (3, 1, 4)], **options)
    assert np.allclose(joints(rig, names), [(x, 0, z) for x, z in wanted], atol=1e-4)


def test_a_stroke_from_a_tail_hangs_from_it_and_so_does_its_mirror_image(rig):
    (spine,) = boneset.sketch_bones(rig, [(0, 0, 0), (0, 0, 1)], name="spine", mirror=True)
    assert boneset.sketch_bones(rig, [(0.01, 4, 1), (1, 4, 1)], name="arm", mirror=True) == ["arm.L", "arm.R"]
    rig.data.use_mirror_x = True
    assert boneset.sketch_bones(rig, [(-1, 0, 1), (-2, 0, 0)], name="hand.%S") == ["hand.R", "hand.L"]
    parents = {bone.name: bone.parent.name for bone in rig.data.bones if bone.use_connect}
    assert parents == {"arm.L": spine, "arm.R": spine, "hand.L": "arm.L", "hand.R": "arm.R"}
    assert np.allclose(tail(rig, "hand.L"), (2, 0, 0), atol=1e-5)


def test_numbers_count_up_unless_they_are_set():
    def names(number, taken, patterns=("finger%N.%S",)):
        return free_names(patterns, ["L"], number, taken, each_counts=False, needs_side=False)[0]

    assert names(None, {"finger1.L", "finger2.R"}) == ["finger2.L"] and names(7, ()) == ["finger7.L"]
    assert names(None, {"thigh.L"}, ["thigh.%S", "shin.%S"]) == ["thigh_2.L", "shin_2.L"]
    with pytest.raises(BonesetError, match=r"finger1\.L"):
        names(1, {"finger1.L"})
    sided = [with_side_token(name) for name in ("hand.L", "LeftHand", "toe_r.001", "upright")]
    assert sided == ["hand.%S", "Hand.%S", "toe_%S.001", "upright"]


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT", "POSE"])
def test_the_mode_and_selection_stay(rig, arm, mode):
    select_only([arm], rig)
    bpy.ops.object.mode_set(mode=mode)
    boneset.sketch_bones(rig, ALONG, embed=arm, template="tail")
    assert rig.mode == mode and set(bpy.context.view_layer.objects.selected) == {rig, arm}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 0}, "count must"),
        ({"count": 2.5}, "count must"),
        ({"count": 2, "length": 1}, "only one"),
        ({"length": math.nan}, "length must"),
        ({"length": 1e-9}, "1 to 256 bones"),
        ({"template": "fin"}, "'fin' is not a template"),
        ({"parent": "gone"}, "no bone named 'gone'"),
        ({"embed": ["Arm"]}, "not a mesh"),
        ({"embed": 3}, "embed must"),
        ({"side": "up"}, "side one of"),
        ({"name": "x" * 80}, "cannot be a bone's name"),
    ],
)
def test_bad_options_are_refused_and_change_nothing(rig, options, message):
    before = whole_state()
    with pytest.raises(BonesetError, match=message):
        boneset.sketch_bones(rig, ALONG, **options)
    assert whole_state() == before


def drag(operator, points, **options):
    stroke = [{"name": "", "location": (x, 0, z), "time": 0, "frame": 0, "pressure": 1} for x, z in points]
    return operator(stroke=stroke, pixel=0.01, **options)


@pytest.fixture
def sketched(arm):
    """A new armature with a stroke along the arm, and one that branches from it."""
    bpy.ops.boneset.sketch_start()
    drag(bpy.ops.boneset.sketch_draw, [(1, 0), (3, 0)])
    drag(bpy.ops.boneset.sketch_draw, [(2, 0.02), (2, 1)])
    return bpy.context.active_object


def test_converting_a_branch_converts_what_it_hangs_from(sketched):
    bpy.ops.boneset.sketch_convert(method="EXACT")
    bones = sketched.data.edit_bones
    assert bones.keys() == ["Bone_1.L", "Bone_2.L", "Bone_3.L"] and "boneset_sketch" not in sketched.data
    assert bones["Bone_3.L"].parent.name == "Bone_1.L" and bones["Bone_3.L"].use_connect
    assert np.allclose(bones["Bone_3.L"].tail, (2, 2, 1), atol=1e-3)


def test_strokes_move_with_their_armature_and_are_saved_with_it(sketched, tmp_path):
    sketched.location.z = 5
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "sketch.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "sketch.blend"))
    ends = read_sketch(bpy.data.objects["Armature"]).stroke(0).points()[[0, -1]]
    assert np.allclose(ends, [(1, 2, 5), (3, 2, 5)], atol=1e-3)


def test_strokes_of_a_newer_format_are_refused_and_kept(sketched):
    sketched.data["boneset_sketch"]["format"] = 2
    with pytest.raises(RuntimeError, match="newer Boneset"):
        drag(bpy.ops.boneset.sketch_draw, [(1, 3), (3, 3)])
    assert len(json.loads(sketched.data["boneset_sketch"]["strokes"])) == 2


def distance_to_line(point, line):
    spans = np.diff(line, axis=0)
    shares = np.clip(((point - line[:-1]) * spans).sum(axis=1) / (spans**2).sum(axis=1), 0, 1)
    return np.linalg.norm(line[:-1] + spans * shares[:, None] - point, axis=1).min()


@pytest.mark.corpus
def test_strokes_along_the_bipeds_limbs_land_on_the_artists_bones(corpus):
    conventions, errors = json.loads((corpus / "limbs.json").read_text()).values(), {-45: [], 0: [], 45: []}
    for entry in json.loads((corpus / "manifest.json").read_text()):
        if entry.get("body_plan") != "biped" or not entry["file"].startswith("rigged/"):
            continue
        bpy.data.batch_remove(list(bpy.data.objects))
        artists, meshes = corpus_rig(corpus, entry["file"].removeprefix("rigged/"))
        named = ({limb: [name for name in names if name] for limb, names in each.items()} for each in conventions)
        limbs = next((each for each in named if all(n in artists.data.bones for ns in each.values() for n in ns)), {})
        lines = {limb: np.array([head(artists, name) for name in names]) for limb, names in limbs.items()}
        body, rig = bare_copy(meshes), add_object("Sketched", bpy.data.armatures.new("Sketched"))
        bpy.data.batch_remove([ob for ob in bpy.data.objects if ob not in (body, rig)])
        for degrees, line in ((degrees, line) for degrees in errors for line in lines.values()):
            view = Vector((0, 0, 1)).cross(lines["leg.L"][0] - lines["leg.R"][0])
            view.rotate(Euler((0, 0, math.radians(degrees))))
            found = joints(rig, boneset.sketch_bones(rig, line, view, [body], 8, snap=False))
            errors[degrees].append(np.mean([distance_to_line(at, line) for at in found]) / max(body.dimensions))
    print({degrees: (len(found), np.mean(found), np.max(found)) for degrees, found in errors.items()})
    assert all(len(found) >= 60 and np.mean(found) < 0.015 for found in errors.values())
