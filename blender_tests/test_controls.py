"""The copy's constraints, drivers and helper objects work as the original's did."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

import boneset
from boneset.scene.channels import assign_action, curve_sets
from boneset.scene.drivers import _with_factor
from boneset.scene.state import refresh
from rigs import (
    SAMPLE_SIZE,
    add_bone,
    add_object,
    bare_copy,
    constrain,
    corpus_rig,
    head,
    humanoid,
    ik_humanoid,
    move,
    posed,
    rest_drift,
    tail,
)

STILL = 0.001 * SAMPLE_SIZE


def fit(rig, meshes):
    return boneset.fit_rig(rig, meshes, bind=False).rig


def test_ik_rests_in_place_and_bends_the_knee_forward(sample):
    copy = fit(ik_humanoid(), sample)
    assert rest_drift(copy) < STILL
    assert {c.target for pose in copy.pose.bones for c in pose.constraints} == {copy}
    move(copy, "LeftFootIK", (0, 0, 0.2))
    assert (posed(copy, "LeftFoot").translation - head(copy, "LeftFoot") - Vector((0, 0, 0.2))).length < STILL
    assert posed(copy, "LeftLowerLeg").translation.y < head(copy, "LeftLowerLeg").y - 0.1


def test_pistons_and_an_aim_that_serves_as_a_pole_come_to_rest(sample):
    rig = humanoid(2)
    elbow, wrist = head(rig, "LeftLowerArm"), head(rig, "LeftHand")
    add_bone(rig, "Reach", wrist, wrist + Vector((0, 0.2, 0)))
    add_bone(rig, "Orient", elbow + Vector((-0.4, 1, 0.3)), elbow + Vector((-0.4, 1.2, 0.3)))
    add_bone(rig, "Piston", elbow + Vector((0, 0, 0.1)), wrist + Vector((0, 0, 0.3)), "LeftUpperArm")
    rig.data.bones["Piston"].use_deform = True
    for owner, target, count in (("LeftLowerArm", "Reach", 2), ("LeftUpperArm", "Orient", 1), ("Piston", "Reach", 1)):
        constrain(rig.pose.bones[owner], "IK", target=rig, subtarget=target, chain_count=count)
    assert rest_drift(rig) > 0.1
    assert rest_drift(fit(rig, sample)) < STILL


def test_stored_lengths_and_inverses_follow_the_new_bones(sample):
    rig = ik_humanoid()
    add_bone(rig, "Aim", tail(rig, "Head"), tail(rig, "Head") + Vector((0, 0, 0.2)), "Neck")
    add_bone(rig, "Prop", head(rig, "LeftHand"), tail(rig, "LeftHand")).bone.use_deform = True
    bones = rig.pose.bones
    constrain(bones["Head"], "STRETCH_TO", target=rig, subtarget="Aim", rest_length=bones["Head"].length)
    leg = bones["LeftUpperLeg"].length + bones["LeftLowerLeg"].length
    constrain(bones["LeftFootIK"], "LIMIT_DISTANCE", target=rig, subtarget="LeftUpperLeg", distance=leg)
    constrain(bones["Prop"], "CHILD_OF", target=rig, subtarget="LeftHand")
    assert rest_drift(rig) < STILL

    copy = fit(rig, sample)
    bones = copy.pose.bones
    assert rest_drift(copy) < STILL
    assert bones["Head"].constraints[0].rest_length == pytest.approx(bones["Head"].bone.length, rel=1e-3)
    leg = bones["LeftUpperLeg"].bone.length + bones["LeftLowerLeg"].bone.length
    assert bones["LeftFootIK"].constraints[0].distance == pytest.approx(leg, rel=1e-3)
    assert (head(copy, "Prop") - head(copy, "LeftHand")).length < STILL


@pytest.mark.parametrize("scale", [1, 0.5])
def test_child_of_is_right_in_a_moved_rig_even_while_switched_off(sample, scale):
    rig = humanoid(2)
    rig.location, rig.scale = (3, 0, 0), (scale,) * 3
    add_bone(rig, "Prop", (1.5, 0, 2.8), (1.5, -0.3, 2.8)).bone.use_deform = True
    switch = constrain(rig.pose.bones["Prop"], "CHILD_OF", target=rig, subtarget="LeftHand")
    assert rest_drift(rig) < STILL
    switch.influence = 0
    for ob in sample:
        ob.location.y = 2
    copy = fit(rig, sample)
    copy.pose.bones["Prop"].constraints[0].influence = 1
    assert rest_drift(copy) < STILL


def test_sizes_follow_the_body_and_the_rest_survives(sample):
    rig = humanoid(10)
    group = rig.data.collections.new("Arms")
    pose = rig.pose.bones["LeftLowerArm"]
    group.assign(pose)
    pose.color.palette, pose["grip"], rig["self"] = "THEME03", 0.25, rig
    pose.custom_shape, pose.use_custom_shape_bone_size = bpy.data.objects.new("Ring", None), False
    copy = fit(rig, sample)
    fitted = copy.pose.bones["LeftLowerArm"]
    assert [c.name for c in fitted.bone.collections] == ["Arms"]
    assert (fitted.color.palette, fitted["grip"], copy["self"]) == ("THEME03", 0.25, copy)
    assert fitted.custom_shape == pose.custom_shape
    assert fitted.custom_shape_scale_xyz.y == pytest.approx(fitted.bone.length / pose.bone.length, rel=1e-3)
    assert 0.03 < fitted.bone.bbone_x / pose.bone.bbone_x < 0.3
    assert 0.015 < fitted.bone.tail_radius < 0.05


def test_drivers_point_at_the_copy_and_see_distances_in_proportion(sample):
    rig = ik_humanoid()
    name = 'Odd "name" \\ ]'
    add_bone(rig, name, head(rig, "Head"), tail(rig, "Head"), "Head")
    rig.pose.bones[name]["stretch"] = 0.0
    driver = rig.pose.bones[name].driver_add('["stretch"]').driver
    variable = driver.variables.new()
    variable.name, variable.type = "gap", "LOC_DIFF"
    for target, bone in zip(variable.targets, ("LeftUpperLeg", "LeftFootIK"), strict=True):
        target.id, target.bone_target = rig, bone
    driver.expression = f"gap / {(head(rig, 'LeftUpperLeg') - head(rig, 'LeftFootIK')).length}"
    ease = rig.data.bones["Spine"].driver_add("bbone_easein").driver.variables.new().targets[0]
    ease.id, ease.data_path = rig, "scale[0]"

    copy = fit(rig, sample)
    boneset.refit(copy)
    bpy.context.scene.frame_set(2)
    assert copy.pose.bones[name]["stretch"] == pytest.approx(1, abs=1e-3)
    assert copy.data.animation_data.drivers[0].driver.variables[0].targets[0].id == copy
    assert ease.id == rig and driver.expression.startswith("gap /")


def test_ranges_of_movement_shrink_with_the_rig(sample):
    rig = humanoid(10)
    bones = rig.pose.bones
    for frame, lift in ((0, 0), (10, 2)):
        bones["RightShoulder"].location.z = lift
        bones["RightShoulder"].keyframe_insert("location", frame=frame)
    nod = rig.animation_data.action
    rig.animation_data.action, bones["RightShoulder"].location.z = None, 0
    slider = add_bone(rig, "Slider", (0, -2, 16), (0, -2, 17))
    limit = constrain(slider, "LIMIT_LOCATION", owner_space="LOCAL", use_max_x=True, max_x=1, use_transform_limit=True)
    read = {"target": rig, "subtarget": "Slider", "target_space": "LOCAL"}
    bones = rig.pose.bones
    played = constrain(bones["RightShoulder"], "ACTION", **read, transform_channel="LOCATION_X", max=1, frame_end=10)
    assign_action(played, nod, next(iter(curve_sets(nod))))
    mapped = {"from_max_x": 1, "map_to": "ROTATION", "to_max_x_rot": 1, "owner_space": "LOCAL"}
    constrain(bones["LeftHand"], "TRANSFORM", **read, **mapped)

    copy = fit(rig, sample)
    bones = copy.pose.bones
    assert bones["RightShoulder"].constraints[0].action != nod and limit.max_x == 1
    bones["Slider"].location.x = 5
    assert 0.05 < (posed(copy, "Slider").translation - head(copy, "Slider")).length < 0.2
    assert 0.1 < posed(copy, "RightShoulder").translation.z - head(copy, "RightShoulder").z < 0.4
    turn = posed(copy, "LeftHand").col[1].xyz.angle(tail(copy, "LeftHand") - head(copy, "LeftHand"))
    assert turn == pytest.approx(1, abs=1e-3), "the slider's whole range still gives the whole turn"


def test_only_the_variable_is_rescaled_in_an_expression():
    once = _with_factor("a + ab + x.a + f('a')", "a", 2)
    assert once == "(a*2) + ab + x.a + f('a')"
    assert _with_factor("sin(a*3) + (a*2)", "a", 0.25) == "sin((a*0.25)*3) + (a*0.5)"


def test_an_empty_as_ik_target_is_copied_to_the_new_wrist(sample):
    rig = humanoid(2)
    goal = add_object("Goal", location=head(rig, "LeftHand"))
    floor = add_object("Floor", bpy.data.meshes.new("Floor"))
    constrain(rig.pose.bones["LeftLowerArm"], "IK", target=goal, chain_count=2)
    constrain(rig.pose.bones["LeftFoot"], "FLOOR", target=floor)
    copy = fit(rig, sample)
    boneset.pin(copy, "LeftHand", head(copy, "LeftHand") + Vector((0.01, 0, 0)))
    boneset.refit(copy)
    copied = copy.pose.bones["LeftLowerArm"].constraints[0].target
    assert copied != goal and goal.location == head(rig, "LeftHand")
    assert (copied.matrix_world.translation - head(copy, "LeftHand")).length < STILL
    assert copy.pose.bones["LeftFoot"].constraints[0].target == floor
    assert rest_drift(copy) < STILL


def test_a_spline_ik_curve_and_its_hooks_are_fitted(sample):
    rig = humanoid(2)
    curve = add_object("Spline", bpy.data.curves.new("Spline", "CURVE"))
    curve.data.dimensions, line = "3D", curve.data.splines.new("POLY")
    places = [head(rig, name) for name in ("Spine", "Chest", "UpperChest", "Neck")]
    line.points.add(len(places) - 1)
    for point, place in zip(line.points, places, strict=True):
        point.co = (*place, 1)
    hook = curve.modifiers.new("Hook", "HOOK")
    hook.object = add_object("Handle", location=places[-1])
    hook.vertex_indices_set([3])
    hook.matrix_inverse = hook.object.matrix_world.inverted()
    constrain(rig.pose.bones["UpperChest"], "SPLINE_IK", target=curve, chain_count=3)

    copy = fit(rig, sample)
    copied = copy.pose.bones["UpperChest"].constraints[0].target
    handle = copied.modifiers[0].object
    assert copied.data != curve.data and handle != hook.object
    assert (handle.location - head(copy, "Neck")).length < 0.01 * SAMPLE_SIZE
    assert rest_drift(copy) < rest_drift(rig) + STILL
    before = posed(copy, "Neck").translation
    handle.location.y -= 0.1
    assert posed(copy, "Neck").translation.y < before.y - 0.05


def test_a_lattice_on_a_bone_goes_round_the_new_head_undeformed(sample):
    rig = humanoid(2)
    lattice = add_object("Squash", bpy.data.lattices.new("Squash"))
    lattice.parent, lattice.parent_type, lattice.parent_bone = rig, "BONE", "Head"
    refresh()
    lattice.matrix_world = Matrix.Translation((0, 0, 3.3)) @ Matrix.Scale(0.5, 4)
    copy = fit(rig, sample)
    (copied,) = copy.children
    assert (copied.parent_bone, copied.type) == ("Head", "LATTICE")
    assert (copied.matrix_world.translation - Vector((0, 0, 1.47))).length < 0.08
    assert all(0.12 < side < 0.5 for side in copied.matrix_world.to_scale())
    assert all(point.co == point.co_deform for point in copied.data.points)


def test_a_cage_keeps_its_weights_and_follows_the_copy(sample):
    rig = humanoid(2)
    bpy.ops.mesh.primitive_cube_add(size=0.5, location=(0, 0, 3.3))
    cage = bpy.context.active_object
    cage.vertex_groups.new(name="Head").add(range(8), 1, "REPLACE")
    cage.modifiers.new("Armature", "ARMATURE").object = rig
    add_object("Hat", bpy.data.meshes.new("Hat")).modifiers.new("Cage", "MESH_DEFORM").object = cage
    copy = fit(rig, sample)
    copied = bpy.data.objects[f"{cage.name}_fitted"]
    assert copied.modifiers[0].object == copy and cage.modifiers[0].object == rig
    middle = np.mean([copied.matrix_world @ vertex.co for vertex in copied.data.vertices], axis=0)
    assert np.linalg.norm(middle - (0, 0, 1.47)) < 0.08


@pytest.mark.corpus
@pytest.mark.parametrize(
    "name", ["q_cat", "q_cow", "q_frog", "q_smooth_man", "q_stegosaurus", "q_trex", "tps_red_robot"]
)
def test_an_artists_ik_rig_rests_in_place_on_other_proportions(corpus, name):
    rig, skin = corpus_rig(corpus, f"{name}.blend")
    target = bare_copy(skin, (0.6, 0.45, 0.55))
    assert rest_drift(fit(rig, target)) < 0.001 * max(target.dimensions)
