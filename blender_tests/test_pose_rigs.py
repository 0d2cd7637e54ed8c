"""Control maps, and posing Rigify's human and artists' rigs."""

import json

import bpy
import numpy as np
import pytest
from mathutils import Euler

import boneset
from boneset.scene.channels import assign_action
from boneset.scene.neutral import clear_pose
from boneset.scene.selection import selected_bones
from boneset.scene.state import editing, refresh, select_only, set_mode
from lines import ARM, FRONT, SIDE, arc, bases, bend, changed, joints, lengths, miss, scribble
from rigs import corpus_rig, humanoid, ik_humanoid

RIGIFY_LINES = {
    "spine": ["DEF-spine", *(f"DEF-spine.00{number}" for number in range(1, 7))],
    "arm": ["DEF-upper_arm.L", "DEF-forearm.L", "DEF-hand.L"],
    "leg": ["DEF-thigh.L", "DEF-shin.L", "DEF-foot.L"],
}
RIGIFY_POSE = {
    "hips": (-0.2, 0, 0), "chest": (0.5, 0.1, 0), "neck": (0.3, 0, 0), "head": (-0.4, 0, 0),
    "upper_arm_fk.L": (0.7, 0.2, -0.7), "forearm_fk.L": (1, 0, 0), "hand_fk.L": (0.3, 0, 0),
    "thigh_fk.L": (-0.9, 0, 0.1), "shin_fk.L": (1.3, 0, 0), "foot_fk.L": (0.3, 0, 0),
}  # fmt: skip
SWITCHES = [f"{limb}_parent.{side}" for limb in ("thigh", "upper_arm") for side in "LR"]


def switch(rig, state):
    clear_pose(rig)
    for name in SWITCHES:
        rig.pose.bones[name]["IK_FK"], rig.pose.bones[name]["pole_vector"] = float(state == "FK"), state == "pole"
    refresh()


def map_of(rig, folder):
    boneset.export_control_map(rig, folder / "map.json")
    return json.loads((folder / "map.json").read_text("utf-8"))


def test_rigifys_controls_are_found(human, tmp_path):
    found = map_of(human, tmp_path)
    controls = {joint["bone"]: joint["control"] for joint in found["joints"]}
    spine = ["spine_fk", "spine_fk.001", "spine_fk.002", "spine_fk.003", "neck", None, "head"]
    assert [controls[bone] for bone in RIGIFY_LINES["spine"]] == spine and found["root"] == "torso"
    assert [controls[bone] for bone in RIGIFY_LINES["leg"]] == ["thigh_fk.L", "shin_fk.L", "foot_fk.L"]
    assert {"limb": "arm.R", "target": "hand_ik.R", "pole": "upper_arm_ik_target.R", "planted": False} in found["ik"]
    hinges = {joint["bone"] for joint in found["joints"] if "hinge" in joint}
    assert hinges == {f"DEF-{bone}.{side}" for bone in ("shin", "forearm") for side in "LR"}
    for named in (("thigh_fk.L", "foot_ik.L"), ("ORG-thigh.L", "foot_fk.L"), ("thigh_ik.L", "DEF-foot.L")):
        assert np.allclose(boneset.body_line(human, *named), joints(human, RIGIFY_LINES["leg"]), atol=1e-5)


@pytest.mark.parametrize("state", ["FK", "IK", "pole"])
def test_round_trip_on_rigify(human, state):
    for name, bones in RIGIFY_LINES.items():
        switch(human, "FK")
        for control, angles in RIGIFY_POSE.items():
            if (name == "spine") == (control in ("hips", "chest", "neck", "head")):
                human.pose.bones[control].matrix_basis = Euler(angles).to_matrix().to_4x4()
        wanted = joints(human, bones)
        switch(human, state)
        before, rest = bases(human), joints(human, bones)
        boneset.pose_by_line(human, bones[0], bones[-1], wanted, SIDE)
        after = joints(human, bones)
        assert miss(after, wanted, SIDE) < 0.01 and np.allclose(lengths(after), lengths(rest), rtol=0.005), name
        moved = changed(human, before)
        assert all(human.pose.bones[bone].custom_shape for bone in moved), "only controls"
        assert name == "spine" or all(("_fk" if state == "FK" else "_ik") in bone for bone in moved)
        assert {human.pose.bones[bone]["IK_FK"] for bone in SWITCHES} == {float(state == "FK")}


@pytest.mark.parametrize("state", ["FK", "IK", "pole"])
def test_random_strokes_on_rigify(human, state):
    random, ends = np.random.default_rng(11), ["hips", "head", "DEF-hand.L", "DEF-hand.R", "DEF-foot.L", "DEF-thigh.L"]
    switch(human, state)
    for number in range(10):
        (first, last), pin = map(str, random.choice(ends, 2)), str(random.choice(["DEF-foot.R", "DEF-hand.L", "head"]))
        pinned = joints(human, [pin])
        boneset.pose_by_line(human, first, last, *scribble(random, joints(human, [first])[0], 1.9), pins=[pin])
        assert np.allclose(joints(human, [pin]), pinned, atol=1e-3), number
        assert np.isfinite(joints(human, human.pose.bones.keys())).all()
        for upper, lower in (("ORG-thigh.L", "ORG-shin.L"), ("ORG-upper_arm.L", "ORG-forearm.L")):
            angle, off_plane = bend(human, upper, lower)
            assert angle > -0.1 and abs(off_plane) < 0.5, number


def test_an_edited_map_is_saved_with_the_rig_and_obeyed(tmp_path):
    rig, file = humanoid(), tmp_path / "map.json"
    edited = map_of(rig, tmp_path)
    next(joint for joint in edited["joints"] if joint["bone"] == "LeftHand")["control"] = None
    file.write_text(json.dumps(edited), encoding="utf-16")
    boneset.import_control_map(rig, file)
    boneset.pin_pose(rig, ["Head"])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "rig.blend"), load_ui=False)
    rig = bpy.data.objects["Humanoid"]
    assert boneset.pose_by_line(rig, ARM[0], ARM[-1], arc((0, 0, 0), 1, -1, 1)) == ARM[:2]
    assert boneset.pose_by_line(rig, "Head", "Head", arc((0, 0, 0), 1, -1, 1)) == []
    boneset.import_control_map(rig, None)
    assert "LeftHand" in boneset.pose_by_line(rig, ARM[0], ARM[-1], arc((0, 0, 0), 1, -2, 1))


def test_a_map_that_was_worked_out_follows_changes_to_the_rig():
    rig = humanoid()
    boneset.pose_by_line(rig, "Hips", "Head", arc((0, 0, 1), 0, 1, 1))
    with editing(rig) as bones:
        bones["Neck"].name = 'Ne"ck'
    assert 'Ne"ck' in boneset.pose_by_line(rig, "Hips", "Head", arc((0, 0, 1), 0, -1, 1), key=True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"control":"Spine"', '"control":"Spline"', r"joints\[\d+\].control \(the joint 'Spine'\).*'Spline'"),
        ('"parent":"Spine"', '"parent":"Head"', r"parent \(the joint 'Chest'\).*listed earlier"),
        ('"pole":"LeftPole"', '"pole":"Gone"', r"ik\[\d\].pole"),
        ('"most":160.0', '"most":-5', r"hinge.*in order"),
        ('"twist":true', '"twsit":true', r"line 5, column \d+: unknown field `twsit`"),
        ('"root":', '"root"', r"line 3, column \d+"),
        ('"format": 1', '"format": 2', "newer Boneset"),
    ],
)
def test_a_mistake_in_a_map_is_told_with_its_place(tmp_path, old, new, message):
    rig, file = ik_humanoid(), tmp_path / "map.json"
    boneset.export_control_map(rig, file)
    file.write_text(file.read_text().replace(old, new, 1))
    with pytest.raises(boneset.BonesetError, match=f"map.json.*{message}"):
        boneset.import_control_map(rig, file)
    assert not list(rig.keys())


def stroke_of(points):
    return [
        {"name": "", "location": point, "time": 0, "frame": 1, "pressure": 1} for point in np.array(points).tolist()
    ]


def test_the_operators_choose_select_pose_reapply_and_pin():
    rig = ik_humanoid(1)
    select_only([rig], rig)
    set_mode(rig, "POSE")
    bpy.ops.boneset.pose_choose(stroke=stroke_of([(0.09, 0, 0.92), (0.1, 0, 0.08)]))
    assert set(selected_bones(rig)) == {"LeftFootIK", "LeftPole"}
    bpy.ops.boneset.pose_choose(stroke=stroke_of([(0.8, 0, 1.4)]), is_click=True)
    assert selected_bones(rig) == ARM
    rest, stroke = joints(rig, ARM), arc(joints(rig, ARM)[0], 1.5, -1.2, 0.9)
    bpy.ops.boneset.pose_draw(stroke=stroke_of(stroke), stretch=True)
    assert miss(joints(rig, ARM)[[0, -1]], stroke[[0, -1]], FRONT) < 0.01
    bpy.ops.boneset.pose_reapply()
    posed = joints(rig, ARM)
    assert np.allclose(lengths(posed), lengths(rest), atol=1e-5) and posed[-1, 2] > 1.7
    bpy.ops.boneset.pose_pin()
    bpy.ops.boneset.pose_twist(angles=(1, 1))
    bpy.ops.boneset.pose_forget()
    bpy.ops.boneset.pose_draw(stroke=stroke_of(arc((0, 0, 0.95), -0.4, 0.8, 0.8)))
    assert np.allclose(joints(rig, ARM), posed, atol=1e-3) and "Head" in selected_bones(rig) and rig.mode == "POSE"
    bpy.ops.boneset.pose_release()
    assert "boneset_holds" not in rig


@pytest.mark.corpus
@pytest.mark.parametrize(
    ("file", "lines"),
    [
        (
            "q_smooth_man.blend",
            ["Hips Abdomen Torso Neck Head", "UpperLeg.L LowerLeg.L", "UpperArm.L LowerArm.L Palm.L"],
        ),
        (
            "kaykit_knight.glb",
            ["hips spine chest head", "upperleg.l lowerleg.l foot.l", "upperarm.l lowerarm.l wrist.l"],
        ),
        ("q_horse.glb", ["Back Torso Torso2 Torso3 Neck1 Neck2 Neck3", "BackLeg.L BackUpperLeg.L BackLowerLeg.L"]),
    ],
)
def test_round_trip_of_artists_animations(corpus, file, lines):
    rig, _ = corpus_rig(corpus, file)
    rig.data.pose_position, animation, misses = "POSE", rig.animation_data_create(), []
    animation.use_nla = False
    actions = [action for action in bpy.data.actions if "walk" in action.name.lower() or "run" in action.name.lower()]
    for action, bones in ((action, line.split()) for action in actions[:3] for line in lines):
        assign_action(animation, action, action.slots[0].identifier if hasattr(action, "slots") else None)
        bpy.context.scene.frame_set(round(sum(action.frame_range) * 0.3))
        wanted = joints(rig, bones)
        animation.action = None
        clear_pose(rig)
        rest = joints(rig, bones)
        boneset.pose_by_line(rig, bones[0], bones[-1], wanted, SIDE)
        after = joints(rig, bones)
        misses.append(miss(after - after[0], wanted - wanted[0], SIDE))
        assert np.allclose(lengths(after), lengths(rest), rtol=1e-3)
    assert misses and np.mean(misses) < 0.03


def test_starting_to_pose_leaves_edit_mode_only_if_the_rig_can_be_posed():
    rig = ik_humanoid()
    select_only([], rig)
    set_mode(rig, "EDIT")
    rig.data.pose_position = "REST"
    with pytest.raises(RuntimeError, match="rest position"):
        bpy.ops.boneset.pose_start()
    assert rig.mode == "EDIT"
    rig.data.pose_position = "POSE"
    assert bpy.ops.boneset.pose_start() == {"FINISHED"} and rig.mode == "POSE"
