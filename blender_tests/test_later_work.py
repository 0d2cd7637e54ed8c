"""A refit, and generating a Rigify rig, keep what the user has done since the fit."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

import boneset
from boneset.fit.scene import record
from boneset.scene.hierarchy import reparent
from boneset.scene.state import editing, refresh, select_only
from boneset.scene.weights import read_weights
from production import BENT, box, centre, changes, fingerprint, key
from rigs import add_bone, add_object, constrain, head, move, rest_drift, whole_state

NUDGE = Vector((0.01, 0.01, -0.02))


@pytest.fixture
def generated(body):
    return boneset.fit_rig("basic_human", body, generate=True).rig


def test_a_moved_rig_is_fitted_again_where_it_is_around_a_pin_set_there(body, generated):
    generated.location.x, generated.rotation_euler.z = 3, 2
    before = centre(body)
    boneset.pin(generated, "forearm.L", elbow := head(generated, "DEF-forearm.L") + NUDGE, mirror=True)
    other = head(generated, "DEF-forearm.R")
    result = boneset.refit(generated)
    assert np.allclose(centre(body), before, atol=1e-4) and generated.location.x == 3
    assert (head(generated, "DEF-forearm.L") - elbow).length < 0.002 and result.confidence > 0.5
    assert (head(generated, "DEF-forearm.R") - other).length == pytest.approx(NUDGE.length, abs=0.002)


@pytest.mark.parametrize("listed", [True, False], ids=["listed", "as the first release left it"])
def test_an_animators_additions_survive(body, generated, listed):
    rig, poses = generated, generated.pose.bones
    if not listed:
        del rig["boneset_generated"]
    wrist = head(rig, "DEF-hand.L")
    add_bone(rig, "Socket", wrist, wrist + Vector((0, -0.1, 0)), "DEF-hand.L").bone.use_deform = True
    add_bone(rig, "World", (0, 0, 0), (0, 1, 0), "Socket")
    with editing(rig) as bones:
        bones["World"].parent, bones["root"].parent = None, bones["World"]
    body.vertex_groups.new(name="Socket").add([0], 0.5, "REPLACE")
    rig.data.collections.new("Mine").assign(rig.data.bones["Socket"])
    constrain(poses["head"], "DAMPED_TRACK", name="Look", target=add_object("Gaze", location=(0, 0, 9)), influence=0.3)
    poses["torso"]["mood"], poses["upper_arm_parent.L"]["IK_FK"], poses["chest"].rotation_mode = 2, 1.0, "ZXY"
    poses["Socket"].driver_add("scale", 0).driver.expression = "1.5"
    poses["hips"].location.z, rig.data.bones["DEF-breast.L"].use_deform = 0.02, False
    constrain(rig, "COPY_LOCATION", target=add_object("Cart", location=(1, 0, 0)), use_offset=True)
    refresh()
    sword, cup = box("Sword", head(rig, "DEF-hand.L"), 0.02), box("Cup", head(rig, "DEF-hand.L"), 0.02)
    reparent(sword, rig, "Socket")
    constrain(cup, "CHILD_OF", target=rig, subtarget="DEF-hand.L")
    before = [centre(ob) for ob in (body, sword, cup)]

    for _ in range(2):
        boneset.pin(rig, "hand.L", head(rig, "DEF-hand.L") + NUDGE / 2)
        boneset.refit(rig)
    poses = rig.pose.bones
    assert poses["Socket"].parent.name == "DEF-hand.L" and poses["root"].parent.name == "World"
    assert poses["Socket"].scale.x == 1.5 and rig.data.collections["Mine"].bones.keys() == ["Socket"]
    assert poses["head"].constraints["Look"].influence == pytest.approx(0.3) and poses["chest"].rotation_mode == "ZXY"
    assert (poses["torso"]["mood"], poses["upper_arm_parent.L"]["IK_FK"]) == (2, 1)
    assert poses["hips"].location.z == pytest.approx(0.02) and not rig.data.bones["DEF-breast.L"].use_deform
    assert [column.tolist() for column in read_weights(body, ["Socket"])] == [[0], [0], [0.5]]
    assert np.allclose([centre(ob) for ob in (body, sword, cup)], before, atol=0.004)
    assert sword.parent_bone == "Socket" and len(bpy.data.armatures) == 2


def test_a_bone_that_leaves_the_metarig_is_not_taken_for_an_addition(generated):
    metarig = boneset.refit(generated, bind=False).metarig
    with editing(metarig) as bones:
        bones.remove(bones["breast.L"])
    assert boneset.generate_rigify(generated) == generated
    assert not [bone.name for bone in generated.data.bones if "breast.L" in bone.name]


def test_a_duplicate_that_shares_the_bones_and_the_action_does_not_change(body):
    source = boneset.fit_rig("game", body, bind=False).rig
    key(source.pose.bones["LeftLowerArm"], "rotation_quaternion", {1: (1, 0, 0, 0), 5: BENT})
    rig = boneset.fit_rig(source, body).rig
    bpy.context.scene.collection.objects.link(twin := rig.copy())
    kept = (f"armatures/{twin.data.name}/", f"actions/{twin.animation_data.action.name}/", f"objects/{twin.name}/")
    before = fingerprint()
    boneset.pin(rig, "LeftLowerArm", head(rig, "LeftLowerArm") + 2 * NUDGE)
    boneset.refit(rig)
    assert not [name for name in changes(before) if name.startswith(kept)]
    assert (head(rig, "LeftLowerArm") - head(twin, "LeftLowerArm")).length > 0.03


@pytest.mark.parametrize("made_by", ["fit", "skeleton"])
def test_rigifys_own_button_lands_in_a_mesh_that_is_centred_on_the_origin(body, made_by):
    body.location = (0.4, 0, -0.8)
    if made_by == "fit":
        metarig = boneset.fit_rig("basic_human", body).rig
    else:
        metarig = boneset.generate_skeleton(body, controls="RIGIFY")
    select_only([], metarig)
    bpy.ops.pose.rigify_generate()
    assert (head(metarig.data.rigify_target_rig, "DEF-hand.L") - head(metarig, "hand.L")).length < 1e-4


def test_the_button_generates_after_a_pin_and_leaves_no_dead_group(body):
    metarig = boneset.fit_rig("basic_human", body).rig
    boneset.pin(metarig, "forearm.L", elbow := head(metarig, "forearm.L") + NUDGE)
    boneset.refit(metarig)
    body.vertex_groups["hand.R"].lock_weight, painted = True, read_weights(body, ["hand.R"])
    body.vertex_groups.new(name="Mask")
    reparent(sword := box("Sword", head(metarig, "hand.L"), 0.02), metarig, "hand.L")
    select_only([], metarig)
    assert bpy.ops.boneset.generate_rigify() == {"FINISHED"}

    rig, before = bpy.context.object, centre(sword)
    assert body.parent == body.modifiers[0].object == rig != metarig and metarig.hide_get() and rest_drift(rig) < 0.002
    assert [group.name for group in body.vertex_groups if not group.name.startswith("DEF-")] == ["Mask"]
    assert np.array_equal(read_weights(body, ["DEF-hand.R"]).weights, painted.weights)
    assert (
        len(record.read_pins(metarig)) == 1 and (head(boneset.refit(rig).rig, "DEF-forearm.L") - elbow).length < 0.002
    )
    move(rig, "hand_ik.L", (-0.1, 0, 0.1))
    assert np.allclose(centre(sword) - before, (-0.1, 0, 0.1), atol=0.005)


def test_a_metarig_that_cannot_generate_is_left_as_it_was(body):
    metarig = boneset.fit_rig("basic_human", body).rig
    metarig.pose.bones["breast.L"].rigify_type = "limbs.leg"
    before = whole_state()
    with pytest.raises(boneset.BonesetError, match="Rigify could not generate"):
        boneset.generate_rigify(metarig)
    assert whole_state() == before
    with pytest.raises(boneset.BonesetError, match="is not a Rigify metarig"):
        boneset.generate_rigify(boneset.fit_rig("game", body, bind=False).rig)
