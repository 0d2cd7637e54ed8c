"""Moving keys in space and time, spacing, loops, and sets of key lines."""

import bpy
import numpy as np
import pytest

import boneset
from boneset.animate.inbetweens import bake_sets
from boneset.animate.key_lines import add_key_line
from boneset.animate.scene.ghosts import read_ghosts
from boneset.animate.scene.key_lines import read_sets
from boneset.animate.story import story_frames
from boneset.animate.ui.trail import Trail
from boneset.pose import PLAIN, LineOptions
from boneset.scene.views import view_of
from lines import FRONT, SIDE, arc, chain, joints
from motions import curves, key, keys_of, matrices, places
from rigs import add_object, whole_state
from standing import NAMES, ON_THE_FLOOR, place, through

TAIL = [str(number) for number in range(6)]


@pytest.fixture
def ball():
    ob, bpy.context.scene.frame_end = add_object("Ball"), 48
    key(ob, "location", {1: (0, 0, 0), 20: (1, 0, 1), 48: (3, 0, 0)})
    return ob


def speeds(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def test_a_key_moves_in_space_and_no_other_does(ball):
    assert boneset.move_key(ball, None, 20, (1, 0, 2)) < 1e-5
    assert np.allclose(places(ball, None, (1, 20, 48)), [(0, 0, 0), (1, 0, 2), (3, 0, 0)], atol=1e-5)
    assert {frame for _, _, frame in keys_of(ball)} == {1, 20, 48}


def test_an_fk_hands_key_is_moved_by_its_arm(rigged):
    rig = rigged("game")
    for frame in (1, 20, 48):
        bpy.context.scene.frame_set(frame)
        boneset.key_pose(rig)
    rest = place(rig, "LeftHand")
    goal = rest + np.array((-0.1, -0.1, 0.2))
    assert boneset.move_key(rig, "LeftHand", 20, goal, mirror=True) < 0.002
    assert np.allclose(places(rig, "LeftHand", (1, 20, 48)), [rest, goal, rest], atol=0.002)
    assert np.allclose(places(rig, "RightHand", [20]), goal * (-1, 1, 1), atol=0.01)


def test_a_key_slides_in_time_with_its_ghost_and_passes_no_other(ball):
    boneset.show_ghosts(ball, "POSES", spread=(1, 0, 0))
    offset = read_ghosts(ball)[20]
    boneset.retime(ball, 20, 30)
    assert story_frames(ball) == [1, 30, 48] and np.allclose(places(ball, None, [30]), (1, 0, 1))
    assert list(read_ghosts(ball)) == [1, 30, 48] and np.array_equal(read_ghosts(ball)[30], offset)
    before = whole_state()
    with pytest.raises(boneset.BonesetError, match="cannot pass the one on 48"):
        boneset.retime(ball, 30, 50)
    assert whole_state() == before


@pytest.mark.parametrize(
    ("spacing", "ends"), [("EVEN", (1, 1)), ("EASE_OUT", (0, 1)), ("EASE_IN", (1, 0)), ("EASE", (0, 0))]
)
def test_easing_changes_the_pace_and_not_the_path(ball, spacing, ends):
    path, before = places(ball, None, np.linspace(1, 20, 400)), places(ball)
    boneset.respace(ball, (1, 20), spacing)
    after = places(ball)
    assert np.allclose(after[19:], before[19:], atol=1e-4)
    assert np.linalg.norm(after[:20, None] - path, axis=2).min(axis=1).max() < 0.01
    pace = speeds(after[:20])
    assert tuple(pace[[0, -1]] > 0.5 * pace.mean()) == ends
    assert spacing != "EVEN" or np.ptp(pace) < 0.15 * pace.mean()


def test_one_frame_is_dragged_along_the_path(ball):
    wanted = places(ball, None, [14.5])
    boneset.respace(ball, (1, 20), {8: 14.5})
    assert np.allclose(places(ball, None, [8]), wanted, atol=0.01) and np.diff(places(ball)[:, 0]).min() > 0


def test_a_redraw_leaves_the_keys_at_its_ends_alone(ball):
    before = places(ball)
    stroke = through(before[19] + (0.03, 0, 0.02), (2, 0, 1.5), before[47] + (0, 0, 0.03))
    boneset.animate_along(ball, None, stroke, redraw=True)
    after = places(ball)
    assert np.allclose(after[[*range(20), 47]], before[[*range(20), 47]], atol=1e-4) and after[:, 2].max() > 1.4


def test_what_faces_along_a_circle_turns_with_it_and_loops(ball):
    turn = np.linspace(0, 2 * np.pi, 80)
    ball.animation_data_clear()
    boneset.animate_along(ball, None, np.column_stack([np.sin(turn), 0 * turn, np.cos(turn)]), turn=True)
    own = matrices(ball)[3:-3]
    assert np.ptp(np.einsum("ni,ni->n", own[:, :3, 2], own[:, :3, 3])) < 0.05
    ball.animation_data_clear()
    boneset.animate_along(ball, None, np.column_stack([np.sin(turn), 0 * turn, np.cos(turn)])[:-2], (1, 25), loop=True)
    twice = places(ball, None, range(1, 50))
    assert np.allclose(twice[:25], twice[24:], atol=1e-4) and np.ptp(speeds(twice)) < 0.2 * speeds(twice).mean()


def test_a_trajectory_runs_through_spread_ghosts(ball):
    offsets = boneset.show_ghosts(ball, (1, 20, 48), spread=(2, 0, 0))
    shown = boneset.trajectory(ball, space="GHOSTS")
    assert np.allclose(shown[[0, 19, 47]], places(ball, None, (1, 20, 48)) + list(offsets.values()), atol=1e-5)


def test_a_drag_near_a_trajectory_never_replaces_it():
    frames = np.arange(1.0, 49)
    pixels = np.column_stack([frames * 15, 200 + 100 * np.sin(frames / 8)])
    trail, random = Trail(frames, pixels, np.isin(frames, (1, 20, 48)), 1.0), np.random.default_rng(0)
    assert trail.meaning(np.linspace(pixels[19] + 4, pixels[19] + (10, 90), 9), 1) == ("MOVE", 20)
    for _ in range(200):
        start = pixels[random.integers(48)] + random.uniform(-40, 40, 2)
        assert trail.meaning(np.linspace(start, start + random.uniform(-100, 100, 2), 9), 1)[0] != "DRAW"
    assert trail.meaning(np.linspace((0, 500), (700, 600), 9), 1)[0] == "DRAW"


def bends(rig, frame):
    bpy.context.scene.frame_set(frame)
    steps = np.diff(joints(rig, TAIL), axis=0)
    return np.diff(np.arctan2(steps[:, 0], steps[:, 2]))


def test_a_tail_with_overlap_swings_through_an_s_and_loops():
    rig = chain()
    lines = {1: arc((0, 0, 0), 0.3, 1.2, 1), 13: arc((0, 0, 0), -0.3, -1.2, 1)}
    boneset.animate_lines(rig, "0", "5", lines, move_root=False, loop=25)
    assert np.abs(bends(rig, 7)).max() < 0.02, "without overlap it is a stick"
    boneset.animate_lines(rig, "0", "5", lines, move_root=False, loop=25, overlap=0.6)
    assert min(np.abs(bends(rig, frame)).max() for frame in range(1, 25)) > 0.08
    assert any(own.min() < -0.03 and own.max() > 0.03 for own in (bends(rig, frame) for frame in range(2, 13)))
    tip = places(rig, "5", range(1, 50))
    assert np.allclose(tip[:25], tip[24:], atol=1e-4) and np.abs(np.diff(tip, 2, axis=0)).max() < 0.06


def draw_key_line(rig, frame, ends, stroke, view):
    bpy.context.scene.frame_set(frame)
    add_key_line(rig, [(rig, *ends)], stroke, view_of(view), LineOptions(move_root=False))


def test_sets_of_key_lines_have_their_own_views_and_follow_their_keys(rigged):
    rig, names = rigged("game"), NAMES["game"]
    hips, shoulder = place(rig, "Hips"), place(rig, "LeftUpperArm")
    for frame, amount in ((1, 0), (21, 1)):
        draw_key_line(rig, frame, names["spine"], arc(hips, -0.2 * amount, -0.5 * amount, 0.75, SIDE), SIDE)
        draw_key_line(rig, frame, names["arm.L"], arc(shoulder, 2.4 - 1.8 * amount, -0.3, 0.6), FRONT)
    assert [(own.last, list(own.lines)) for own in read_sets(rig)] == [("Head", [1, 21]), ("LeftHand", [1, 21])]
    for curve in curves(rig):
        curve.keyframe_points[-1].co_ui.x = 41
    assert [list(own.lines) for own in read_sets(rig)] == [[1, 41]] * 2
    for _ in bake_sets(rig, read_sets(rig), PLAIN, 0.005, None):
        pass
    head, hand = (places(rig, bone, (1, 21, 41)) for bone in ("Head", "LeftHand"))
    assert np.diff(head[:, 1]).max() < -0.08 and np.diff(hand[:, 2]).min() > 0.1
    assert story_frames(rig)[-1] == 41


@pytest.mark.parametrize("manner", [{}, ON_THE_FLOOR])
def test_key_lines_that_keep_the_root_leave_its_control_where_it_is(rigged, manner):
    rig, line = rigged("basic_human"), NAMES["basic_human"]["spine"]
    torso, hips = place(rig, "torso"), place(rig, "DEF-spine")
    lines = {1: arc(hips, 0, 0, 0.75, SIDE), 12: arc(hips, -0.5, -0.5, 0.75, SIDE)}
    boneset.animate_lines(rig, *line, lines, SIDE, move_root=False, **manner)
    assert np.abs(places(rig, "torso", range(1, 13)) - torso).max() < 0.002
    assert places(rig, line[1], [12])[0, 1] < hips[1] - 0.25
    assert not manner or np.ptp(places(rig, "DEF-toe.L", range(1, 13)), axis=0).max() < 0.005


def test_a_ghost_is_stretched_and_twisted(rigged):
    rig = rigged("game")
    offsets, hips = boneset.show_ghosts(rig, (1, 20), spread=(1, 0, 0)), place(rig, "Hips")
    stroke = arc(hips + offsets[20], 0, 0, 1.0)
    boneset.pose_ghost(rig, 20, "Hips", "Head", stroke, stretch=True, twist=(0, 1))
    first, last = matrices(rig, "Head", (1, 20))
    assert last[2, 3] > first[2, 3] + 0.1
    assert abs(np.arctan2(last[0, 2], -last[1, 2]) - np.arctan2(first[0, 2], -first[1, 2])) == pytest.approx(1, abs=0.1)
