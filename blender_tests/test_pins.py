import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

import boneset
import boneset_core
from boneset.fit.scene import record
from boneset.scene.armature import read_bones
from boneset.scene.state import editing, refresh, select_only
from rigs import (
    SAMPLE_SIZE,
    add_bone,
    add_object,
    constrain,
    ends,
    head,
    humanoid,
    ik_humanoid,
    move,
    rest_drift,
    scene_state,
    tail,
    whole_state,
)
from sample.figure import ELBOW, WRIST

EXACT = 1e-4
HIGH_ELBOW = Vector(ELBOW - 0.2 * (WRIST - ELBOW))
FLIP = Matrix.Diagonal((-1, 1, 1))


@pytest.fixture
def fitted(sample):
    return boneset.fit_rig(ik_humanoid(), sample, bind=False).rig


def test_a_pin_holds_without_a_new_analysis_and_lets_go(fitted, monkeypatch):
    first = ends(read_bones(fitted))
    monkeypatch.setattr(boneset_core, "Body", None)
    boneset.pin(fitted, "LeftLowerArm", HIGH_ELBOW)
    assert boneset.refit(fitted).rig == fitted
    assert (head(fitted, "LeftLowerArm") - HIGH_ELBOW).length < EXACT
    assert (tail(fitted, "LeftUpperArm") - HIGH_ELBOW).length < EXACT
    assert rest_drift(fitted) < 0.001 * SAMPLE_SIZE
    boneset.unpin(fitted, "LeftLowerArm")
    boneset.refit(fitted)
    assert np.abs(ends(read_bones(fitted)) - first).max() < EXACT


def test_refitting_again_and_again_does_not_grow_the_bones(fitted):
    before = [bone.bbone_x for bone in fitted.data.bones]
    for _ in range(2):
        boneset.refit(fitted)
    assert [bone.bbone_x for bone in fitted.data.bones] == pytest.approx(before, rel=1e-4)


@pytest.mark.parametrize("sided_names", [True, False])
def test_a_mirrored_pin_holds_both_sides(sample, sided_names):
    rig = humanoid()
    left, right = rig.data.bones["LeftLowerArm"], rig.data.bones["RightLowerArm"]
    for number, bone in enumerate([] if sided_names else list(rig.data.bones)):
        bone.name = f"Bone.{number:03}"
    fitted = boneset.fit_rig(rig, sample, bind=False).rig
    boneset.pin(fitted, left.name, HIGH_ELBOW, mirror=True)
    boneset.refit(fitted)
    assert (head(fitted, right.name) - FLIP @ HIGH_ELBOW).length < 0.002


def test_pins_are_saved_and_outlive_the_original_rig(sample, tmp_path):
    original = humanoid()
    name = boneset.fit_rig(original, sample, bind=False, pins={("LeftUpperArm", "TAIL"): HIGH_ELBOW}).rig.name
    bpy.data.objects.remove(original)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "pinned.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "pinned.blend"))
    fitted = boneset.refit(bpy.data.objects[name]).rig
    assert (head(fitted, "LeftLowerArm") - HIGH_ELBOW).length < EXACT


def test_pins_move_with_a_bound_character(sample):
    fitted = boneset.fit_rig("game", sample, pins={"LeftLowerArm": HIGH_ELBOW}).rig
    fitted.location.x += 5
    fitted.pose.bones["Spine"].rotation_quaternion = (0.9, 0.4, 0, 0)
    boneset.refit(fitted, bind=False)
    assert (head(fitted, "LeftLowerArm") - HIGH_ELBOW - Vector((5, 0, 0))).length < EXACT
    assert fitted.pose.bones["Spine"].rotation_quaternion.x == pytest.approx(0.4)


def test_a_joint_moved_in_edit_mode_is_pinned_by_the_button(fitted):
    select_only([], fitted)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.armature.select_all(action="DESELECT")
    bone = fitted.data.edit_bones["LeftUpperArm"]
    bone.tail, bone.select_tail = fitted.matrix_world.inverted() @ HIGH_ELBOW, True
    bpy.ops.boneset.pin(mirror=True)
    bpy.ops.boneset.refit()
    assert fitted.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    assert (head(fitted, "RightLowerArm") - FLIP @ HIGH_ELBOW).length < 0.002
    bpy.ops.boneset.unpin()
    assert not record.read_pins(fitted)


def test_a_partial_fit_moves_only_the_chosen_bones(sample):
    rig = humanoid(0.88)
    arm = ["LeftUpperArm", "LeftLowerArm", "LeftHand"]
    copy = boneset.fit_rig(rig, sample, bind=False, bones=arm, limb=ELBOW).rig
    assert (head(copy, "LeftHand") - Vector(WRIST)).length < 0.05 * SAMPLE_SIZE
    for name in ("RightHand", "Head", "LeftFoot"):
        assert (head(copy, name) - head(rig, name)).length < EXACT


def raise_the_arm(bones):
    shoulder = Matrix.Translation(bones["LeftUpperArm"].head)
    raised = shoulder @ Matrix.Rotation(-1.2, 4, "Y") @ shoulder.inverted()
    arm = (bones["LeftUpperArm"], *bones["LeftUpperArm"].children_recursive)
    for bone, end in [(b, (b.head.copy(), b.tail.copy())) for b in arm]:
        bone.head, bone.tail = raised @ end[0], raised @ end[1]


def drag_the_wrist(bones):
    bones["LeftLowerArm"].tail.z += 0.3


@pytest.mark.parametrize("spoil", [raise_the_arm, drag_the_wrist])
def test_a_partial_refit_mends_one_limb_and_lasts(fitted, spoil):
    arm, right = ["LeftUpperArm", "LeftLowerArm", "LeftHand"], head(fitted, "RightHand")
    first, width = head(fitted, "LeftHand"), fitted.data.bones["LeftLowerArm"].bbone_x
    with editing(fitted) as bones:
        spoil(bones)
    assert head(fitted, "LeftHand").z > 1.2
    boneset.refit(fitted, bones=arm, limb=ELBOW)
    wrist = head(fitted, "LeftHand")
    assert (wrist - Vector(WRIST)).length < 0.05 * SAMPLE_SIZE and (head(fitted, "RightHand") - right).length < EXACT
    assert (wrist - first).length < 0.002 * SAMPLE_SIZE
    assert fitted.data.bones["LeftLowerArm"].bbone_x == pytest.approx(width, rel=0.02)
    boneset.refit(fitted)
    assert (head(fitted, "LeftHand") - wrist).length < EXACT


def test_a_partial_refit_keeps_its_neighbours_and_controls_on_its_joints(fitted):
    ankle = head(fitted, "LeftFoot")
    with editing(fitted) as bones:
        bones["LeftLowerLeg"].tail.x += 0.2
        bones["LeftFootIK"].translate(Vector((0.2, 0, 0)))
    boneset.refit(fitted, bones=["LeftLowerLeg"])
    assert fitted.data.bones["LeftFoot"].use_connect and rest_drift(fitted) < 0.001 * SAMPLE_SIZE
    assert all((head(fitted, name) - ankle).length < 0.002 * SAMPLE_SIZE for name in ("LeftFoot", "LeftFootIK"))


def test_a_refit_that_cannot_bind_leaves_everything_as_it_was(sample):
    rig = ik_humanoid()
    constrain(rig.pose.bones["LeftLowerArm"], "IK", target=add_object("Goal", location=head(rig, "LeftHand")))
    rig.pose.bones["LeftLowerArm"].constraints[0].chain_count = 2
    move(rig, "Hips", (0, 0, -0.3))
    rig.pose.bones["Hips"].keyframe_insert("location", frame=1)
    result = boneset.fit_rig(rig, sample)
    for group in sample[0].vertex_groups:
        group.lock_weight = True
    for name in ("LeftHand", "LeftLowerLeg"):
        boneset.pin(result.rig, name, head(result.rig, name) + Vector((0.03, -0.02, 0.04)))
    before = whole_state()
    with pytest.raises(boneset.BonesetError, match="locked"):
        boneset.refit(result.rig)
    assert whole_state() == before and result.rig.animation_data.action == result.actions[0]
    boneset.refit(result.rig, bind=False)
    assert whole_state() != before and rest_drift(result.rig) < 0.001 * SAMPLE_SIZE


def test_a_bone_added_since_follows_its_parent(fitted):
    add_bone(fitted, "Watch", tail(fitted, "LeftUpperArm"), head(fitted, "LeftHand"), "LeftUpperArm")
    fitted.data.bones["Watch"].use_deform = False
    boneset.pin(fitted, "LeftLowerArm", HIGH_ELBOW)
    assert any("Watch" in warning for warning in boneset.refit(fitted).warnings)
    assert (head(fitted, "Watch") - HIGH_ELBOW).length < 0.01


def test_what_cannot_be_refitted_says_why(fitted, sample):
    plain = humanoid()
    before = scene_state()
    for call, named in (
        (lambda: boneset.refit(plain), "not fitted"),
        (lambda: boneset.pin(fitted, "Wing", (0, 0, 0)), "Wing"),
        (lambda: boneset.pin(fitted, "Head", (0, 0), end="TAIL"), "three"),
        (lambda: boneset.unpin(fitted, "Wing"), "Wing"),
        (lambda: boneset.refit(fitted, bones=["Wing"]), "Wing"),
    ):
        with pytest.raises(boneset.BonesetError, match=named):
            call()
    assert scene_state() == before
    bpy.data.batch_remove(sample)
    refresh()
    with pytest.raises(boneset.BonesetError, match="gone"):
        boneset.refit(fitted)
    fitted[record.KEY]["format"] = record.FIT.format + 1
    with pytest.raises(boneset.BonesetError, match="newer"):
        boneset.refit(fitted)


@pytest.mark.parametrize("how", ["exclude", "disable"])
def test_a_refit_follows_a_mesh_that_moved_while_out_of_sight(body, how):
    rig = boneset.fit_rig("game", body, bind=False).rig
    before, away = head(rig, "Head"), bpy.data.collections.new("Away")
    bpy.context.scene.collection.children.link(away)
    bpy.context.scene.collection.objects.unlink(body)
    away.objects.link(body)
    bpy.context.view_layer.layer_collection.children["Away"].exclude = how == "exclude"
    away.hide_viewport = how == "disable"
    refresh()
    body.location.x += 3
    boneset.refit(rig)
    assert (head(rig, "Head") - before - Vector((3, 0, 0))).length < 0.01
    assert body.users_collection == (away,)
