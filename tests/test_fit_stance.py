"""Telling the fit how a body stands and faces, and stepping through its candidates."""

import numpy as np
import pytest
from rigged_figures import LIMBS, dog, human, turn

import boneset_core as core

PLAIN = human()
AXES = np.eye(3)


@pytest.mark.parametrize(("axis", "degrees"), [("x", 90), ("x", -90), ("y", 90), ("y", 180), ("x", 37)])
def test_a_body_that_is_said_to_stand_any_way_is_fitted_as_if_upright(axis, degrees):
    tilt = turn(axis, degrees)
    points, triangles = PLAIN.mesh()
    fit = core.fit(PLAIN.rig(), core.Body(points @ tilt.T, triangles, up=tilt[:, 2]))
    assert PLAIN.misses(fit, PLAIN.mapped(lambda point: tilt @ point), LIMBS).mean() < 0.03
    assert fit.up == pytest.approx(tilt[:, 2], abs=1e-6) and fit.front == pytest.approx(-tilt[:, 1], abs=0.02)
    assert not fit.warnings


@pytest.mark.parametrize("figure", [PLAIN, dog()], ids=["human", "dog"])
@pytest.mark.parametrize("front", [AXES[1], -AXES[1]])
def test_a_front_that_is_given_is_obeyed(figure, front):
    assert core.fit(figure.rig(), figure.body(), front=front).front == pytest.approx(front, abs=1e-6)


def test_candidates_differ_and_wrap_round():
    rig, body = PLAIN.rig(), PLAIN.without("foot", "toe").body()
    count = core.fit(rig, body).candidate_count
    first, second, again = (core.fit(rig, body, candidate=rank) for rank in (0, 1, count))
    assert count > 1 and np.array_equal(first.heads, again.heads)
    assert np.linalg.norm(first.heads - second.heads, axis=1).max() > 0.2


def test_a_direction_of_no_length_is_refused():
    with pytest.raises(core.CoreError, match="up must not be zero"):
        core.Body(*PLAIN.mesh(), up=(0, 0, 0))
    with pytest.raises(core.CoreError, match="front must not be zero"):
        core.fit(PLAIN.rig(), PLAIN.body(), front=(0, 0, 0))
