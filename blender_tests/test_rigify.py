import json

import bpy
import numpy as np
import pytest
from mathutils import Vector

import boneset
from boneset.fit.scene.templates import add_template
from boneset.scene.armature import read_bones
from boneset.scene.drivers import drivers_of
from boneset.scene.neutral import clear_pose
from boneset.scene.rest_bones import remove_bones
from boneset.scene.rigify import generate_rig
from boneset.scene.state import select_only
from rigs import SAMPLE_SIZE, ends, head, move, posed, rest_drift, whole_state

STILL = 0.001 * SAMPLE_SIZE


def test_one_option_fits_generates_and_binds_and_a_pin_does_it_again(sample):
    metarig = add_template("basic_human")
    old_rig = generate_rig(metarig)
    before = ends(read_bones(old_rig))
    result = boneset.fit_rig(metarig, sample, generate=True)
    assert result.rig not in (old_rig, result.metarig) and np.array_equal(ends(read_bones(old_rig)), before)
    assert all(ob.modifiers[0].object == result.rig for ob in sample)
    assert rest_drift(result.rig) < STILL

    elbow = head(result.rig, "DEF-forearm.L") + Vector((0.02, 0.01, -0.01))
    boneset.pin(result.rig, "forearm.L", elbow)
    assert boneset.refit(result.rig, bind=False).rig == result.rig
    assert (head(result.rig, "DEF-forearm.L") - elbow).length < STILL


def test_a_refit_keeps_the_generated_rigs_animation_and_on_failure_all_of_it(sample):
    result = boneset.fit_rig("basic_human", sample, generate=True)
    rig, metarig = result.rig, result.metarig
    move(rig, "torso", (0, 0, -0.1))
    rig.pose.bones["torso"].keyframe_insert("location", frame=1)
    action = rig.animation_data.action
    rig.animation_data.nla_tracks.new().strips.new("Stashed", 1, action.copy())
    boneset.pin(rig, "forearm.L", head(rig, "DEF-forearm.L") + Vector((0.02, 0.01, -0.01)))

    metarig.pose.bones["breast.L"].rigify_type = "limbs.leg"
    before = whole_state()
    with pytest.raises(boneset.BonesetError, match="Rigify could not generate"):
        boneset.refit(rig)
    assert whole_state() == before

    metarig.pose.bones["breast.L"].rigify_type = "basic.super_copy"
    drivers = len(drivers_of(rig))
    boneset.refit(rig, bind=False)
    assert rig.animation_data.action == action and len(rig.animation_data.nla_tracks) == 1
    assert posed(rig, "torso").translation.z == pytest.approx(head(rig, "torso").z - 0.1, abs=1e-3)
    targets = {t.id for curve in drivers_of(rig) for variable in curve.driver.variables for t in variable.targets}
    assert len(drivers_of(rig)) == drivers and targets <= {rig, rig.data} and rest_drift(rig) < STILL


def test_the_human_metarig_with_its_face_generates_away_from_the_origin(sample):
    for ob in sample:
        ob.location.x, ob.rotation_euler.z = 3, 1
    result = boneset.fit_rig("human", sample, bind=False, generate=True)
    assert (head(result.rig, "DEF-hand.L") - head(result.metarig, "hand.L")).length < STILL
    assert rest_drift(result.rig) < STILL


@pytest.mark.parametrize("roll", ["ROTATION", "BEND"])
def test_a_generated_rig_fits_directly_and_works(human, sample, roll):
    result = boneset.fit_rig(human, sample, bind=False, roll=roll)
    rig = result.rig
    assert len(rig.data.bones) == len(human.data.bones) > 700
    assert rest_drift(rig) < STILL
    for check in (check_ik, check_poles, check_fk, check_snapping, check_foot_roll, check_finger_curl):
        check(rig)
        clear_pose(rig)


def test_removing_a_limb_leaves_no_broken_constraint_or_driver(human):
    rig = human
    remove_bones(rig, {bone.name for bone in rig.data.bones if "f_pinky" in bone.name})
    bpy.context.scene.frame_set(2)
    assert all(curve.is_valid and curve.driver.is_valid for curve in drivers_of(rig))
    assert all(constraint.is_valid for pose in rig.pose.bones for constraint in pose.constraints)
    assert rest_drift(rig) < STILL


def switch(rig, bone, name, value):
    rig.pose.bones[bone][name] = value
    rig.update_tag()


def turn(rig, bone, angles):
    pose = rig.pose.bones[bone]
    pose.rotation_euler = angles
    pose.rotation_quaternion = pose.rotation_euler.to_quaternion()


def check_ik(rig):
    for control, end, offset in (("foot_ik.L", "DEF-foot.L", (0, 0, 0.2)), ("hand_ik.L", "DEF-hand.L", (-0.1, 0, 0.1))):
        move(rig, control, offset)
        assert (posed(rig, end).translation - head(rig, end) - Vector(offset)).length < STILL
    assert posed(rig, "DEF-shin.L").translation.y < head(rig, "DEF-shin.L").y - 0.1
    shoulder, elbow, wrist = (posed(rig, f"DEF-{name}.L").translation for name in ("upper_arm", "forearm", "hand"))
    assert elbow.y > (shoulder.y + wrist.y) / 2 + 0.01


def check_poles(rig):
    for value in (True, False):
        for limb in ("thigh_parent.L", "upper_arm_parent.L"):
            switch(rig, limb, "pole_vector", value)
        assert rest_drift(rig) < STILL


def check_fk(rig):
    switch(rig, "upper_arm_parent.L", "IK_FK", 1.0)
    assert rest_drift(rig) < STILL
    turn(rig, "forearm_fk.L", (np.pi / 2, 0, 0))
    forearm = rig.data.bones["forearm_fk.L"].length
    swing = posed(rig, "DEF-hand.L").translation - head(rig, "DEF-hand.L")
    assert swing.length == pytest.approx(forearm * 2**0.5, abs=STILL) and swing.y < 0
    switch(rig, "upper_arm_parent.L", "IK_FK", 0.0)


def check_snapping(rig):
    """Rigify's own buttons, which the copy shares with the original."""
    select_only([], rig)
    bpy.ops.object.mode_set(mode="POSE")
    fk = json.dumps(["upper_arm_fk.L", "forearm_fk.L", "hand_fk.L"])
    ik = json.dumps(["upper_arm_ik.L", "MCH-forearm_ik.L", "MCH-upper_arm_ik_target.L"])
    controls = json.dumps(["upper_arm_ik.L", "upper_arm_ik_target.L", "hand_ik.L"])

    def arm():
        return np.array([posed(rig, name).translation for name in ("DEF-forearm.L", "DEF-hand.L", "DEF-f_index.01.L")])

    switch(rig, "upper_arm_parent.L", "IK_FK", 1.0)
    turn(rig, "upper_arm_fk.L", (0.3, 0.2, 0.4))
    turn(rig, "forearm_fk.L", (1, 0, 0))
    wanted = arm()
    getattr(bpy.ops.pose, f"rigify_limb_ik2fk_{rig.data['rig_id']}")(
        prop_bone="upper_arm_parent.L", fk_bones=fk, ik_bones=ik, ctrl_bones=controls, tail_bones="[]", extra_ctrls="[]"
    )
    switch(rig, "upper_arm_parent.L", "IK_FK", 0.0)
    assert np.abs(arm() - wanted).max() < 2 * STILL

    move(rig, "hand_ik.L", (-0.05, 0, 0.05))
    wanted = arm()
    snap = getattr(bpy.ops.pose, f"rigify_generic_snap_{rig.data['rig_id']}")
    snap(output_bones=fk, input_bones=ik, ctrl_bones=controls)
    switch(rig, "upper_arm_parent.L", "IK_FK", 1.0)
    assert np.abs(arm() - wanted).max() < 2 * STILL
    switch(rig, "upper_arm_parent.L", "IK_FK", 0.0)
    bpy.ops.object.mode_set(mode="OBJECT")


def check_foot_roll(rig):
    turn(rig, "foot_heel_ik.L", (0.6, 0, 0))
    assert posed(rig, "DEF-foot.L").translation.z > head(rig, "DEF-foot.L").z + 0.02
    assert (posed(rig, "DEF-toe.L").translation - head(rig, "DEF-toe.L")).length < STILL
    turn(rig, "foot_heel_ik.L", (-0.5, 0, 0))
    assert posed(rig, "DEF-toe.L").translation.z > head(rig, "DEF-toe.L").z + 0.03
    assert abs(head(rig, "ORG-heel.02.L").z) < 0.01 * SAMPLE_SIZE


def check_finger_curl(rig):
    rig.pose.bones["f_index.01_master.L"].scale.y = 0.6
    first, last = (posed(rig, f"DEF-f_index.0{n}.L").col[1].xyz for n in (1, 3))
    assert first.angle(last) > 1.5
    # The sample's palm faces down and inward.
    curl = posed(rig, "DEF-f_index.03.L").translation - head(rig, "DEF-f_index.03.L")
    assert curl.normalized().dot(Vector((-0.574, 0, -0.819))) > 0.3
