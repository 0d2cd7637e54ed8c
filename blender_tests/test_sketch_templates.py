"""Templates fitted to strokes: they rest where they were drawn, and their controls work."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Vector

import boneset
from boneset import BonesetError
from boneset.scene.state import existing_data
from boneset.sketch.scene.chain_templates import rename_bones
from rigs import add_armature, add_object, head, ik_humanoid, move, posed, rest_drift, tail, whole_state

SIDE = (-1, 0, 0)
LEG = [(0.3, 0, 2), (0.3, -0.25, 1.1), (0.3, 0.05, 0.2), (0.3, -0.25, 0.05), (0.3, -0.42, 0.05)]


@pytest.fixture
def rig():
    """With a hip bone, at the depth of the leg as the side view sees it."""
    rig = add_armature("Rig")
    boneset.sketch_bones(rig, [(0, 0, 2.2), LEG[0]], name="hip", mirror=True)
    return rig


def tip(rig, bone):
    return posed(rig, bone) @ Vector((0, rig.data.bones[bone].length, 0))


def assert_at(found, wanted, within=2e-3):
    assert (Vector(found) - Vector(wanted)).length < within, (found, wanted)


def test_the_leg_finds_its_knee_follows_its_foot_and_rolls_on_both_sides(rig):
    names = boneset.sketch_bones(rig, LEG, SIDE, template="leg", mirror=True)
    assert len(names) == 22 and rest_drift(rig) < 2e-3
    for side, x in (("L", 0.3), ("R", -0.3)):
        assert rig.data.bones[f"thigh.{side}"].parent.name == f"hip.{side}"
        assert_at(head(rig, f"shin.{side}"), (x, -0.25, 1.1), 0.08)
        assert_at(head(rig, f"foot.{side}"), (x, 0.05, 0.2), 0.08)
        ankle, ball, toes = head(rig, f"foot.{side}"), head(rig, f"toe.{side}"), tail(rig, f"toe.{side}")
        roll = rig.pose.bones[f"foot_roll.{side}"].rotation_euler
        roll.x = 0.6
        assert tip(rig, f"shin.{side}").z > ankle.z + 0.05
        assert_at(tip(rig, f"foot.{side}"), ball)
        assert_at(tip(rig, f"toe.{side}"), toes)
        roll.x = -0.3
        assert tip(rig, f"toe.{side}").z > toes.z + 0.1
        roll.x = 0
        move(rig, f"foot_ik.{side}", (0, 0, 0.5))
        assert_at(tip(rig, f"shin.{side}"), ankle + Vector((0, 0, 0.5)))
        assert tip(rig, f"thigh.{side}").y < -0.5


@pytest.mark.parametrize("view", [(0, 1, 0), SIDE, (1, -1, 0)])
def test_a_straight_leg_bends_forward_from_whatever_view_it_was_drawn(rig, view):
    boneset.sketch_bones(rig, [LEG[0], (0.3, 0, 0)], view, template="leg")
    assert rest_drift(rig) < 2e-3
    move(rig, "foot_ik.L", (0, 0, 0.5))
    knee = tip(rig, "thigh.L")
    assert knee.y < -0.4 and abs(knee.x - 0.3) < 0.02


def test_clicked_joints_are_taken_as_they_are(rig):
    boneset.sketch_bones(rig, LEG, SIDE, template="leg", exact=True)
    assert np.allclose([head(rig, f"{name}.L") for name in ("thigh", "shin", "foot", "toe")], LEG[:4], atol=1e-5)


def test_fingers_count_up_and_curl_away_from_the_view(rig):
    for y in (0, 0.1):
        stroke = [(1, y, 0), (1.4, y, 0)]
        names = boneset.sketch_bones(rig, stroke, (0, 0, -1), template="finger", parent="hip.L", mirror=True)
    assert names[:4] == ["finger2_a.L", "finger2_b.L", "finger2_c.L", "finger2_curl.L"] and rest_drift(rig) < 1e-4
    for side, way in (("L", 1), ("R", -1)):
        assert rig.data.bones[f"finger2_curl.{side}"].parent.name == f"hip.{side}"
        rig.pose.bones[f"finger2_curl.{side}"].scale.y = 0.5
        assert_at(posed(rig, f"finger2_b.{side}").col[1].xyz, (0, 0, -1))
        assert_at(posed(rig, f"finger2_c.{side}").col[1].xyz, (-way, 0, 0))


def test_the_spine_stretches_between_its_hips_and_chest(rig):
    rig.rotation_euler.x, rig.scale = math.pi / 2, (0.01,) * 3
    boneset.sketch_bones(rig, [(0, 0, 3), (0, -0.1, 3.5), (0, 0.05, 4)], SIDE, template="spine")
    assert rest_drift(rig) < 1e-3
    move(rig, "chest", (0, 0, 0.5))
    assert_at(posed(rig, "spine_a").translation, (0, 0, 3))
    assert_at(tip(rig, "spine_d"), (0, 0.05, 4.5))
    assert_at(tip(rig, "spine_b"), posed(rig, "spine_c").translation)


def test_the_tail_curls_evenly_and_nothing_is_left_over(rig):
    before = existing_data()
    names = boneset.sketch_bones(rig, [(0, 1, 1), (0, 4, 1)], SIDE, template="tail")
    rig.pose.bones["tail_curl"].rotation_quaternion = (math.cos(0.1), math.sin(0.1), 0, 0)
    angles = [posed(rig, name).col[1].xyz.angle((0, 1, 0)) for name in names[:6]]
    assert angles == pytest.approx([0.2, 0.4, 0.6, 0.8, 1, 1.2], abs=1e-3)
    assert {block.name for block in existing_data() - before} == {"WGT-boneset_ring"}


def test_a_template_of_ones_own_keeps_its_constraints_and_drivers_after_reopening(rig, tmp_path):
    source = ik_humanoid()
    bones = ["LeftUpperLeg", "LeftLowerLeg", "LeftFoot", "LeftToes", "LeftFootIK", "LeftPole"]
    source.pose.bones["LeftFootIK"]["reach"] = 1.0
    (ik,) = [each for each in source.pose.bones["LeftLowerLeg"].constraints if each.type == "IK"]
    driver = ik.driver_add("influence").driver
    driver.type, target = "SUM", driver.variables.new().targets[0]
    target.id, target.data_path = source, 'pose.bones["LeftFootIK"]["reach"]'
    source["spare"], source["unread"], extra = 0.0, 1.0, driver.variables.new().targets[0]
    extra.id, extra.data_path = source, '["spare"]'
    source.data.bones["LeftFoot"].driver_add("bbone_easein").driver.expression = "0.25"
    boneset.make_sketch_template(source, bones, 'My "leg"')
    assert set(bones) <= set(source.data.bones.keys()) and 'My "leg"' not in bpy.context.scene.objects
    bpy.data.objects.remove(source)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "own.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "own.blend"))

    rig = bpy.data.objects["Rig"]
    names = boneset.sketch_bones(rig, LEG, SIDE, template='My "leg"', mirror=True)
    assert sorted(names) == sorted(f"{name[4:]}.{side}" for name in bones for side in "LR") and rest_drift(rig) < 2e-3
    assert rig.data.bones["UpperLeg.R"].parent.name == "hip.R" and rig.data.bones["FootIK.R"].parent is None
    assert list(rig.keys()) == ["spare"]
    assert [curve.data_path for curve in rig.data.animation_data.drivers] == [
        f'bones["Foot.{side}"].bbone_easein' for side in "LR"
    ]
    for side in "LR":
        move(rig, f"FootIK.{side}", (0, 0, 0.5))
    rig.pose.bones["FootIK.L"]["reach"] = 0.0
    rig.update_tag()
    assert_at(tip(rig, "LowerLeg.L"), tail(rig, "LowerLeg.L"))
    assert_at(tip(rig, "LowerLeg.R"), tail(rig, "LowerLeg.R") + Vector((0, 0, 0.5)))

    bpy.data.objects['My "leg"']["boneset_template"]["format"] = 2
    with pytest.raises(BonesetError, match="newer Boneset"):
        boneset.sketch_bones(rig, LEG, SIDE, template='My "leg"')


def test_a_failure_half_way_leaves_the_scene_as_it_was(rig, monkeypatch):
    def fail_on_the_right(copy, names):
        if "thigh.R" in names.values():
            raise BonesetError("no")
        rename_bones(copy, names)

    before = whole_state()
    monkeypatch.setattr(boneset.sketch.scene.new_bones, "rename_bones", fail_on_the_right)
    with pytest.raises(BonesetError):
        boneset.sketch_bones(rig, LEG, SIDE, template="leg", mirror=True)
    assert whole_state() == before and not rig.data.collections


@pytest.mark.parametrize("template", ["leg", "finger", "spine", "tail"])
def test_any_stroke_gives_a_rig_that_rests_along_it(template):
    random = np.random.default_rng(6)
    for scale in ((1, 1, 1), (0.01, 0.01, 0.01), (-2, 2, 2), (1, 1, 1)):
        rig = add_object("Rig", bpy.data.armatures.new("Rig"), random.normal(size=3))
        rig.rotation_euler, rig.scale = random.uniform(-3, 3, 3), scale
        stroke = np.cumsum(random.normal(size=3) + 0.6 * random.normal(size=(5, 3)), axis=0)
        names = boneset.sketch_bones(rig, stroke, random.normal(size=3), template=template, mirror=True)
        assert sorted(names) == sorted(rig.data.bones.keys())
        assert rest_drift(rig) < 5e-3 * sum((tail(rig, name) - head(rig, name)).length for name in names[:4]), scale
