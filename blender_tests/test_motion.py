"""Clips of one skeleton on another."""

import json
from dataclasses import replace
from itertools import pairwise

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion

import boneset
from boneset import cli
from boneset.common.progress import steps_of
from boneset.fit.scene.templates import add_template
from boneset.scene.armature import new_armature
from boneset.scene.channels import played_curves
from boneset.scene.rigify import generate_rig
from boneset.scene.state import editing, select_only
from rigs import head, humanoid, ik_humanoid, whole_state
from sample.walk import Walk

WALK = Walk(cycles=1, rate=24)
FRAMES = range(1, 26)
CAPTURE = [
    [side + name for name in limb.split()]
    for limb in ("UpLeg Leg Foot", "Arm Forearm Hand")
    for side in ("Left", "Right")
]
GAME = [
    [side + name for name in limb.split()]
    for limb in ("UpperLeg LowerLeg Foot", "UpperArm LowerArm Hand")
    for side in ("Left", "Right")
]
RIGIFY = [
    [f"DEF-{name}.{side}" for name in limb.split()]
    for limb in ("thigh shin foot", "upper_arm forearm hand")
    for side in "LR"
]


@pytest.fixture
def clip(tmp_path):
    (path := tmp_path / "walk.bvh").write_text(WALK.text())
    return path


def imported(path, **options):
    bpy.ops.import_anim.bvh(filepath=str(path), **options)
    return bpy.context.active_object


@pytest.fixture
def source(clip):
    return imported(clip)


def joints(rig, limbs, frames=FRAMES):
    """By frame, limb and joint."""
    found = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        found.append([[rig.matrix_world @ rig.pose.bones[name].head for name in limb] for limb in limbs])
    return np.array(found)


def degrees_apart(first, second):
    a, b = (each / np.linalg.norm(each, axis=-1, keepdims=True) for each in np.diff([first, second], axis=-2))
    return np.degrees(np.arccos((a * b).sum(axis=-1).clip(-1, 1)))


def reshaped(rig, random):
    """Other limbs, arms that hang, any unit, and numbers for names. Returns the limbs' new names."""
    legs, shins, arms = random.uniform((0.5, 0.85, 0.6), (1.3, 1.15, 1.3))
    knee, hip, shoulder = (head(rig, name) for name in ("LeftLowerLeg", "LeftUpperLeg", "LeftUpperArm"))
    heights = np.cumsum([0, knee.z * legs * shins, (hip.z - knee.z) * legs, 9])
    slope = random.uniform(0, 0.8)
    with editing(rig) as bones:
        ends = {bone: np.array([bone.head, bone.tail]) for bone in bones}
        for bone, own in ends.items():
            own[:, 2] = np.interp(own[:, 2], (0, knee.z, hip.z, hip.z + 9), heights)
            out = np.maximum(np.abs(own[:, 0]) - shoulder.x, 0)
            own[:, 0] += np.sign(own[:, 0]) * out * (arms * np.cos(slope) - 1)
            own[:, 2] -= out * arms * np.sin(slope)
            bone.head, bone.tail, bone.roll = *own, random.uniform(-3, 3)
    rig.scale = [10 ** random.uniform(-2, 2)] * 3
    limbs = [[rig.data.bones[name] for name in limb] for limb in GAME]
    for number, bone in zip(random.permutation(len(rig.data.bones)), list(rig.data.bones), strict=True):
        bone.name = f"joint{number}"
    return [[bone.name for bone in limb] for limb in limbs]


@pytest.mark.parametrize("seed", range(4))
def test_a_clip_carried_to_another_rig_and_back_is_itself(tmp_path, seed):
    random = np.random.default_rng(seed)
    stride, swing, lean = random.uniform((60, 5, -5), (105, 45, 20))
    (path := tmp_path / "walk.bvh").write_text(replace(WALK, stride=stride, arm_swing=swing, lean=lean).text())
    first, other = humanoid(), humanoid()
    limbs = reshaped(other, random)
    boneset.import_motion(path, first)
    before, axes = joints(first, GAME), [pose.matrix.to_quaternion() for pose in first.pose.bones]
    boneset.retarget_motion(first, other)
    ankles = joints(other, limbs)[:, 0, 2] / other.scale.x
    assert np.ptp(ankles[1:13], axis=0).max() < 0.004, "a planted foot stays"
    assert abs(ankles[:, 2].min() - other.data.bones[limbs[0][2]].head_local.z) < 0.002
    boneset.retarget_motion(other, first)
    assert degrees_apart(joints(first, GAME), before).max(axis=(1, 2)).mean() < 2
    turns = [
        old.rotation_difference(pose.matrix.to_quaternion()) for old, pose in zip(axes, first.pose.bones, strict=True)
    ]
    assert np.degrees(np.mean([2 * np.arccos(min(abs(turn.w), 1)) for turn in turns])) < 2


def test_the_operator_points_the_limbs_and_leaves_the_source_and_the_old_action(source):
    rig = humanoid()
    rig.pose.bones["LeftIndexDistal"].scale = (2, 2, 2)
    rig.pose.bones["Root"].keyframe_insert("location")
    old, theirs, state = rig.animation_data.action, joints(source, CAPTURE), source.animation_data.action
    select_only([source], rig)
    assert bpy.ops.boneset.retarget_motion() == {"FINISHED"} and bpy.context.scene.frame_current == 25
    assert degrees_apart(joints(rig, GAME), theirs).mean() < 1 and rig.pose.bones["LeftIndexDistal"].scale.x == 1
    assert np.array_equal(joints(source, CAPTURE), theirs) and source.animation_data.action == state and old.users


@pytest.mark.parametrize("kind", ["no rest", "lying rest", "calibration frame", "on the object", "half the rate"])
def test_any_source_gives_the_same_motion(tmp_path, clip, kind):
    rig = humanoid()
    boneset.import_motion(clip, rig)
    expected, text = joints(rig, GAME), replace(WALK, rate=48).text(kind != "no rest").splitlines()
    if kind == "calibration frame":
        first = text.index("MOTION") + 3
        text[first] = " ".join("0" for _ in text[first].split())
    clip.write_text(
        "\n".join(text if kind in {"no rest", "calibration frame", "half the rate"} else WALK.text().splitlines())
    )
    if kind == "lying rest":
        boneset.retarget_motion(imported(clip, axis_forward="Y", axis_up="Z"), rig)
    elif kind == "on the object":
        source = imported(clip)
        for curve in played_curves(source.animation_data).fcurves:
            curve.mute = curve.data_path.endswith("location")
        for frame in FRAMES:
            source.location = np.array(Matrix.Rotation(np.pi / 2, 3, "X")) @ WALK.pose((frame - 1) / 24)[0]
            source.keyframe_insert("location", frame=frame)
        boneset.retarget_motion(source, rig)
    else:
        assert boneset.import_motion(clip, rig)[0].frame_range[:] == (1, 25)
    found = joints(rig, GAME)[1:]
    assert degrees_apart(found, expected[1:]).mean() < 2 and np.abs(found - expected[1:])[:, :2].max() < 0.04


@pytest.mark.parametrize("suffix", [".glb", ".fbx", ".blend"])
def test_every_clip_of_a_file_keeps_its_length_and_nothing_else_stays(tmp_path, clip, suffix):
    scene, donor = bpy.context.scene, humanoid()
    scene.render.fps = 48
    for name, frames in (("long", None), ("short", (1, 13))):
        boneset.import_motion(clip, donor, frames=frames)[0].name = name
    path = str(tmp_path / f"clips{suffix}")
    if suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    else:
        (bpy.ops.export_scene.gltf if suffix == ".glb" else bpy.ops.export_scene.fbx)(filepath=path)
    bpy.data.batch_remove([donor, *bpy.data.actions])
    scene.render.fps, rig = 24, humanoid(1.3)
    objects, actions = set(bpy.data.objects), boneset.import_motion(path, rig)
    assert {action.frame_range[:] for action in actions} == {(1, 25), (1, 13)} and scene.render.fps == 24
    assert set(bpy.data.objects) == objects and set(bpy.data.actions) == set(actions) and len(bpy.data.scenes) == 1


def test_rigify_plays_it_alike_in_ik_and_fk_on_its_main_controls(source):
    rig = generate_rig(add_template("basic_human"))
    boneset.retarget_motion(source, rig, root_motion="ROOT")
    theirs, in_ik = joints(source, CAPTURE), joints(rig, RIGIFY)
    assert degrees_apart(in_ik, theirs).mean() < 1.5 and rig.pose.bones["root"].head.y < -0.9
    for control, joint in (("chest", "ORG-spine.003"), ("hips", "ORG-spine")):
        main, own = (rig.pose.bones[name].matrix_channel.to_quaternion() for name in (control, joint))
        assert main.rotation_difference(own).angle < 0.01
    assert rig.pose.bones["thigh_parent.L"]["pole_vector"]
    for pose in (pose for pose in rig.pose.bones if "IK_FK" in pose):
        pose["IK_FK"] = 1.0
    rig.update_tag()
    assert np.abs(joints(rig, RIGIFY) - in_ik).max() < 0.005


def test_a_rig_with_its_own_ik_plays_it(source):
    rig = ik_humanoid()
    boneset.retarget_motion(source, rig)
    assert degrees_apart(joints(rig, GAME), joints(source, CAPTURE)).mean() < 2


def test_the_options(source):
    rig = humanoid()
    boneset.retarget_motion(source, rig)
    plain, count = joints(rig, GAME), sum(len(c.keyframe_points) for c in played_curves(rig.animation_data).fcurves)

    def played(**options):
        boneset.retarget_motion(source, rig, **options)
        return joints(rig, GAME)

    assert np.allclose(played(mirror=True)[:, [1, 0, 3, 2]] * (-1, 1, 1), plain, atol=1e-3)
    assert np.allclose(played(root_motion="ROOT"), plain, atol=1e-4) and rig.pose.bones["Root"].head.y < -0.9
    assert np.abs(played(root_motion="IN_PLACE")[:, 0, 0, 1]).max() < 0.05
    looped = played(frames=(3, 23), loop=True, root_motion="IN_PLACE")
    assert np.allclose(looped[2], looped[22], atol=1e-4) and rig.animation_data.action.frame_range[:] == (3, 23)
    assert degrees_apart(played(tolerance=1), plain).max() < 3
    assert sum(len(c.keyframe_points) for c in played_curves(rig.animation_data).fcurves) < 0.7 * count
    assert np.allclose(played(nla=True), plain, atol=1e-4) and rig.animation_data.action is None


def test_a_corrected_map_is_saved_and_obeyed(source, tmp_path):
    rig, path = humanoid(), tmp_path / "map.json"
    found = boneset.motion_map(source, rig)
    assert [[found[name] for name in limb] for limb in GAME] == CAPTURE and found["Head"] == "Head"
    boneset.export_motion_map(found | {"LeftUpperArm": None, "Head": "Hips"}, path)
    boneset.retarget_motion(source, rig, bone_map=path)
    bpy.context.scene.frame_set(7)
    assert rig.pose.bones["LeftUpperArm"].matrix_basis == Matrix() and json.loads(path.read_text())["format"] == 1
    assert rig.pose.bones["Head"].matrix_channel.to_quaternion().angle < 1e-3
    path.write_text('{"format": 2, "bones": {}}')
    with pytest.raises(boneset.BonesetError, match="newer"):
        boneset.retarget_motion(source, rig, bone_map=path)


def hold(rig, turns):
    for name, (axis, degrees) in turns.items():
        pose = rig.pose.bones[name]
        pose.rotation_quaternion = Quaternion(
            np.array(axis) @ np.array(pose.bone.matrix_local.to_3x3()), np.radians(degrees)
        )
        pose.keyframe_insert("rotation_quaternion", frame=1)


def test_hands_that_meet_still_meet_on_wider_shoulders():
    source, rig = humanoid(), humanoid()
    with editing(rig) as bones:
        ends = {bone: np.array([bone.head, bone.tail]) for bone in bones}
        for bone, own in ends.items():
            own[:, 0] += 0.08 * np.sign(own[:, 0]) * ((np.abs(own[:, 0]) > 0.1) & (own[:, 2] > 1.2))
            bone.head, bone.tail = own
    hold(source, {"LeftUpperArm": ((0, 0, 1), -85), "LeftLowerArm": ((0, 0, 1), -42)})
    hold(source, {"RightUpperArm": ((0, 0, 1), 85), "RightLowerArm": ((0, 0, 1), 42)})
    boneset.retarget_motion(source, rig)
    theirs, ours = (np.ptp(joints(each, GAME, [1])[0, 2:, 2, 0]) for each in (source, rig))
    assert theirs < 0.12 and abs(ours - theirs) < 0.01


def test_an_arm_stays_out_of_the_body(body):
    source, rig = humanoid(), boneset.fit_rig("game", body).rig
    hold(source, {"LeftUpperArm": ((0, 1, 0), 104)})
    wrists = []
    for clearance in (False, True):
        boneset.retarget_motion(source, rig, clearance=clearance)
        wrists.append(joints(rig, GAME, [1])[0, 2, 2, 0])
    assert wrists[1] > wrists[0] + 0.02


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("OFFSET 0.0000 12.0000", "OFFSET 0.0000 12,0", "line 8: an offset"),
        ("CHANNELS 3 Yrotation", "CHANNELS 3 Wrotation", "line 9: Xposition"),
        ("Frames: 25", "Frames: 99", "promises 99 frames"),
        ("Frame Time: 0.041667\n0.0000 ", "Frame Time: 0.041667\n", "a frame needs 66 numbers"),
        ("MOTION", "", "ROOT or MOTION should be here"),
    ],
)
def test_a_bad_bvh_is_refused_with_its_line(clip, old, new, message):
    rig = humanoid()
    state = whole_state()
    clip.write_text(clip.read_text().replace(old, new, 1))
    with pytest.raises(boneset.BonesetError, match=message):
        boneset.import_motion(clip, rig)
    assert whole_state() == state


def test_a_bvh_as_windows_and_other_tools_write_it_is_read(clip):
    rig, text = humanoid(), clip.read_text()
    boneset.import_motion(clip, rig)
    expected = joints(rig, GAME)
    text = text.replace("JOINT Neck\n", "joint Nuque é ").replace("Frames:", "Frames :").replace("\n", "\r\n\r\n")
    clip.write_bytes(text.replace(" ", "\t").encode("utf-16"))
    boneset.import_motion(clip, rig)
    assert np.array_equal(joints(rig, GAME), expected)


def test_a_body_that_does_not_suit_and_escape_leave_the_scene_as_it_was(source, clip):
    fish, rig = add_template("shark"), humanoid()
    hold(rig, {"Head": ((1, 0, 0), 20)})
    state = whole_state()
    with pytest.raises(boneset.BonesetError, match="upright on 2 legs, and the rig has no legs"):
        boneset.retarget_motion(source, fish)
    with pytest.raises(boneset.BonesetError, match="has no action"):
        boneset.retarget_motion(fish, rig)
    steps = steps_of(boneset.import_motion)(clip, rig)
    assert any(stage.label == "Writing the keys" for stage in steps)
    steps.close()
    assert whole_state() == state


def test_a_beast_follows_a_beast():
    wolf, horse = add_template("wolf"), add_template("horse")
    hold(wolf, {"front_thigh.L": ((1, 0, 0), -50), "spine.011": ((0, 0, 1), 30)})
    boneset.retarget_motion(wolf, horse)
    bpy.context.scene.frame_set(1)
    moves = {
        name: horse.pose.bones[name].tail - horse.data.bones[name].tail_local
        for name in ("f_hoof.L", "f_hoof.R", "r_hoof.L")
    }
    assert moves["f_hoof.L"].y < -0.4 and abs(moves["f_hoof.R"].z) < 0.01 and abs(moves["r_hoof.L"].z) < 0.01


def test_the_commands_put_a_folder_of_clips_on_a_character(body, clip, tmp_path):
    (tmp_path / "slow.bvh").write_text(replace(WALK, cycles=2).text())
    (out := tmp_path / "out").mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(out / "hero.blend"), copy=True)
    assert (
        cli.main(["fit", str(out / "hero.blend"), "--rig", "game", "--motion", str(clip), "-o", str(out / "a.glb")])
        == 0
    )
    assert (
        cli.main(["motion", str(out / "a.glb"), str(tmp_path), "--root-motion", "in-place", "-o", str(out / "b.glb")])
        == 0
    )
    data = (out / "b.glb").read_bytes()
    document = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])
    assert sorted(each["name"] for each in document["animations"]) == ["slow", "walk", "walk.001"]


def restless(rig):
    """A BVH of the rig as it stands, swaying, with every bone along X, a spare tail and a piece of armour."""
    lines, row = ["HIERARCHY"], []

    def write(bone, frame, last):
        offset = frame.inverted() @ (bone.head_local - last)
        own = bone.matrix_local.to_3x3() @ Matrix.Rotation(np.pi / 2, 3, "Z")
        lines.extend([f"{'JOINT' if bone.parent else 'ROOT'} {bone.name}", "{", "OFFSET {} {} {}".format(*offset)])
        lines.append("CHANNELS 3 Zrotation Yrotation Xrotation")
        row.extend(np.degrees((frame.inverted() @ own).to_euler("XYZ"))[::-1])
        for child in bone.children:
            write(child, own, bone.head_local)
        lines.extend(["}"] if bone.children else ["End Site", "{", f"OFFSET {bone.length} 0 0", "}", "}"])

    write(rig.data.bones[0], Matrix.Rotation(np.pi / 2, 3, "X"), rig.data.bones[0].head_local)
    moves = np.repeat(["spare" not in line for line in lines if line.startswith(("JOINT", "ROOT"))], 3)
    rows = (" ".join(map(str, row + 3 * moves * np.sin(np.pi * frame / 6))) for frame in range(12))
    return "\n".join([*lines, "MOTION", "Frames: 12", "Frame Time: 0.041667", *rows])


def beast():
    rig = new_armature("Beast")
    chains = [(None, "back", [(0, y, 1) for y in (0.5, 0.2, -0.2, -0.5, -0.7, -1.0)])]
    chains += [
        ("back0", name, [(x, 0.5 + y, 1) for y in (0.1, 0.3, 0.5, 0.7)]) for name, x in (("tail", 0), ("spare", 0.1))
    ]
    for parent, y in (("back0", 0.5), ("back2", -0.45)):
        steps = ((0, 0.95), (-0.08, 0.55), (0.03, 0.12), (-0.05, 0.03), (-0.15, 0.03))
        chains += [(parent, f"{parent}{x}", [(x, y + ahead, z) for ahead, z in steps]) for x in (0.2, -0.2)]
    with editing(rig) as bones:
        for parent, name, points in chains:
            for number, ends in enumerate(pairwise(points)):
                bone = bones.new(f"{name}{number}")
                bone.head, bone.tail, bone.parent, parent = *ends, parent and bones[parent], bone.name
    return rig


def test_a_beast_with_no_rest_pose_stands_and_is_refused_on_a_fish(clip):
    clip.write_text(restless(beast()))
    wolf = add_template("wolf")
    boneset.import_motion(clip, wolf)
    bpy.context.scene.frame_set(1)
    assert max((pose.head - pose.bone.head_local).length for pose in wolf.pose.bones) < 0.1
    with pytest.raises(boneset.BonesetError, match="on 4 legs, and the rig has no legs"):
        boneset.import_motion(clip, add_template("shark"))


def test_a_straight_nameless_leg_with_a_straight_foot_bends_at_its_knee(source):
    rig = humanoid()
    with editing(rig) as bones:
        for side in ("Left", "Right"):
            thigh, foot, toes = (bones[side + name] for name in ("UpperLeg", "Foot", "Toes"))
            thigh.tail, toes.tail = thigh.head.lerp(foot.head, 0.5), toes.head + 0.2 * foot.vector
    shin = rig.data.bones["LeftLowerLeg"]
    for number, bone in enumerate(rig.data.bones):
        bone.name = f"joint{number}"
    assert boneset.motion_map(source, rig)[shin.name] == "LeftLeg"
