"""The fit tells a body from what it wears and stands on, and says so when it cannot."""

import numpy as np
import pytest
from figures import Shape
from rigged_figures import LIMBS, Figure, capsule, dog, human, tube, turn

import boneset_core as core

PLAIN = human()
# Its arms hang, so that they are not where the rig's are.
RELAXED = PLAIN.posed("arm.L", turn("y", 50)).posed("arm.R", turn("y", -50))
# Its head is so large that it sits on its shoulders.
NECKLESS = human(leg=0.45, arm=0.6, skull=3.2)
CHIBI = NECKLESS.mapped(lambda point: point + np.array([0, 0, 0.22]), lambda name: name == "head")


def spindles(root: tuple[float, ...], tip: tuple[float, ...], radius: float) -> list[Shape]:
    """A mirrored pair that swells in the middle and ends in a point."""
    length = float(np.linalg.norm(np.subtract(tip, root)))
    rings = [(0, 0), (0, 0.04), (length / 2, radius), (length, 0.01), (length, 0)]
    return [tube(np.multiply(root, flip), np.multiply(tip, flip), rings) for flip in ((1, 1, 1), (-1, 1, 1))]


def plinth(radius: float, height: float) -> Shape:
    return tube((0, 0, 0.02), (0, 0, -height), [(0, 0), (0, radius), (height, radius), (height, 0)], around=24)


@pytest.mark.parametrize(
    ("target", "worn"),
    [
        (RELAXED, spindles((0.03, 0.02, 1.72), (0.9, 0.25, 1.5), 0.1)),
        (RELAXED, spindles((0.03, 0.08, 1.35), (0.95, 0.4, 1.5), 0.13)),
        (CHIBI, [capsule((0, 0, 1), (0, 0, 1.3), 0.045), *spindles((0.15, 0, 1.82), (0.95, 0.1, 1.62), 0.11)]),
    ],
    ids=["twin tails", "wings", "a chibi's bunches"],
)
def test_arms_are_told_from_what_is_longer(target: Figure, worn: list[Shape]) -> None:
    fit = core.fit(PLAIN.rig(), target.body(*worn))
    assert PLAIN.misses(fit, target, ["hand.L", "hand.R"]).max() < 0.06


def test_with_no_neck_to_go_by_the_arms_are_right_or_doubted() -> None:
    fit = core.fit(PLAIN.rig(), NECKLESS.body(*spindles((0.15, 0, 1.6), (0.95, 0.1, 1.4), 0.11)))
    assert fit.confidence < 0.5 or PLAIN.misses(fit, NECKLESS, ["hand.L", "hand.R"]).max() < 0.06


def test_a_rig_that_faces_against_the_custom_does_not_turn_the_body_round() -> None:
    backward = PLAIN.mapped(lambda point: turn("z", 180) @ point)
    short_toed = PLAIN.without("foot", "toe").chain("foot.L", "shin.L", [(0.13, 0, 0.1), (0.13, -0.05, 0.035)], 0.035)
    assert core.fit(backward.rig(), short_toed.body()).heads[PLAIN.index("hand.L"), 0] > 0


@pytest.mark.parametrize(("radius", "height"), [(0.5, 0.15), (4.0, 0.01)], ids=["pedestal", "floor"])
def test_what_it_stands_on_is_left_out_and_named(radius: float, height: float) -> None:
    fit = core.fit(PLAIN.rig(), PLAIN.body(plinth(radius, height)))
    assert PLAIN.misses(fit, PLAIN, LIMBS).mean() < 0.03
    assert any("pedestal" in warning for warning in fit.warnings)


def test_the_hem_of_a_gown_is_no_pedestal() -> None:
    gown = tube((0, 0, 1.1), (0, 0, 0), [(0, 0), (0, 0.17), (1.1, 0.45), (1.1, 0)], around=24)
    assert not any("pedestal" in warning for warning in core.fit(PLAIN.rig(), PLAIN.body(gown)).warnings)


def test_a_rig_without_legs_keeps_its_base() -> None:
    lamp = Figure().chain("base stem shade", None, [(0, 0, z) for z in (-0.1, 0.1, 0.6, 1.0)], 0.05)
    assert not any("pedestal" in warning for warning in core.fit(lamp.rig(), lamp.body(plinth(0.3, 0.15))).warnings)


def test_a_raised_tail_is_not_taken_for_the_head() -> None:
    bowing = dog().without("tail").posed("neck", turn("x", 50))
    tail = capsule((0, 0.7, 0.6), (0, 0.95, 1.35), 0.04)
    head = bowing.bones["head"].head
    ears = [capsule(head, head + np.array([0.14 * side, -0.05, 0.14]), 0.02) for side in (1, -1)]
    points, triangles = bowing.mesh(tail, *ears)
    fit = core.fit(dog().rig(), core.Body(points @ turn("z", 180).T, triangles))
    assert fit.heads[dog().index("head"), 1] > 0 > fit.heads[dog().index("hips"), 1]


def test_a_body_with_no_front_is_doubted_when_it_stands_sideways() -> None:
    stumps = PLAIN.without("foot", "toe").mapped(lambda point: turn("z", 90) @ (point * [1, 0, 1]))
    fit = core.fit(PLAIN.rig(), stumps.body())
    assert fit.confidence < 0.5 and fit.warnings


def test_the_whole_is_no_surer_than_an_arm() -> None:
    second_pair = [capsule((0.1 * side, 0, 1.22), (0.9 * side, 0, 1.15), 0.035) for side in (1, -1)]
    fit = core.fit(PLAIN.rig(), PLAIN.body(*second_pair))
    arm = next(limb for limb in fit.limbs if PLAIN.index("forearm.L") in limb.bones)
    assert fit.confidence <= arm.confidence < 0.5
    assert any("in doubt" in warning for warning in fit.warnings)
