"""Rigs are read as they come, and every bone of them is carried along."""

from dataclasses import replace

import numpy as np
import pytest
from rigged_figures import LIMBS, MIRROR, human, turn

import boneset_core as core

TARGET = human(leg=1.2, arm=0.85)
BODY = TARGET.body()


def with_controls():
    figure = human().chain("root", None, [(0, 0, 0), (0, 0.4, 0)], 0)
    knee, ankle, wrist = (figure.bones[name].head for name in ("shin.L", "foot.L", "hand.L"))
    figure.chain("foot_ik.L", "root", [ankle, np.add(ankle, [0, 0.15, 0])], 0)
    figure.chain("knee.L", "root", [np.add(knee, [0, -0.5, 0]), np.add(knee, [0, -0.6, 0])], 0)
    figure.chain("heel.L", "foot.L", [(0.1, 0.03, 0), (0.16, 0.03, 0)], 0)
    figure.chain("reach.L", "chest", [figure.bones["arm.L"].head, wrist], 0)
    links = [
        (figure.index(f"shin.{side}"), figure.index(f"{name}.{side}"), kind, 2)
        for side in "LR"
        for name, kind in (("foot_ik", "IK"), ("knee", "POLE"))
    ]
    return figure, links


def test_controls_keep_their_joints_their_ground_and_their_plane():
    figure, links = with_controls()
    fit = core.fit(figure.rig(links=links), BODY)
    head, tail = ({name: ends[index] for index, name in enumerate(figure.bones)} for ends in (fit.heads, fit.tails))
    assert np.array_equal(head["foot_ik.L"], head["foot.L"])
    assert np.array_equal([head["reach.L"], tail["reach.L"]], [head["arm.L"], head["hand.L"]])
    assert np.array_equal(tail["thigh.L"], head["shin.L"])
    ground = TARGET.mesh()[0][:, 2].min()
    assert np.allclose([head["heel.L"][2], tail["heel.L"][2], head["root"][2], tail["root"][2]], ground, atol=0.005)
    normal = np.cross(head["shin.L"] - head["thigh.L"], head["foot.L"] - head["thigh.L"])
    assert abs(normal @ (head["knee.L"] - head["shin.L"])) < 1e-6 * np.linalg.norm(normal)
    assert head["knee.L"][1] < head["shin.L"][1] - 0.3


def test_a_straight_limb_keeps_a_slight_bend_the_right_way():
    straight = human().mapped(lambda p: p * [1, 0, 1] if p[2] > 0.09 else p)
    fit = core.fit(human().rig(), straight.body())
    for names, way in ((("thigh.L", "shin.L", "foot.L"), -1), (("arm.L", "forearm.L", "hand.L"), 1)):
        start, middle, end = (fit.heads[human().index(name)] for name in names)
        along = (end - start) / np.linalg.norm(end - start)
        offset = (middle - start) - along * (along @ (middle - start))
        assert 0.01 < way * offset[1] / np.linalg.norm(end - start) < 0.08


def test_a_symmetric_body_gives_an_exactly_mirrored_rig():
    figure, links = with_controls()
    fit = core.fit(figure.rig(links=links), BODY)
    twins = [figure.index(name.translate(str.maketrans("LR", "RL"))) for name in figure.bones]
    for ends in (fit.heads, fit.tails):
        assert np.allclose(ends, ends[twins] * MIRROR, atol=1e-9)


def test_an_imported_rig_with_no_tails_no_names_and_loose_feet_fits():
    figure, _ = with_controls()
    figure = figure.without("foot_ik", "heel", "reach")
    arrays = figure.arrays()
    parents = [
        figure.index("root") if n.startswith(("foot", "hips")) else p
        for n, p in zip(figure.bones, arrays["parents"], strict=True)
    ]
    rig = figure.rig(
        names=[f"Bone.{index:03}" for index in range(len(parents))],
        parents=parents,
        tails=arrays["heads"] + 0.01 * (arrays["tails"] - arrays["heads"]),
        deform=[True] * len(parents),
    )
    assert figure.misses(core.fit(rig, BODY), TARGET, LIMBS).mean() < 0.03


@pytest.mark.parametrize("roll", ["ROTATION", "BEND"])
def test_a_lowered_arm_keeps_its_hinge(roll):
    target = human().posed("arm.L", turn("y", 50)).posed("arm.R", turn("y", -50))
    fit = core.fit(human().rig(), target.body(), roll=roll)
    assert np.allclose((fit.z_axes * (fit.tails - fit.heads)).sum(axis=1), 0, atol=1e-9)
    assert fit.z_axes[human().index("forearm.L")] @ [0, -1, 0] > 0.9


def test_roll_by_bend_keeps_the_axis_in_the_plane_of_the_bend():
    figure = human()
    target = figure.posed("forearm.L", turn("x", 35) @ turn("z", -50) @ turn("x", -35))
    fit = core.fit(figure.rig(), target.body(), roll="BEND")
    start, middle, end = (fit.heads[figure.index(name)] for name in ("arm.L", "forearm.L", "hand.L"))
    normal = np.cross(middle - start, end - start)
    assert abs(fit.z_axes[figure.index("arm.L")] @ normal) < 1e-6 * np.linalg.norm(normal)


def test_a_pin_holds_its_joint_and_the_rest_follows():
    figure = human()
    elbow = np.add(TARGET.bones["forearm.L"].head, [0.07, 0, 0])
    fit = core.fit(figure.rig(), BODY, pins=[(figure.index("forearm.L"), "HEAD", elbow)])
    assert np.allclose([fit.heads[figure.index("forearm.L")], fit.tails[figure.index("arm.L")]], elbow, atol=1e-9)
    assert figure.misses(fit, TARGET, LIMBS).mean() < 0.03


def test_one_pin_moves_a_whole_limb_to_another():
    figure = human()
    spare = [(0.03, 0, 1.2), (0.19, 0, 1.2), (0.42, 0, 1.2), (0.65, 0, 1.2), (0.8, 0, 1.2)]
    target = human().chain("a.L b.L c.L d.L", "chest", spare, 0.04)
    fit = core.fit(figure.rig(), target.body(), pins=[(figure.index("hand.L"), "HEAD", spare[3])])
    assert abs(fit.heads[figure.index("forearm.L")][2] - 1.2) < 0.05


def test_a_partial_fit_moves_only_the_chosen_bones_to_the_chosen_limb():
    figure = human()
    target = figure.posed("arm.L", turn("y", 45))
    chosen = [figure.index(name) for name in ("arm.L", "forearm.L", "hand.L")]
    fit = core.fit(figure.rig(), target.body(), only=chosen, limb=target.bones["forearm.L"].head)
    assert figure.misses(fit, target, ["forearm.L", "hand.L"]).max() < 0.04
    assert np.array_equal(np.delete(fit.heads, chosen, 0), np.delete(figure.arrays()["heads"], chosen, 0))


def test_points_around_the_rig_are_carried_with_it():
    figure = human()
    fit = core.fit(figure.rig(), BODY)
    assert np.abs(fit.carry(figure.arrays()["heads"]) - fit.heads).max() < 0.02


def test_a_face_grows_with_the_head_and_stays_within_its_skin():
    figure = human()
    head = figure.bones["head"]
    middle = (head.head + head.tail) / 2
    for row, pitch in enumerate((-40, -20, 0, 20, 40)):
        for column, yaw in enumerate((-50, -25, 0, 25, 50)):
            way = turn("z", yaw) @ turn("x", pitch) @ [0, -1, 0]
            reach = 0.16 if (row, column) == (4, 2) else 0.095
            figure.chain(
                f"face{row}{column}", "head", [middle + 0.09 * way, middle + reach * way + [0, 0, 0.01]], 0.001
            )
    target = human(skull=2)
    fit = core.fit(figure.rig(), target.body())
    face = [index for index, name in enumerate(figure.bones) if name.startswith("face")]
    skull = target.bones["head"]
    ends = np.vstack([fit.heads[face], fit.tails[face]])
    from_axis = np.linalg.norm(ends - np.clip(ends, skull.head, skull.tail), axis=1)
    assert np.median(from_axis) > 0.8 * skull.radius
    assert from_axis.max() < 1.15 * skull.radius


def test_thighs_that_hang_from_a_spine_with_aimless_tails_are_two_legs():
    """As 3ds Max's biped comes from FBX."""
    figure = human().chain("waist", "hips", [(0, 0, 1.07), (0, 0, 1.25)], 0.12)
    chest = replace(figure.bones.pop("chest"), parent="waist", head=(0, 0, 1.25))
    figure.bones = {"hips": figure.bones["hips"], "waist": figure.bones["waist"], "chest": chest} | figure.bones
    for name, bone in figure.bones.items():
        parent = "waist" if name.startswith("thigh") else bone.parent
        figure.bones[name] = replace(bone, parent=parent, tail=np.add(bone.head, (0, -0.12, 0)))
    legs = {limb["side"]: limb["bones"] for limb in figure.rig()._anatomy()["limbs"] if limb["kind"] == "LEG"}
    assert legs == {side: [figure.index(f"{n}.{side}") for n in ("thigh", "shin", "foot", "toe")] for side in "LR"}
