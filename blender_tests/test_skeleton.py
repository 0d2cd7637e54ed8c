"""Generate Skeleton, its controls, its command, and following a curve."""

import json
import re
from collections import Counter

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

import boneset
import boneset_core
from boneset import cli
from boneset.cli.scene.parts import open_character
from boneset.scene import picks
from boneset.scene.meshes import read_surface
from boneset.scene.state import editing, existing_data, refresh, select_only
from boneset.skeleton.ui.preview import Preview, refreshed
from rigs import add_object, head, move, posed, tail
from windowed import run_in_window


def drift(rig):
    refresh()
    return max((pose.matrix.to_3x3() - pose.bone.matrix_local.to_3x3()).median_scale for pose in rig.pose.bones)


def test_the_operator_leaves_a_new_bound_armature_active(body):
    body.matrix_world = Matrix.Translation((5, 2, 1)) @ Matrix.Rotation(0.5, 4, "Z")
    select_only([], body)
    assert bpy.ops.boneset.generate_skeleton() == {"FINISHED"}
    rig, bones = bpy.context.active_object, bpy.context.active_object.data.bones
    assert rig.type == "ARMATURE" and rig.mode == "OBJECT" and body.parent == rig and body.select_get()
    assert [bone.name for bone in bones if not bone.parent] == ["pelvis"]
    assert all(sum(group.weight for group in vertex.groups) > 0.99 for vertex in body.data.vertices)
    assert (body.matrix_world.inverted() @ head(rig, "hand.L")).x > 0.3 and rig.data.use_mirror_x
    for left in (bone for bone in bones if bone.name.endswith(".L")):
        right = bones[left.name[:-1] + "R"]
        assert (left.tail_local * Vector((-1, 1, 1)) - right.tail_local).length < 1e-6


def test_ik_leaves_the_rest_pose_and_bends_knees_forward(body):
    rig = boneset.generate_skeleton(body, controls="IK", bind=False)
    assert drift(rig) < 2e-3 and not rig.data.bones["foot_ik.L"].use_deform
    move(rig, "foot_ik.L", (0, 0, 0.3))
    move(rig, "hand_ik.R", (head(rig, "upper_arm.R") - head(rig, "hand.R")) / 3)
    for end in ("foot", "L"), ("hand", "R"):
        assert (posed(rig, ".".join(end)).translation - posed(rig, "_ik.".join(end)).translation).length < 2e-3
    assert posed(rig, "shin.L").translation.y < head(rig, "shin.L").y - 0.15
    assert posed(rig, "forearm.R").translation.y > head(rig, "forearm.R").y + 0.08


def test_the_metarig_generates(body):
    rig = boneset.generate_skeleton(body, controls="RIGIFY", generate=True)
    assert {"torso", "head", "foot_ik.L", "hand_ik.R"} <= set(rig.pose.bones.keys()) and body.parent == rig
    refresh()
    deforming = [pose for pose in rig.pose.bones if pose.bone.use_deform]
    assert max((pose.head - pose.bone.head_local).length for pose in deforming) < 2e-3


def test_picks_steer_the_operator_and_last_in_the_file(body, tmp_path):
    first = boneset.generate_skeleton(body, bind=False)
    knee, hip, count = head(first, "shin.L"), head(first, "thigh.L"), len(first.data.bones)
    assert picks.add_pick([body], "SPLIT", knee.lerp(hip, 0.4) - Vector((0, 9, 0)), Vector((0, 1, 0)))
    assert not picks.add_pick([body], "SPLIT", Vector((9, 9, 9)), Vector((0, 1, 0)))
    name, body.location.x = body.name, 3
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "picked.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "picked.blend"))
    select_only([], bpy.data.objects[name])
    bpy.ops.boneset.generate_skeleton(bind=False)
    rig = bpy.context.active_object
    assert len(rig.data.bones) == count + 2
    assert (head(rig, "thigh.02.L") - Vector((3, 0, 0)) - knee.lerp(hip, 0.4)).length < 0.02
    bpy.data.objects[name][picks.KEY]["format"] = 2
    with pytest.raises(RuntimeError, match="newer Boneset"):
        bpy.ops.boneset.generate_skeleton()


@pytest.mark.parametrize(
    "options", [{"detail": 2}, {"detail": "x"}, {"controls": "FK"}, {"generate": True}, {"extremities": [(1, 2)]}]
)
def test_bad_options_change_nothing(body, options):
    before = existing_data()
    with pytest.raises(boneset.BonesetError, match=f"(?i){next(iter(options))}"):
        boneset.generate_skeleton(body, **options)
    assert existing_data() == before


def test_the_command_writes_a_rig_a_graph_and_a_picture(body, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"), copy=True)
    files = {"-o": "out.fbx", "--graph": "graph.json", "--preview": "out.png"}
    arguments = [part for flag, name in files.items() for part in (flag, str(tmp_path / name))]
    assert cli.main(["skeleton", str(tmp_path / "in.blend"), "--controls", "ik", *arguments]) == 0
    assert b"upper_arm.L" in (tmp_path / "out.fbx").read_bytes() and (tmp_path / "out.png").stat().st_size > 9999
    assert {arc["side"] for arc in json.loads((tmp_path / "graph.json").read_text())["arcs"]} >= {"LEFT", "RIGHT"}
    assert cli.main(["skeleton", str(tmp_path / "in.blend"), "--detail", "7", "-o", str(tmp_path / "no.glb")]) == 1
    assert not (tmp_path / "no.glb").exists()


@pytest.fixture
def tailed():
    rig = add_object('A "tail"', bpy.data.armatures.new("Tail"), (1, 2, 3))
    with editing(rig) as bones:
        for number in range(9):
            bone = bones.new(f'bone"{number}')
            bone.head, bone.tail = (0, (number - 1) / 8, 0), (0, number / 8, 0)
            bone.parent, bone.use_connect = bones.get(f'bone"{number - 1}'), number > 0
    return rig


def quarter_circle(side, reverse=False):
    """As long as the tail, and from its root."""
    curve = add_object("Bow", bpy.data.curves.new("Bow", "CURVE"), (1, 2, 3))
    curve.data.dimensions, curve.data.bevel_depth = "3D", 0.1
    points, angles = curve.data.splines.new("POLY").points, np.linspace(0, np.pi / 2, 60)[:: -1 if reverse else 1]
    points.add(len(angles) - 1)
    for point, angle in zip(points, angles, strict=True):
        point.co = (side * (1 - np.cos(angle)) * 2 / np.pi, np.sin(angle) * 2 / np.pi, 0, 1)
    return curve


def tip(rig):
    refresh()
    return np.array(rig.pose.bones['bone"8'].tail)


def test_a_chain_follows_a_new_curve_that_moves_with_the_body(tailed):
    curve = boneset.follow_curve(tailed, ['bone"8', 'bone"1'])
    assert drift(tailed) < 1e-3 and tailed.data.bones['bone"4'].bbone_segments > 1
    move(tailed, 'bone"0', (0, 0, 1))
    assert tip(tailed) == pytest.approx((0, 1, 1), abs=1e-3)
    curve.data.splines[0].bezier_points[-1].co.x += 0.1
    assert tip(tailed)[0] > 0.05


def test_a_chain_passes_between_two_curves_without_shrinking(tailed):
    boneset.follow_curve(tailed, ['bone"1', 'bone"8'], quarter_circle(1), to=quarter_circle(-1, True), frames=(1, 21))
    for frame, wanted in {1: (2 / np.pi, 2 / np.pi, 0), 11: (0, 1, 0), 21: (-2 / np.pi, 2 / np.pi, 0)}.items():
        bpy.context.scene.frame_set(frame)
        assert tip(tailed) == pytest.approx(wanted, abs=0.01), frame


def test_a_following_chain_scales_with_its_root_and_not_with_its_curve(tailed):
    curve = boneset.follow_curve(tailed, ['bone"1', 'bone"8'])
    curve.data.splines[0].bezier_points[-1].co.y += 1
    tailed.pose.bones['bone"0'].scale = (2, 2, 2)
    assert tip(tailed) == pytest.approx((0, 2.125, 0), abs=0.01)
    assert tailed.pose.bones['bone"5'].matrix.to_scale()[:] == pytest.approx((2, 2, 2), abs=0.01)


def test_bones_that_do_not_reach_each_other_follow_too(tailed):
    with editing(tailed) as bones:
        for bone in bones:
            bone.use_connect = False
        for bone in bones:
            bone.tail = bone.head + Vector((0.01, 0, 0.02))
    boneset.follow_curve(tailed, ['bone"1', 'bone"8'])
    assert drift(tailed) < 1e-3
    assert tailed.pose.bones['bone"8'].head[:] == pytest.approx((0, 7 / 8, 0), abs=1e-3)
    boneset.follow_curve(tailed, ['bone"1', 'bone"8'], quarter_circle(1))
    last, angle = tailed.pose.bones['bone"8'], 7 / 8 * np.pi / 2
    assert last.head[:] == pytest.approx(np.array((1 - np.cos(angle), np.sin(angle), 0)) * 2 / np.pi, abs=0.01)
    assert len(last.constraints) == 1 and len(tailed.data.bones) == 9 + 8


def test_following_again_leaves_one_solver_on_each_bone(tailed):
    for last in 'bone"8', 'bone"5':
        boneset.follow_curve(tailed, ['bone"1', last])
    assert [pose.name for pose in tailed.pose.bones if pose.constraints] == ['bone"5']


def test_a_curve_takes_over_from_ik(tailed):
    ik = tailed.pose.bones['bone"8'].constraints.new("IK")
    ik.target, ik.chain_count = add_object("Goal", None, (1, 3, 3)), 8
    boneset.follow_curve(tailed, ['bone"1', 'bone"8'], quarter_circle(1))
    assert ik.mute and tip(tailed) == pytest.approx((2 / np.pi, 2 / np.pi, 0), abs=0.01)


def test_the_rig_is_named_after_the_body_and_not_a_prop(body):
    prop = add_object("A button", body.data.copy(), (0, 0, 1))
    prop.scale = (0.02, 0.02, 0.02)
    assert boneset.generate_skeleton([prop, body], bind=False).name == f"{body.name} Skeleton"


def test_following_refuses_what_is_no_chain_or_no_curve(tailed):
    empty = add_object("Nothing", bpy.data.curves.new("Nothing", "CURVE"))
    before = existing_data()
    for bones, curve, named in (
        ([], None, "No bone"),
        (None, None, "No bone"),
        (['bone"3'], tailed, "not a curve"),
        (['bone"3'], empty, "Nothing"),
    ):
        with pytest.raises(boneset.BonesetError, match=named):
            boneset.follow_curve(tailed, bones, curve)
    assert existing_data() == before and not tailed.pose.bones['bone"3'].constraints


def limbs_of(corpus, file):
    surface = read_surface(open_character(corpus / "meshes" / file))
    skeleton = boneset_core.Graph(surface.points, surface.triangles).skeleton()
    assert (skeleton.parents < 0).sum() == 1
    limbs = {re.sub(r"\.\d+", "", name) for name in skeleton.names}
    return Counter(re.match("[a-z]+", limb)[0] for limb in limbs)


@pytest.mark.corpus
@pytest.mark.parametrize(
    ("file", "wanted"),
    [
        ("octopus.ply", {"arm": 8}),
        ("scorpion.obj", {"leg": 8, "arm": 2, "digit": 4, "tail": 1}),
        *(
            (file, dict.fromkeys(("thumb", "index", "middle", "ring", "pinky"), 1))
            for file in ("hand.ply", "hand_lowres.obj")
        ),
        ("camel.ply", {"hip": 2, "shoulder": 2, "tail": 1}),
    ],
)
def test_the_corpus_meshes_get_their_limbs(corpus, file, wanted):
    found = limbs_of(corpus, file)
    assert {stem: found[stem] for stem in wanted} == wanted


@pytest.mark.corpus
@pytest.mark.parametrize("file", ["elephant.ply", "feline.ply", "fertility.ply"])
def test_meshes_with_handles_give_a_tree(corpus, file):
    assert limbs_of(corpus, file).total() >= 4


@pytest.mark.corpus
@pytest.mark.parametrize("file", ["q_horse.glb", "m2m_spider.glb"])
def test_any_body_plan_gets_working_controls(corpus, file):
    meshes = open_character(corpus / "rigged" / file)
    rig = boneset.generate_skeleton(meshes, controls="IK", bendy=True, bind=False)
    assert drift(rig) < 5e-3 and sum("_pole" in bone.name for bone in rig.data.bones) >= 4
    assert tail(rig, "pelvis").y < head(rig, "pelvis").y
    generated = boneset.generate_skeleton(meshes, controls="RIGIFY", generate=True, bind=False)
    assert {f"DEF-{bone.name}" for bone in rig.data.bones if bone.use_deform} <= set(generated.data.bones.keys())


@pytest.mark.program
def test_preview_pick_generate_and_undo_in_a_real_window(blender_program, sample_file, tmp_path):
    run_in_window(blender_program, "skeleton_in_the_window.py", tmp_path, file=sample_file)
    pixels = np.array(bpy.data.images.load(str(tmp_path / "preview.png")).pixels).reshape(-1, 4)[:, :3]
    assert (np.ptp(pixels, axis=1) > 0.2).mean() > 0.02


def test_the_preview_says_what_is_wrong_with_the_names_as_they_are(body):
    preview = Preview([body])
    body[picks.KEY] = {"format": 2}
    assert refreshed(preview) is None and preview.summary.startswith("'Hero' has picks from a newer Boneset")
