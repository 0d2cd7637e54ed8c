import bpy
import numpy as np
import pytest

import boneset
from boneset.scene.state import editing, select_only
from motions import armature, keys_of, matrices, most_keys, places
from rigs import humanoid

NAMES = [f"b{index}" for index in range(6)]
FRAMES = range(1, 26)


@pytest.fixture
def tail():
    chain = {name: ((0, 0, z / 6), (0, 0, (z + 1) / 6), f"b{z - 1}" if z else "root") for z, name in enumerate(NAMES)}
    rig = armature(root=((0, 0.2, 0), (0, 0, 0), None), **chain)
    with editing(rig) as bones:
        for bone in bones:
            bone.use_connect = bone.use_deform = bone.name != "root"
    return rig


def arc(lean, turn, count=49):
    """Of length one, from the origin."""
    angles = lean + turn * np.linspace(0, 1, count)
    return np.column_stack([np.cos(lean) - np.cos(angles), 0 * angles, np.sin(angles) - np.sin(lean)]) / turn


def joints(rig):
    tips = (matrices(rig, NAMES[-1], FRAMES) @ (0, 1 / 6, 0, 1))[:, :3]
    return np.stack([*(places(rig, name, FRAMES) for name in NAMES), tips], axis=1)


def assert_lengths_hold(found):
    assert np.allclose(np.linalg.norm(np.diff(found, axis=1), axis=2), 1 / 6, atol=1e-5)


def test_between_two_arcs_the_bones_lie_on_arcs(tail):
    assert set(boneset.animate_lines(tail, "b0", "b5", {1: arc(-0.5, -1.5), 25: arc(0.7, 1.2)})) == set(NAMES)
    found = joints(tail)
    for t, line in zip(np.linspace(0, 1, 25), found, strict=True):
        eased = t * t * (3 - 2 * t)
        assert np.abs(line - arc(-0.5 + 1.2 * eased, -1.5 + 2.7 * eased, 7)).max() < 0.01
    assert_lengths_hold(found)
    assert most_keys(tail) <= 5


def test_a_surface_is_pulled_by_its_intermediate_lines(tail):
    tips = np.array([(-0.6, 0, 0.8), (-2, 0, 0.2), (1.5, 0, 0.4), (0.6, 0, 0.8)])
    first, second, third, last = ([(0, 0, 0), tip] for tip in tips)
    boneset.animate_lines(tail, "b0", "b5", {1: first, 25: last}, method="BEZIER", between={1: (second, third)})
    found = joints(tail)
    for t, line in zip(np.linspace(0, 1, 25), found, strict=True):
        tip = np.array([(1 - t) ** 3, 3 * (1 - t) ** 2 * t, 3 * (1 - t) * t**2, t**3]) @ tips
        assert np.abs(line - np.linspace((0, 0, 0), tip / np.linalg.norm(tip), 7)).max() < 0.01
    assert_lengths_hold(found)


def test_a_body_meets_every_key_line_and_moves_smoothly_between():
    lines = {frame: arc(lean, turn) * 1.7 for frame, lean, turn in ((1, 0.2, -0.6), (12, -0.3, 0.9), (25, 0.1, 0.5))}
    rig, twin = humanoid(), humanoid()
    boneset.animate_lines(rig, "LeftFoot", "Head", lines, view=(0, 1, 0), layer="Lines")
    for frame, line in lines.items():
        boneset.pose_by_line(twin, "LeftFoot", "Head", line)
        assert np.abs(places(rig, "Head", [frame]) - places(twin, "Head", [frame])).max() < 0.01
    for bone in ("Head", "LeftLowerLeg", "RightHand"):
        assert np.abs(np.diff(places(rig, bone, FRAMES), 2, axis=0)).max() < 0.04
    rig.animation_data.nla_tracks["Lines"].mute = True
    assert np.allclose(places(rig, "Head", FRAMES), (0, 0, 1.57), atol=1e-5)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"lines": {1: arc(0, 1)}}, "at least two frames"),
        ({"lines": {1: arc(0, 1), 2.5: arc(0, 2)}}, "not a frame"),
        ({"lines": {1: arc(0, 1), 9000: arc(0, 2)}}, "at most"),
        ({"lines": {1: arc(0, 1), 9: [(0, 0, 0)]}}, "at least two points"),
        ({"between": {1: (arc(0, 1), arc(0, 1))}}, "BEZIER"),
        ({"method": "BEZIER", "between": {9: (arc(0, 1), arc(0, 1))}}, "but for the last"),
        ({"last": "tip"}, "no bone named 'tip'"),
    ],
)
def test_bad_lines_are_refused(tail, changes, says):
    with pytest.raises(boneset.BonesetError, match=says):
        boneset.animate_lines(
            **{"rig": tail, "first": "b0", "last": "b5", "lines": {1: arc(0, 1), 9: arc(1, 1)}, **changes}
        )
    assert keys_of(tail) == {}


def test_a_key_line_says_which_body_line_it_poses(capfd):
    select_only([], humanoid())
    points = np.linspace((0, 0, 0.95), (0.2, 0, 1.75), 9)
    stroke = [{"name": "", "location": point, "time": 0, "frame": 0, "pressure": 1} for point in points]
    bpy.ops.boneset.draw_key_line(stroke=stroke)
    assert "'Hips' to 'Head'" in capfd.readouterr().out
