"""Posing and animating on a floor, in FK and through Rigify's foot controls."""

import bpy
import numpy as np
import pytest

import boneset
from boneset.common.notes import gathering
from boneset.pose import read_holds
from lines import SIDE, bases, changed
from motions import key, places
from rigs import add_surface, whole_state
from standing import NAMES, ON_THE_FLOOR, Soles, place, through

# In metres, on a figure of 1.6.
NEAR = 0.005


@pytest.fixture(params=NAMES)
def figure(request, rigged):
    rig = rigged(request.param)
    return rig, NAMES[request.param], Soles(rig)


def carry(rig, names, rise, ahead=0, **options):
    """Draws the trunk as it is, somewhere else. Returns how far the hips end from the line."""
    line = boneset.body_line(rig, *names["spine"]) + np.array((0, -ahead, rise))
    boneset.pose_by_line(rig, *names["spine"], line, SIDE, **ON_THE_FLOOR | options)
    return np.linalg.norm(boneset.body_line(rig, *names["spine"])[0] - line[0])


def test_a_body_crouches_rises_onto_its_toes_and_leaves_the_floor(figure):
    rig, names, soles = figure
    _, toes, heels = soles.now()
    assert carry(rig, names, -0.25, -0.1) < 0.01
    low, own_toes, own_heels = soles.now()
    # The skin of a heel follows the shin a little.
    assert np.abs([*low, *(own_toes - toes).flat]).max() < NEAR and np.abs(own_heels - heels).max() < 3 * NEAR

    assert carry(rig, names, 0.31, 0.15) < 0.03
    low, own_toes, own_heels = soles.now()
    assert np.abs(low).max() < NEAR and np.abs(own_toes - toes).max() < NEAR and own_heels[:, 2].min() > 0.04
    if "foot_heel_ik.L" in rig.pose.bones:
        assert rig.pose.bones["foot_heel_ik.L"].matrix_basis.to_quaternion().angle > 0.2

    carry(rig, names, -0.2)
    assert np.abs(soles.now()[2] - heels).max() < 3 * NEAR, "the heels come down again"
    assert carry(rig, names, 0.55) < 0.01 and soles.now()[0].min() > 0.2


@pytest.mark.parametrize("height", [-0.06, 0.03])
def test_drawn_tiptoes_end_on_the_floor(figure, height):
    rig, names, soles = figure
    carry(rig, names, 0.03, floor=None, natural=False)
    hip, foot = place(rig, names["leg.L"][0]), place(rig, names["foot.L"])
    toe = np.array((foot[0], foot[1] - 0.12, soles.floor + height))
    ankle = toe + np.array((0, 0.12, 0.15))
    stroke = through(hip, (hip + ankle) / 2 - (0, 0.04, 0), ankle, toe)
    boneset.pose_by_line(rig, *names["leg.L"], stroke, SIDE, mirror=True, **ON_THE_FLOOR)
    low, _, heels = soles.now()
    assert np.abs(low).max() < NEAR and heels[:, 2].min() > 0.04


def test_a_foot_that_is_drawn_level_lies_flat(figure):
    rig, names, soles = figure
    _, toes, _ = soles.now()
    carry(rig, names, -0.25, -0.1)
    hip, knee, ankle = (place(rig, bone) for bone in (names["leg.L"][0], names["shin.L"], names["foot.L"]))
    ankle[2] = soles.floor + 0.01
    boneset.pose_by_line(rig, *names["leg.L"], through(hip, knee, ankle, ankle - (0, 0.18, 0)), SIDE, **ON_THE_FLOOR)
    assert np.abs(soles.now()[1] - toes).max() < NEAR


def test_no_seeded_stroke_sinks_a_sole(figure):
    rig, names, soles = figure
    random = np.random.default_rng(3)
    for _ in range(12):
        if random.random() < 0.4:
            carry(rig, names, 0.65 + random.uniform(-0.2, 0.35) - place(rig, names["spine"][0])[2], random.normal() / 9)
        else:
            line = names[random.choice(["leg.L", "leg.R"])]
            steps = np.column_stack([np.zeros(3), random.normal(size=3) * 0.2, -random.uniform(0.1, 0.4, 3)])
            stroke = through(*place(rig, line[0]) + np.cumsum([(0, 0, 0), *steps], axis=0))
            boneset.pose_by_line(rig, *line, stroke, SIDE, **ON_THE_FLOOR)
        assert soles.now()[0].min() > -NEAR


def test_a_floor_is_a_height_or_a_mesh_with_a_step(figure):
    rig, names, soles = figure
    carry(rig, names, -0.1, floor=soles.floor + 0.1)
    assert np.abs(soles.now()[0] - 0.1).max() < NEAR
    corners = [(x, y, soles.floor + z) for x, z in ((-1, 0.1), (0, 0.1), (0, 0.25), (1, 0.25)) for y in (-1, 1)]
    faces = [face for at in (0, 2, 4) for face in ((at, at + 2, at + 1), (at + 1, at + 2, at + 3))]
    carry(rig, names, -0.02, floor=add_surface("Step", np.array(corners), np.array(faces)))
    assert np.abs(soles.now()[0] - (0.25, 0.1)).max() < NEAR


def test_a_body_that_its_feet_hold_back_says_so(rigged):
    with gathering() as notes:
        assert carry(rigged("basic_human"), NAMES["basic_human"], 0.3, floor=None, natural=False) > 0.15
    assert "short of the line" in " ".join(notes)


def test_a_floor_that_is_none_changes_nothing(rigged):
    rig = rigged("game")
    before = whole_state()
    for floor, says in ((bpy.data.objects["Hero"], "moves with it"), ("low", "a height"), (float("nan"), "floor")):
        with pytest.raises(boneset.BonesetError, match=says):
            carry(rig, NAMES["game"], -0.1, floor=floor)
    assert whole_state() == before


def test_a_drawn_body_path_takes_the_hands_along_and_stretches_nothing(figure):
    rig, names, soles = figure
    start, frames = place(rig, names["root"]), range(1, 49, 4)
    path = through(start, start + np.array((0, 0, -0.2)), start + np.array((0, -0.1, 0.4)), start)
    assert boneset.animate_along(rig, names["root"], path, view=SIDE, floor="REST", natural=True).miss < 0.02
    low = soles.over(frames)[0]
    assert low.min() > -NEAR and low.max() > 0.2 and np.abs(low[:3]).max() < NEAR
    hand = places(rig, names["arm.L"][1], frames) - places(rig, names["arm.L"][0], frames)
    assert np.ptp(hand, axis=0).max() < 0.01
    thigh = np.linalg.norm(places(rig, names["shin.L"], frames) - places(rig, names["leg.L"][0], frames), axis=1)
    assert thigh.max() < 1.005 * thigh[0]


def test_a_foots_path_stays_above_the_floor_and_ends_on_it(figure):
    rig, names, soles = figure
    carry(rig, names, -0.1)
    start = place(rig, names["step.L"])
    path = start + through((0, 0, 0), (0, -0.05, -0.1), (0, -0.15, 0.15), (0, -0.25, 0.02))
    boneset.animate_along(rig, names["step.L"], path, view=SIDE, floor="REST")
    low = soles.over(range(1, 49))[0][:, 0]
    assert low.min() > -NEAR and low.max() > 0.1 and abs(low[-1]) < NEAR


def test_an_arc_begun_beside_the_ankle_leaves_the_planted_frames_alone(rigged):
    rig = rigged("basic_human")
    start = place(rig, "foot_ik.L")
    arc = start + through((0, 0.005, 0.015), (0, -0.1, 0.2), (0, -0.3, 0))
    boneset.animate_along(rig, "foot_ik.L", arc, (16, 32), SIDE)
    assert np.abs(places(rig, "foot_ik.L", range(1, 17)) - start).max() < 1e-4


def test_a_planted_foot_stays_through_its_frames_and_later_strokes(figure):
    rig, names, soles = figure
    carry(rig, names, -0.1)
    for bone in (names["root"], names["step.L"])[: 1 + (names["step.L"] != names["foot.L"])]:
        pose = rig.pose.bones[bone]
        ahead = pose.bone.matrix_local.to_3x3().inverted() @ pose.location.__class__((0, -0.3, 0.05))
        key(pose, "location", {1: pose.location.copy(), 48: pose.location + ahead})
    assert boneset.plant(rig, [names["step.L"]], (10, 30), floor="REST")
    assert read_holds(rig).plants == [(names["step.L"], 10, 30)]
    low, toes, _ = soles.over(range(10, 31))
    assert np.abs(low[:, 0]).max() < NEAR and np.ptp(toes[:, 0], axis=0).max() < NEAR
    bpy.context.scene.frame_set(20)
    with pytest.warns(UserWarning, match="short of the line"):
        carry(rig, names, 0.5)
    assert np.abs(soles.now()[1][0] - toes[0, 0]).max() < NEAR

    before = bases(rig)
    assert not boneset.plant(rig, [names["step.L"]], (10, 30), held=False) and not read_holds(rig).plants
    assert not changed(rig, before)
    with pytest.raises(boneset.BonesetError, match="no foot or hand"):
        boneset.plant(rig, [names["root"]], (10, 30))


def test_between_poses_feet_are_kept_on_the_floor(figure):
    rig, names, soles = figure
    for frame, rise, ahead in ((1, 0, 0), (12, -0.35, -0.12), (20, 0.41, 0.2), (32, -0.3, -0.1)):
        bpy.context.scene.frame_set(frame)
        carry(rig, names, rise, ahead)
        boneset.key_pose(rig)
    boneset.keep_on_floor(rig, (1, 32))
    low, toes, _ = soles.over(range(1, 33))
    assert np.abs(low).max() < NEAR and np.ptp(toes, axis=0).max() < NEAR
