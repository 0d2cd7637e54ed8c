import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector

import boneset
from boneset.fit.scene.templates import add_template
from boneset.scene.arrays import read_vectors
from boneset.scene.channels import assign_action, curve_sets
from boneset.scene.meshes import evaluated_mesh, surface_of
from boneset.scene.rigify import generate_rig
from rigs import bare_copy, corpus_rig, head, humanoid, ik_humanoid, move, posed


def keys_of(action):
    curves = (curve for owner in curve_sets(action).values() for curve in owner.fcurves)
    return {(c.data_path, c.array_index): read_vectors(c.keyframe_points, "co", 2).tolist() for c in curves}


def direction(rig, bone):
    return posed(rig, bone).col[1].xyz.normalized()


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
def test_arms_animated_in_a_t_pose_point_the_same_way_on_an_a_pose(sample, mode):
    rig = humanoid()
    for frame, angles in ((1, (0, 0, 0)), (10, (-1.1, 0.2, 0.5))):
        for name in ("LeftUpperArm", "LeftLowerArm"):
            pose, turn = rig.pose.bones[name], Euler(angles).to_quaternion()
            pose.rotation_mode, pose.rotation_euler, pose.rotation_quaternion = mode, angles, turn
            pose.rotation_axis_angle = (turn.angle, *Euler((-1.1, 0.2, 0.5)).to_quaternion().axis)
            path = {"QUATERNION": "quaternion", "XYZ": "euler", "AXIS_ANGLE": "axis_angle"}[mode]
            pose.keyframe_insert(f"rotation_{path}", frame=frame)
    before = keys_of(rig.animation_data.action)
    result = boneset.fit_rig(rig, sample, bind=False)
    assert result.actions == (result.rig.animation_data.action,) != (rig.animation_data.action,)
    for refitted in (False, True):
        if refitted:
            boneset.pin(result.rig, "LeftLowerArm", head(result.rig, "LeftLowerArm") + Vector((0, 0.02, 0.01)))
            boneset.refit(result.rig)
        for frame in (1, 4, 10):
            bpy.context.scene.frame_set(frame)
            for name in ("LeftUpperArm", "LeftLowerArm", "LeftHand"):
                assert direction(rig, name).angle(direction(result.rig, name)) < 0.01
    assert keys_of(rig.animation_data.action) == before


def test_root_and_object_motion_are_rescaled(sample):
    rig = humanoid(10)
    for frame, far in ((1, 0), (10, 10)):
        rig.pose.bones["Root"].location.y, rig.location.x = -far, 5 + far
        rig.pose.bones["Root"].keyframe_insert("location", frame=frame)
        rig.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_set(1)
    copy = boneset.fit_rig(rig, sample, bind=False).rig
    start = posed(copy, "Hips").translation
    assert abs(start.x) < 0.01
    bpy.context.scene.frame_set(10)
    stride = 10 * head(copy, "LeftUpperLeg").z / head(rig, "LeftUpperLeg").z
    assert np.allclose(posed(copy, "Hips").translation - start, (stride, -stride, 0), atol=0.05 * stride)


def test_a_squat_on_ik_legs_keeps_the_feet_down(sample):
    rig = ik_humanoid()
    move(rig, "Hips", (0, 0.2, -0.6))
    for name in ("Hips", "LeftFootIK", "RightFootIK"):
        rig.pose.bones[name].keyframe_insert("location", frame=1)
    copy = boneset.fit_rig(rig, sample, bind=False).rig
    assert posed(copy, "LeftFoot").translation.z == pytest.approx(head(copy, "LeftFoot").z, abs=0.002)
    assert 0.2 < head(copy, "Hips").z - posed(copy, "Hips").translation.z < 0.3


def test_rigify_controls_carry_an_action_to_another_rest_pose(sample):
    rig = generate_rig(add_template("basic_human"))
    move(rig, "torso", (0, 0, -0.2))
    move(rig, "hand_ik.L", (-0.3, -0.3, 0))
    for pose in rig.pose.bones:
        if pose.custom_shape:
            for channel in ("location", "rotation_quaternion", "rotation_euler"):
                pose.keyframe_insert(channel, frame=1)
    copy = boneset.fit_rig(rig, sample, bind=False).rig
    for name in ("ORG-upper_arm.R", "ORG-forearm.R", "ORG-hand.R", "ORG-shin.L"):
        assert direction(rig, name).angle(direction(copy, name)) < 0.15, name
    old, new = (posed(r, "ORG-hand.L").translation - posed(r, "ORG-upper_arm.L").translation for r in (rig, copy))
    assert old.angle(new) < 0.2
    assert posed(copy, "DEF-foot.L").translation.z == pytest.approx(head(copy, "DEF-foot.L").z, abs=0.003)


def test_spare_actions_come_along_and_can_all_be_left_behind(sample):
    rig = humanoid()
    for name in ("Spare", "Playing"):
        rig.animation_data_clear()
        rig.pose.bones["Head"].keyframe_insert("rotation_quaternion", frame=1)
        rig.animation_data.action.name = name
    first, second = (boneset.fit_rig(rig, sample, bind=False) for _ in range(2))
    assert {action.name for action in first.actions} == {"Playing_fitted", "Spare_fitted"}
    assert len(second.actions) == 2
    bare = boneset.fit_rig(rig, sample, bind=False, actions=False)
    assert not bare.actions and bare.rig.animation_data.action is None


def test_solved_actions_are_what_retargeting_gives_and_keep_the_rest(sample):
    rig = humanoid()
    rig["mood"] = 0.0
    for frame, far in ((1, 0), (10, 1)):
        rig.pose.bones["Root"].location.y, rig.location.x, rig["mood"] = -far, far, float(far)
        rig.pose.bones["LeftUpperArm"].rotation_quaternion = Euler((-far, 0, 0)).to_quaternion()
        for path in ('pose.bones["Root"].location', 'pose.bones["LeftUpperArm"].rotation_quaternion', '["mood"]'):
            rig.keyframe_insert(path, frame=frame)
        rig.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_set(1)
    copy = boneset.fit_rig(rig, sample).rig
    action, actions = copy.animation_data.action, set(bpy.data.actions)
    mapped, original = keys_of(action), keys_of(rig.animation_data.action)

    def played():
        for frame in (1, 4, 10):
            bpy.context.scene.frame_set(frame)
            yield [posed(copy, name).translation[:] for name in ("Hips", "LeftHand", "LeftFoot")]

    roughly = list(played())
    assert boneset.solve_actions(copy) == [action] == [copy.animation_data.action]
    assert set(bpy.data.actions) == actions and not copy.animation_data.nla_tracks
    assert keys_of(rig.animation_data.action) == original
    assert all(keys_of(action)[path] == mapped[path] for path in (('["mood"]', 0), ("location", 0)))
    solved = list(played())
    assert np.allclose(solved, roughly, atol=0.1)
    bpy.context.scene.frame_set(1)
    boneset.retarget_motion(rig, copy)
    assert np.allclose(list(played()), solved, atol=0.01)


def test_a_solved_rigify_action_counts_a_tweak_once(sample):
    rig = generate_rig(add_template("basic_human"))
    move(rig, "torso", (0, 0, -0.2))
    move(rig, "forearm_tweak.L", (0, 0.05, 0))
    for name in ("torso", "forearm_tweak.L"):
        rig.pose.bones[name].keyframe_insert("location", frame=1)
    copy = boneset.fit_rig(rig, sample).rig
    bpy.context.view_layer.objects.active = copy
    assert bpy.ops.boneset.solve_actions() == {"FINISHED"}
    bpy.context.scene.frame_set(1)
    assert copy.pose.bones["forearm_tweak.L"].location.length == 0
    assert direction(rig, "DEF-thigh.L").angle(direction(copy, "DEF-thigh.L")) < 0.15
    assert posed(copy, "DEF-foot.L").translation.z == pytest.approx(head(copy, "DEF-foot.L").z, abs=0.003)


def test_solving_names_what_is_missing_and_changes_nothing(sample):
    rig = humanoid()
    rig.pose.bones["Head"].keyframe_insert("rotation_quaternion", frame=1)
    copy = boneset.fit_rig(rig, sample, bind=False).rig
    before = keys_of(copy.animation_data.action)
    rig.animation_data.action.name = "Another"
    with pytest.raises(boneset.BonesetError, match="no action whose original"):
        boneset.solve_actions(copy)
    bpy.data.objects.remove(rig)
    with pytest.raises(boneset.BonesetError, match="a rig that is gone"):
        boneset.solve_actions(copy)
    assert keys_of(copy.animation_data.action) == before


def sole_heights(rig, action, meshes):
    """The lowest point of the skin on each frame, above where it is at rest, over the character's size."""

    def points():
        return np.vstack([surface_of(ob, evaluated_mesh(ob)).points for ob in meshes])

    rig.data.pose_position = "REST"
    rest = points()
    rig.data.pose_position, rig.animation_data.use_nla = "POSE", False
    assign_action(rig.animation_data, action, next(iter(curve_sets(action))))
    heights = []
    for frame in np.linspace(*action.frame_range, 12).round().astype(int):
        bpy.context.scene.frame_set(frame)
        heights.append(points()[:, 2].min())
    return (np.array(heights) - rest[:, 2].min()) / np.ptp(rest, axis=0).max()


WALKS = [
    ("q_smooth_man.blend", "Man_Walk", None),
    ("kaykit_knight.glb", "Walking_A", None),
    ("q_platformer_hero.glb", "CharacterArmature|Walk", None),
    ("khronos_cesium_man.glb", "Anim_0", None),
    ("q_smooth_man.blend", "Man_Walk", "mh_toddler.blend"),
    ("m2m_horse.glb", "Walk", "m2m_dog.glb"),
    ("q_horse.glb", "AnimalArmature|Walk", "m2m_fox.glb"),
    ("q_velociraptor.glb", "Armature|Velociraptor_Walk", "q_trex.blend"),
    ("q_cow.blend", "Walk", "m2m_horse.glb"),
]


@pytest.mark.corpus
@pytest.mark.parametrize(("donor", "walk", "character"), WALKS)
def test_in_an_artists_walk_the_feet_neither_sink_nor_float(corpus, sample, donor, walk, character):
    meshes = [bare_copy(corpus_rig(corpus, character)[1])] if character else sample
    bpy.data.batch_remove(list(bpy.data.actions))
    rig, skin = corpus_rig(corpus, donor)
    # Some versions of the glTF importer add the armature's name to an action's.
    action = bpy.data.actions.get(walk) or bpy.data.actions[f"{walk}_{rig.name}"]
    copy = boneset.fit_rig(rig, meshes).rig
    before = sole_heights(rig, action, skin)
    after = sole_heights(copy, bpy.data.actions[f"{action.name}_fitted"], meshes)
    print(f"{donor}: {before.min():.3f} to {before.max():.3f}, then {after.min():.3f} to {after.max():.3f}")
    # Some of these walks leave the ground or dip into it themselves, and longer legs do so further.
    assert 2 * min(before.min(), 0) - 0.015 < after.min() and after.max() < 2 * max(before.max(), 0) + 0.015
    fitted = bpy.data.actions[f"{action.name}_fitted"]
    bpy.data.batch_remove([each for each in bpy.data.actions if each not in (action, fitted)])
    solved = sole_heights(copy, *boneset.solve_actions(copy), meshes)
    print(f"solved: {solved.min():.3f} to {solved.max():.3f}")
    # A clip that dips into the ground is lifted out of it.
    assert solved.min() > -0.01 and solved.max() < np.ptp(before) + 0.01
