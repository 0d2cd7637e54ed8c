"""What a body does besides the line that is drawn: its other side, its collar bones, its hinges and its controls."""

import bpy
import numpy as np
import pytest

import boneset
from boneset.common.notes import gathering
from boneset.pose import LineOptions, Manner, PosedRigs
from boneset.scene.neutral import clear_pose
from boneset.scene.state import editing
from boneset.scene.views import view_of
from lines import FRONT, SIDE, arc, bases, bend, changed, miss
from motions import curves, places
from rigs import corpus_rig, humanoid
from standing import NAMES, ON_THE_FLOOR, place, through

FLIP = np.array((-1, 1, 1))


@pytest.fixture(params=NAMES)
def figure(request, rigged):
    return rigged(request.param), NAMES[request.param]


def swing(rig, line, *offsets):
    return through(*place(rig, line[0]) + np.array([(0, 0, 0), *offsets]))


def test_one_stroke_poses_both_sides(figure):
    rig, names = figure
    for limb, offsets in (("arm", [(0, -0.2, -0.1), (0, -0.4, 0.2)]), ("leg", [(0, -0.3, -0.1), (0, -0.2, -0.5)])):
        left, right = names[f"{limb}.L"], names[f"{limb}.R"]
        before = boneset.body_line(rig, *right)
        boneset.pose_by_line(rig, *left, swing(rig, left, *offsets), SIDE, mirror=True)
        assert np.abs(boneset.body_line(rig, *right) - before).max() > 0.2
        assert np.abs(boneset.body_line(rig, *left) * FLIP - boneset.body_line(rig, *right)).max() < 0.01


def test_a_path_is_taken_by_the_other_side_and_by_other_bones(rigged):
    rig = rigged("basic_human")
    path = swing(rig, ["hand_ik.L"], (-0.1, 0, 0.1), (-0.2, 0, 0.3))
    boneset.animate_along(rig, "hand_ik.L", path, view=FRONT, mirror=True, also=["foot_ik.L"])
    left, right, foot = (places(rig, name) for name in ("hand_ik.L", "hand_ik.R", "foot_ik.L"))
    assert np.abs(left * FLIP - right).max() < 0.01 and np.ptp(left - foot, axis=0).max() < 0.01
    assert np.allclose(left[-1], path[-1], atol=0.005)


@pytest.mark.parametrize(("view", "near"), [(SIDE, "R"), ((-1, 0, 0), "L")])
def test_the_nearer_limb_is_picked(figure, view, near):
    rig, names = figure
    for limb, offsets in (("arm", [(0, -0.2, -0.1), (0, -0.45, 0.15)]), ("leg", [(0, -0.3, -0.2), (0, -0.2, -0.65)])):
        line = names[f"{limb}.{near}"]
        _, first, last = boneset.choose_line(rig, swing(rig, line, *offsets), view, by="SHAPE")
        assert np.allclose(boneset.body_line(rig, first, last)[[0, -1]], boneset.body_line(rig, *line)[[0, -1]])


def test_from_a_crouch_an_upright_stroke_means_the_trunk(figure):
    rig, names = figure
    upright = boneset.body_line(rig, *names["spine"])
    crouch = arc(upright[0] + (0, 0.15, -0.35), -0.6, -0.5, np.ptp(upright[:, 2]), SIDE)
    boneset.pose_by_line(rig, *names["spine"], crouch, SIDE, **ON_THE_FLOOR)
    _, first, last = boneset.choose_line(rig, upright, SIDE, by="SHAPE")
    assert np.allclose(boneset.body_line(rig, first, last), boneset.body_line(rig, *names["spine"]))


def test_a_collar_bone_rises_with_its_arm(figure):
    rig, names = figure
    rest, up = place(rig, names["arm.L"][0]), swing(rig, names["arm.L"], (0.08, 0, 0.6))
    boneset.pose_by_line(rig, *names["arm.L"], up, FRONT)
    assert np.allclose(place(rig, names["arm.L"][0]), rest, atol=1e-4)
    clear_pose(rig)
    boneset.pose_by_line(rig, *names["arm.L"], up, FRONT, natural=True)
    arm = boneset.body_line(rig, *names["arm.L"])
    assert arm[0, 2] > rest[2] + 0.02 and (arm[-1] - arm[0])[2] > 0.55


def test_an_elbow_takes_its_drawn_angle_from_behind_the_back(figure):
    rig, names = figure
    line = names["arm.L"]
    boneset.pose_by_line(rig, *line, swing(rig, line, (0, 0.2, -0.15), (0, 0.2, -0.5)), SIDE)
    boneset.pose_by_line(rig, *line, swing(rig, line, (0.02, 0, -0.22), (-0.3, 0, -0.3)), FRONT)
    boneset.pose_by_line(rig, *line, swing(rig, line, (0, 0, -0.25), (0, -0.27, -0.52)), SIDE)
    upper, lower = np.diff([place(rig, name)[1:] for name in (line[0], names["forearm.L"], line[1])], axis=0)
    assert np.degrees(np.arccos(upper @ lower / np.linalg.norm(upper) / np.linalg.norm(lower))) == pytest.approx(
        45, abs=8
    )


def test_the_spine_is_keyed_on_its_main_controls(rigged):
    rig, line = rigged("basic_human"), NAMES["basic_human"]["spine"]
    rest = boneset.body_line(rig, *line)
    stroke = arc(rest[0], -0.2, -0.8, np.ptp(rest[:, 2]), SIDE)
    moved = boneset.pose_by_line(rig, *line, stroke, SIDE, main_controls=True)
    assert {"chest", "head"} <= set(moved) and not any("tweak" in name or "_fk" in name for name in moved)
    assert np.linalg.norm(boneset.body_line(rig, *line)[-1] - stroke[-1]) < 0.03
    keyed = boneset.key_pose(rig)
    assert {"torso", "chest", "hips", "hand_ik.R", "foot_ik.L", "foot_heel_ik.L", *moved} <= set(keyed)
    assert not any("tweak" in name or name.startswith(("MCH", "DEF", "ORG")) for name in keyed)
    assert all(len(curve.keyframe_points) == 1 for curve in curves(rig))


def test_the_nearest_line_of_action_bends_one_way_or_two(rigged):
    rig, line = rigged("game"), NAMES["game"]["spine"]
    boneset.pose_by_line(rig, *line, swing(rig, line, (0.1, 0, 0.2), (-0.1, 0, 0.45), (0.1, 0, 0.7)), FRONT)
    for shape, changes in (("C", 0), ("S", 1)):
        steps = np.diff(boneset.body_line(rig, *line, shape=shape)[:, ::2], axis=0)
        turns = steps[:-1, 0] * steps[1:, 1] - steps[:-1, 1] * steps[1:, 0]
        assert np.count_nonzero(np.diff(np.sign(turns[np.abs(turns) > 1e-7]))) == changes


def test_the_end_of_an_earlier_line_stays_put(rigged):
    rig, names = rigged("game"), NAMES["game"]
    boneset.pose_by_line(rig, *names["arm.L"], swing(rig, names["arm.L"], (0.15, 0, -0.2), (0.4, 0, 0)), FRONT)
    hand, lines = place(rig, "LeftHand"), [(rig, *names["spine"])]
    posed = PosedRigs.of([rig], manner=Manner(natural=True)).keeping([(rig.name, *names["arm.L"])], lines)
    posed.draw(lines, arc(place(rig, "Hips"), 0.1, 0.3, 0.75), view_of(FRONT), LineOptions())
    assert place(rig, "Head")[0] > 0.05 and np.linalg.norm(place(rig, "LeftHand") - hand) < 0.002


def test_a_stroke_over_a_brow_poses_the_brow(human):
    ends = ("brow.T.L", "brow.T.L.003")
    rest, before = boneset.body_line(human, *ends), bases(human)
    stroke = rest + np.outer(np.linspace(0, 0.012, len(rest)), (0, 0, 1))
    _, *chosen = boneset.choose_line(human, stroke, FRONT, by="SHAPE")
    assert tuple(chosen) == ends
    boneset.pose_by_line(human, *chosen, stroke, FRONT)
    assert miss(boneset.body_line(human, *ends), stroke, FRONT) < 0.02
    assert all(name.startswith("brow.T.L") for name in changed(human, before))


def hinges_keep_their_sense(rig, line, hinges, seed, **options):
    """Arches, sags and level backs from the side, with every paw fixed."""
    rest, random = boneset.body_line(rig, *line), np.random.default_rng(seed)
    size, along = np.ptp(rest, axis=0).max(), np.linspace(0, 1, len(rest))
    for turn in range(10):
        rise, arch = (0, 0) if turn % 2 else random.uniform(-0.15, 0.3, 2)
        stroke = rest + np.outer(rise + arch * np.sin(np.pi * along), (0, 0, size))
        with gathering():
            boneset.pose_by_line(rig, *line, stroke, SIDE, **options)
        assert min(bend(rig, *hinge)[0] for hinge in hinges) > -1, turn


@pytest.mark.parametrize("seed", range(2))
def test_no_sequence_of_strokes_inverts_a_hinge(rigged, seed):
    rig = rigged("basic_quadruped")
    hinges = [(f"ORG-{part}thigh.L", f"ORG-{part}shin.L") for part in ("", "front_")]
    hinges_keep_their_sense(rig, ("hips", "head"), hinges, seed, **[{}, ON_THE_FLOOR][seed])


@pytest.mark.corpus
def test_a_foxs_elbows_come_back_as_they_rest(corpus):
    rig, _ = corpus_rig(corpus, "m2m_fox.glb")
    rig.animation_data_clear()
    clear_pose(rig)
    bpy.context.view_layer.update()
    for limb in ("front leg.L", "front leg.R", "hind leg.L", "hind leg.R"):
        boneset.set_limb_end(rig, limb, "FIXED")
    hinges_keep_their_sense(rig, ("Hips", "Nose"), [(f"Front_Leg_Upper_{s}", f"Front_Leg_Lower_{s}") for s in "LR"], 0)


def test_bones_of_hair_are_no_part_of_a_line_to_the_head():
    rig = humanoid()
    with editing(rig) as bones:
        for side in (1, -1):
            parent = bones["Head"]
            for step in range(3):
                bone = bones.new("Hair")
                bone.head, bone.tail = ((side * (0.08 + 0.1 * at), 0.05, 1.72 - 0.05 * at) for at in (step, step + 1))
                bone.parent, parent = parent, bone
    assert boneset.choose_line(rig, arc(place(rig, "Hips"), -0.2, -0.4, 0.8, SIDE), SIDE, by="SHAPE")[1:] == (
        "Hips",
        "Head",
    )
