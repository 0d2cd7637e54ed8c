"""The shape of the volume correction, and its baking to driven shape keys."""

import bpy
import numpy as np
import pytest
from mathutils import Euler

import boneset
from boneset.scene.state import refresh, select_only
from limbs import bend, shown, skinned_arm, volume
from rigs import move, whole_state
from standing import place


def lost(ob, rest):
    refresh()
    return 1 - volume(ob) / rest


def compare(ob):
    select_only([ob], ob)
    bpy.ops.boneset.compare_volume()
    refresh()


def test_correctives_give_back_the_volume_in_any_turn_and_come_off_again(tmp_path):
    rig, arm = skinned_arm()
    rest, before, points = volume(arm), whole_state(), shown(arm).points
    names = boneset.bake_correctives(arm)
    assert 2 <= len(names) <= 4 and np.allclose(shown(arm).points, points, atol=1e-6)
    assert all(curve.driver.is_simple_expression for curve in arm.data.shape_keys.animation_data.drivers)
    for angles in ((1.2, 0, 0), (-0.5, 0.6, 0.4), (0, 0, -1)):
        rig.pose.bones["Lower.L"].rotation_quaternion = Euler(angles).to_quaternion()
        kept = lost(arm, rest)
        compare(arm)
        assert abs(kept) < 0.2 * lost(arm, rest), angles
        compare(arm)
    bend(rig, 0)
    boneset.remove_volume(arm)
    assert arm.data.shape_keys is None and whole_state()["data"] == before["data"]


def test_a_control_rig_drives_its_correctives_and_an_engine_gets_their_curves(rigged, tmp_path):
    rig, body = rigged("basic_human"), bpy.data.objects["Hero"]
    for bone in rig.data.bones:
        bone.bbone_segments = 1
    rest, names = volume(body), boneset.bake_correctives(body)
    assert "Volume DEF-thigh.L" in names
    boneset.key_pose(rig)
    bpy.context.scene.frame_set(9)
    move(rig, "torso", (0, 0.1, -0.3))
    boneset.key_pose(rig)
    kept = lost(body, rest)
    compare(body)
    assert abs(kept) < 0.25 * lost(body, rest)
    compare(body)
    boneset.export_character(rig, tmp_path / "hero.glb", engine="GLTF")
    assert b'"path":"weights"' in (tmp_path / "hero.glb").read_bytes()
    boneset.remove_volume(body)
    assert body.data.shape_keys is None


def test_what_an_engine_would_skin_otherwise_is_refused():
    _, arm = skinned_arm()
    arm.modifiers["Armature"].use_deform_preserve_volume = True
    before = whole_state()
    with pytest.raises(boneset.BonesetError, match="Preserve Volume off"):
        boneset.bake_correctives(arm)
    assert whole_state() == before


def test_a_higher_power_gathers_the_swelling_at_the_joint():
    rig, arm = skinned_arm()
    bend(rig, 100)
    plain, peaks = shown(arm).points, []
    for power in (1, 4):
        boneset.preserve_volume(arm, blend_power=power)
        peaks.append(np.linalg.norm(shown(arm).points - plain, axis=1).max())
    assert peaks[1] > 1.15 * peaks[0]
    compare(arm)
    assert np.allclose(shown(arm).points, plain, atol=1e-6)


@pytest.mark.parametrize("option", ["muscle", "belly"])
def test_a_muscle_and_a_belly_swell_where_they_should_and_keep_the_volume(rigged, option):
    rig, body = rigged("game"), bpy.data.objects["Hero"]
    points, rest = shown(body).points, volume(body)
    if option == "muscle":
        shoulder = place(rig, "LeftUpperArm")
        stroke = [shoulder, place(rig, "LeftLowerArm"), shoulder + np.array((0.05, -0.25, 0))]
        boneset.pose_by_line(rig, "LeftUpperArm", "LeftHand", stroke, (-0.574, 0, -0.819))
        spot = shoulder * 0.4 + place(rig, "LeftLowerArm") * 0.6 - (0, 0.04, 0)
    else:
        for side in ("Left", "Right"):
            hip = place(rig, f"{side}UpperLeg")
            boneset.pose_by_line(rig, f"{side}UpperLeg", f"{side}LowerLeg", [hip, hip - (0, 0.7, 0)], (1, 0, 0))
        spot = np.array((0, -0.09, 0.97))
    vertex, moves = np.linalg.norm(points - spot, axis=1).argmin(), []
    for share in (0, 0.8):
        boneset.preserve_volume(body, **{option: share})
        moves.append(shown(body).points[vertex])
    assert (moves[1] - moves[0])[1] < -0.008 and abs(lost(body, rest)) < 1e-3, moves
