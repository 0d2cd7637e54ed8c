"""The options of a fit, and what the manual says becomes of each part of a rig."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

import boneset
import boneset_core
from boneset.fit.scene import record
from boneset.scene.armature import read_bones
from boneset.scene.selection import select_edit_bones
from boneset.scene.state import refresh, select_only, set_mode
from boneset.scene.weights import read_weights
from rigs import SAMPLE_SIZE, add_bone, add_object, constrain, ends, head, humanoid, posed, tail
from sample.figure import ELBOW, WRIST

NEAR = 0.03 * SAMPLE_SIZE


def test_a_mesh_on_its_back_gets_a_rig_on_its_back_and_the_head_can_be_picked(body):
    lying = Matrix.Rotation(-np.pi / 2, 4, "X")
    body.data.transform(lying)
    for options in ({}, {"head": lying @ Vector((0, 0, 1.5)), "head_bone": "Head"}):
        rig = boneset.fit_rig(humanoid(), body, bind=False, **options).rig
        assert (head(rig, "LeftHand") - lying @ Vector(WRIST)).length < NEAR
        assert (head(boneset.refit(rig).rig, "LeftHand") - lying @ Vector(WRIST)).length < NEAR


def test_the_copy_is_cut_loose_from_what_moved_the_original(body):
    rig, leader = humanoid(), add_object("Leader", location=(4, 0, 0))
    constrain(rig, "COPY_LOCATION", target=leader)
    rig.driver_add("rotation_euler", 2).driver.expression = "1.0"
    copy = boneset.fit_rig(rig, body, bind=False).rig
    leader.location.y = 3
    bpy.context.scene.frame_set(5)
    assert (head(copy, "LeftHand") - Vector(WRIST)).length < NEAR and rig.matrix_world.translation.y == 3


def test_offsets_of_floors_pivots_and_shrinkwraps_shrink_with_the_rig(body):
    rig, floor = humanoid(10), add_object("Floor", bpy.data.meshes.new("Floor"))
    foot = rig.pose.bones["LeftFoot"]
    constrain(foot, "FLOOR", target=floor, offset=0.5)
    constrain(foot, "PIVOT", offset=(0, 0.5, 0))
    constrain(foot, "SHRINKWRAP", target=floor, distance=0.5)
    stop, pivot, wrap = boneset.fit_rig(rig, body, bind=False).rig.pose.bones["LeftFoot"].constraints
    assert all(0.025 < value < 0.1 for value in (stop.offset, pivot.offset.y, wrap.distance))


def test_nla_strips_play_on_the_copy_and_a_refit_spares_the_users_own_action(body):
    rig = humanoid(10)
    rig.pose.bones["Root"].location.y = -10
    rig.pose.bones["Root"].keyframe_insert("location", frame=1)
    rig.animation_data.nla_tracks.new().strips.new("Step", 1, rig.animation_data.action)
    rig.animation_data.action = None
    copy = boneset.fit_rig(rig, body, bind=False).rig
    bpy.context.scene.frame_set(1)
    assert 0.7 < (posed(copy, "Hips").translation - head(copy, "Hips")).length < 1.1

    copy.pose.bones["LeftLowerArm"].rotation_quaternion = (0.8, 0.6, 0, 0)
    copy.pose.bones["LeftLowerArm"].keyframe_insert("rotation_quaternion", frame=1)
    boneset.pin(copy, "LeftLowerArm", Vector(ELBOW) + Vector((0, 0.02, 0.02)))
    boneset.refit(copy)
    bpy.context.scene.frame_set(1)
    assert tuple(copy.pose.bones["LeftLowerArm"].rotation_quaternion) == pytest.approx((0.8, 0.6, 0, 0))


def test_a_refit_follows_the_edited_mesh_and_keeps_locked_groups(body):
    rig = boneset.fit_rig("game", body).rig
    body.vertex_groups["Head"].add([0], 0.25, "REPLACE")
    body.vertex_groups["Head"].lock_weight = True
    painted = read_weights(body, ["Head"])
    body.data.transform(Matrix.Scale(1.5, 4))
    boneset.refit(rig)
    assert (head(rig, "LeftHand") - 1.5 * Vector(WRIST)).length < 1.5 * NEAR
    assert all(map(np.array_equal, read_weights(body, ["Head"]), painted))


def test_one_end_can_be_unpinned(body):
    rig = boneset.fit_rig("game", body, bind=False, pins={"Chest": (0, 0, 1), ("Chest", "TAIL"): (0, 0, 1.1)}).rig
    boneset.unpin(rig, "Chest", end="HEAD")
    assert [pin.end for pin in record.read_pins(rig)] == ["TAIL"]


def test_a_rig_that_lost_its_limbless_bones_can_be_refitted_with_no_new_analysis(body, monkeypatch):
    rig, parent = humanoid(), "Hips"
    for link in range(4):
        add_bone(rig, f"Tail{link}", (0, 0.1 + 0.2 * link, 0.95), (0, 0.3 + 0.2 * link, 0.95), parent)
        rig.data.bones[parent := f"Tail{link}"].use_deform = True
    result = boneset.fit_rig(rig, body, remove_limbless=True)
    before = ends(read_bones(result.rig))
    monkeypatch.setattr(boneset_core, "Body", None)
    boneset.refit(result.rig)
    boneset.refit(result.rig, bones=["LeftLowerArm"])
    assert result.removed_bones and np.abs(ends(read_bones(result.rig)) - before).max() < 0.002 * SAMPLE_SIZE


def test_the_button_sends_the_selected_bones_to_the_limb_at_the_cursor(body):
    rig = boneset.fit_rig("game", body, bind=False).rig
    select_edit_bones(rig, ["RightUpperArm", "RightLowerArm", "RightHand"])
    select_only([], rig)
    set_mode(rig, "POSE")
    bpy.context.scene.cursor.location = ELBOW
    assert bpy.ops.boneset.refit(only_selected=True) == {"FINISHED"}
    assert rig.mode == "POSE" and (head(rig, "RightHand") - Vector(WRIST)).length < NEAR


def test_a_generated_rig_is_mended_by_its_own_bones_and_its_heels_are_on_the_ground(body):
    result = boneset.fit_rig("basic_human", body, generate=True, bind=False)
    rig, metarig = result.rig, result.metarig
    assert metarig.hide_get() and abs(head(metarig, "heel.02.L").z) + abs(tail(metarig, "heel.02.L").z) < 0.005
    elbow = head(rig, "DEF-forearm.L") + Vector((0.02, 0.01, -0.01))
    select_edit_bones(rig, ["DEF-forearm.L"])
    select_only([], rig)
    set_mode(rig, "POSE")
    bpy.context.scene.cursor.location = elbow
    assert bpy.ops.boneset.pin(at_cursor=True) == bpy.ops.boneset.refit() == {"FINISHED"}
    assert rig.mode == "POSE" and (head(rig, "DEF-forearm.L") - elbow).length < 1e-3
    boneset.refit(rig, bones=["DEF-upper_arm.L", "forearm_fk.L"])
    assert 0.01 < (head(rig, "DEF-forearm.L") - elbow).length < NEAR and metarig.hide_get()


def test_a_fitted_rig_can_be_the_rig_of_another_fit(body):
    first = boneset.fit_rig("game", body, pins={"LeftLowerArm": ELBOW}).rig
    other = add_object("Other", body.data.copy(), (3, 0, 0))
    other.scale = (2, 2, 2)
    refresh()
    second = boneset.fit_rig(first, other).rig
    assert not record.read_pins(second) and body.parent == first
    assert (head(second, "LeftLowerArm") - other.matrix_world @ Vector(ELBOW)).length < 0.02 * SAMPLE_SIZE
