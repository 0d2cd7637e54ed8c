"""What the flesh tells a stroke, and the templates of arms, paws and wings."""

import numpy as np
import pytest
from mathutils import Vector

import boneset
from boneset.scene.rest_bones import remove_bones
from rigs import add_armature, add_surface, head, move, posed, rest_drift, tail
from sample import dog, figure
from sample.field import sculpt
from standing import place, through

SIDE, ABOVE = (-1, 0, 0), (0, 0, -1)
ARM = [figure.SHOULDER, figure.ELBOW, figure.WRIST, figure.WRIST + 0.19 * figure.ALONG]
HIND = [(0, 0.3, 0.47), (0, 0.24, 0.3), (0, 0.36, 0.16), (0, 0.34, 0.03), (0, 0.28, 0.024)]


@pytest.fixture
def rig():
    return add_armature("Rig")


@pytest.fixture(scope="module")
def dog_part():
    return dog.part()


@pytest.fixture
def hound(dog_part):
    return add_surface("Dog", dog_part.points, dog_part.triangles)


def is_inside(ob, point):
    _, near, normal, _ = ob.closest_point_on_mesh(point)
    return (Vector(point) - near).dot(normal) < 0


def test_a_leg_drawn_from_the_middle_of_the_trunk_is_mirrored_with_its_pole_in_line(rig, hound):
    stroke = through((0, -0.19, 0.52), (0, -0.17, 0.3), (0, -0.2, 0.03), (0, -0.26, 0.024))
    names = boneset.sketch_bones(rig, stroke, SIDE, hound, template="leg", mirror=True)
    assert {"thigh.L", "thigh.R", "knee_pole.R"} <= set(names)
    assert head(rig, "thigh.L").x > 0.05 and abs(head(rig, "knee_pole.L").x - head(rig, "shin.L").x) < 0.05
    spine = boneset.sketch_bones(rig, [(0, 0.3, 0.5), (0, -0.2, 0.5)], SIDE, hound, 2, mirror=True)
    assert len(spine) == 2


@pytest.mark.parametrize(("template", "lower"), [("paw", "cannon"), ("leg", "foot")])
def test_an_animals_leg_finds_its_hock(rig, hound, template, lower):
    boneset.sketch_bones(rig, through(*HIND), SIDE, hound, template=template, mirror=True)
    assert rest_drift(rig) < 2e-3 and (head(rig, f"{lower}.R") - Vector((-0.08, 0.36, 0.16))).length < 0.035
    for bone in ("thigh.L", "shin.L", f"{lower}.L"):
        assert is_inside(hound, head(rig, bone).lerp(tail(rig, bone), 0.5)), bone
    if template == "paw":
        rig.pose.bones["hock_ik.L"].rotation_quaternion = (1, 0.1, 0, 0)
        assert np.linalg.norm(place(rig, "cannon.L") - head(rig, "cannon.L")) > 0.02
        assert np.allclose(place(rig, "paw.L"), head(rig, "paw.L"), atol=2e-3)


def test_the_weights_of_a_template_choose_between_the_bend_and_its_proportions(rig):
    stroke, knees = through((0.2, 0, 1), (0.2, -0.15, 0.8), (0.2, 0, 0.08), (0.2, -0.18, 0.02)), []
    for weights in ({"distance_weight": 0, "angle_weight": 0}, {"length_weight": 0.01}):
        knees.append(head(rig, boneset.sketch_bones(rig, stroke, SIDE, template="leg", snap=False, **weights)[1]).z)
    assert knees[0] < 0.65 and knees[1] == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize("drawn", [1, -1])
def test_an_arm_gets_fingers_in_the_meshs_own_that_curl_inward(rig, body, drawn):
    fitted = boneset.fit_rig("game", body, bind=False).rig
    boneset.sketch_bones(rig, through(*ARM) * (drawn, 1, 1), embed=body, template="arm", mirror=True)
    assert rest_drift(rig) < 2e-3
    for side, word in (("L", "Left"), ("R", "Right")):
        assert (head(rig, f"forearm.{side}") - head(fitted, f"{word}LowerArm")).length < 0.05
        for finger in ("thumb", "index", "pinky"):
            assert is_inside(body, head(rig, f"{finger}_c.{side}")), finger
        assert head(rig, f"thumb_c.{side}").y < head(rig, f"pinky_c.{side}").y
        rig.pose.bones[f"index_curl.{side}"].scale.y = 0.7
        palmward = (-0.819 if side == "L" else 0.819, 0, -0.574)
        assert (place(rig, f"index_c.{side}", "tail") - tail(rig, f"index_c.{side}")) @ palmward > 0.02
        move(rig, f"hand_ik.{side}", (head(rig, f"upper_arm.{side}") - head(rig, f"hand.{side}")) / 3)
        assert posed(rig, f"forearm.{side}").translation.y > head(rig, f"forearm.{side}").y + 0.1


def test_a_limb_switches_between_ik_and_fk(rig):
    boneset.sketch_bones(rig, through(*ARM), ABOVE, template="limb", mirror=True)
    assert rest_drift(rig) < 2e-3
    move(rig, "limb1_ik.R", (0.1, 0, 0))
    rig.pose.bones["limb1_upper_fk.R"].rotation_quaternion = (1, 0.3, 0, 0)
    assert np.allclose(place(rig, "limb1_end.R"), place(rig, "limb1_ik.R"), atol=2e-3)
    rig.pose.bones["limb1_ik.R"]["IK"] = 0.0
    rig.update_tag()
    assert np.allclose(place(rig, "limb1_end.R"), place(rig, "limb1_end_fk.R"), atol=1e-5)
    assert np.linalg.norm(place(rig, "limb1_end.R") - place(rig, "limb1_ik.R")) > 0.1


def test_a_wing_trails_its_feathers_and_folds_on_both_sides(rig):
    boneset.sketch_bones(rig, [(-0.1, 0, 1), (-1.1, 0, 1)], ABOVE, template="wing", mirror=True)
    for side, sign in (("L", 1), ("R", -1)):
        assert tail(rig, f"feathers_b.{side}").y > 0.2
        rig.pose.bones[f"wing_fold.{side}"].rotation_euler.z = 1.2 * sign
    left, right = (place(rig, f"wing_c.{side}", "tail") for side in "LR")
    assert 0 < left[0] < 0.6 and left[1] > 0.2 and np.allclose(left * (-1, 1, 1), right, atol=1e-4)


def test_a_users_template_keeps_a_name_that_now_ships(rig):
    boneset.make_sketch_template(rig, boneset.sketch_bones(rig, [(0, 0, 0), (0, 0, 1)], count=2), "arm")
    assert len(boneset.sketch_bones(rig, [(3, 0, 0), (3, 0, 1)], template="arm")) == 2


def test_a_stroke_near_a_bone_hangs_from_it(rig):
    spine = boneset.sketch_bones(rig, [(0, 0, 0), (0, 0, 2)], count=2)
    for start, snap, parent in ((0.1, True, spine[1]), (0.1, False, None), (0.5, True, None)):
        (bone,) = boneset.sketch_bones(rig, [(start, 0, 1.5), (start + 1, 0, 1.5)], snap=snap)
        assert getattr(rig.data.bones[bone].parent, "name", None) == parent and head(rig, bone).x == pytest.approx(
            start
        )
        remove_bones(rig, [bone])


def test_joints_go_where_the_flesh_narrows_and_envelopes_are_as_thick_as_it(rig):
    stations = [(x, 0, 0, radius) for x, radius in ((0, 0.08), (0.3, 0.05), (0.5, 0.08), (0.75, 0.04), (1, 0.07))]
    ob = add_surface("Beads", *sculpt([(shape, 0.002) for shape in dog.chain(*stations)], 0.01))
    names = boneset.sketch_bones(rig, [(0, 0, 0), (1, 0, 0)], embed=ob, thickness=True, envelopes=True)
    assert [head(rig, name).x for name in names] == pytest.approx([0, 0.3, 0.75], abs=0.03)
    assert [rig.data.bones[name].tail_radius for name in names] == pytest.approx([0.05, 0.04, 0.07], abs=0.006)
    with pytest.raises(boneset.BonesetError, match="need meshes"):
        boneset.sketch_bones(rig, [(0, 0, 0), (1, 0, 0)], thickness=True)


def test_pressing_harder_puts_a_joint(rig):
    stroke, pressures = np.linspace((0, 0, 0), (1, 0, 0), 21), np.full(21, 0.4)
    pressures[6] = 0.9
    names = boneset.sketch_bones(rig, stroke, pressures=pressures)
    assert len(names) == 2 and head(rig, names[1]).x == pytest.approx(0.3, abs=0.01)
