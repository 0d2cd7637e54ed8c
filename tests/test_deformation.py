"""Kinematics, keyframes and skinning against closed forms."""

import numpy as np
import pytest
from figures import moved, sparse, tube, turn

from boneset_core import CoreError, Deformer, Keyframes, Kinematics

STILL = (1, 0, 0, 0)


def about_y(degrees):
    return (np.cos(np.radians(degrees) / 2), 0, np.sin(np.radians(degrees) / 2), 0)


def at_heights(*heights):
    matrices = np.tile(np.eye(4), (len(heights), 1, 1))
    matrices[:, 2, 3] = heights
    return matrices


def test_turns_add_up_along_a_chain_given_in_any_order():
    chain = Kinematics([1, 2, -1], at_heights(2, 1, 0))
    pose = (np.zeros((3, 3)), [STILL, about_y(90), about_y(90)])
    assert np.allclose(chain.frames(*pose)[:, :3, 3], [(1, 0, -1), (1, 0, 0), (0, 0, 0)])
    assert np.allclose(chain.inverse_binds, at_heights(-2, -1, 0))
    assert np.allclose(chain.skinning_matrices(*pose)[1], turn(90) @ turn(90, about=(0, 0, 1)))


def walk():
    return Keyframes(
        [1, 3], [[(0, 0, 0)] * 2, [(4, 0, 0)] * 2], [[STILL] * 2, [about_y(120), np.negative(about_y(120))]]
    )


def test_rotations_take_the_shorter_arc_at_an_even_speed():
    translations, rotations, scales = walk().sample(1.5)
    assert np.allclose(translations, (1, 0, 0)) and np.allclose(scales, 1)
    assert np.allclose(np.abs(rotations @ about_y(30)), 1)


@pytest.mark.parametrize(
    ("playback", "time", "x"),
    [("HOLD", 9, 4), ("HOLD", -9, 0), ("LOOP", 5.5, 1), ("LOOP", 0.5, 3), ("PING_PONG", 3.5, 3), ("PING_PONG", 0.5, 1)],
)
def test_playback_outside_the_keys(playback, time, x):
    assert np.allclose(walk().sample(time, playback=playback)[0][:, 0], x)


def test_a_travelling_root_goes_on_while_the_rest_loops():
    for time in (-2.5, 3, 7.5):
        places = walk().sample(time, playback="LOOP", travelling=0)[0][:, 0]
        assert np.allclose(places, (2 * (time - 1), 2 * (time - 1) % 4))


def test_a_twist_pinches_linear_skinning_by_the_cosine_and_dual_quaternions_not_at_all():
    ring = tube([(0, 0, 0), (0, 0, 1)], 1.0, closed=False).points
    deformer = Deformer(ring, sparse(np.full((len(ring), 2), 3.0)))
    twist, halfway = np.stack([np.eye(4), turn(120, axis=(0, 0, 1))]), moved(turn(60, axis=(0, 0, 1)), ring)
    assert np.allclose(deformer.deform(twist), halfway * (0.5, 0.5, 1), atol=1e-6)
    assert np.allclose(deformer.deform(twist, blend="DUAL_QUATERNION"), halfway, atol=1e-6)


@pytest.mark.parametrize("blend", ["LINEAR", "DUAL_QUATERNION"])
@pytest.mark.parametrize("seed", range(3))
def test_moving_all_bones_alike_moves_the_skin_alike(blend, seed):
    rng = np.random.default_rng(seed)
    points, weights = rng.normal(size=(9000, 3)), rng.random((9000, 3))
    weights[0] = 0
    *pose, whole = (turn(rng.uniform(-80, 80), rng.normal(size=3), rng.normal(size=3)) for _ in range(4))
    deformer = Deformer(points, sparse(weights))
    found, expected = deformer.deform(whole @ pose, blend=blend), moved(whole, deformer.deform(pose, blend=blend))
    assert np.allclose(found[1:], expected[1:], atol=1e-5) and np.allclose(found[0], points[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Kinematics([1, 0], at_heights(0, 1)), "own ancestor"),
        (lambda: Kinematics([-1], np.zeros((1, 4, 4))), "bone 0"),
        (lambda: Kinematics([-1], at_heights(0)).frames([(0, 0, 0)], [(0, 0, 0, 0)]), "must not be zero"),
        (lambda: Keyframes([1, 1], np.zeros((2, 1, 3)), [[STILL]] * 2), "times must rise"),
        (lambda: walk().sample(1, travelling=-1), "travelling bone"),
        (lambda: Deformer([(0, 0, 0)], ([0], [2], [1])).deform(at_heights(0)), "expected 3 bone matrices"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, message):
    with pytest.raises(CoreError, match=message):
        call()
