"""A rig whose bones do not stand along Z, and a skeleton that is told how its body stands."""

import numpy as np
import pytest
from rigged_figures import LIMBS, dog, human, octopus, spider, turn

import boneset_core as core

Y_UP = turn("x", -90)
TILTS = {"Y up": Y_UP, "Y up, facing X": turn("y", 90) @ Y_UP, "X up": turn("y", 90), "Y down": turn("x", 90)}


def tilted(figure, tilt):
    return figure.mapped(lambda point: tilt @ point)


@pytest.mark.parametrize("tilt", TILTS)
@pytest.mark.parametrize("figure", [human(), dog()], ids=["human", "dog"])
def test_a_rig_is_read_along_the_axis_that_it_stands_on(figure, tilt):
    lying = tilted(figure, TILTS[tilt])
    for rig in (lying.rig(names=[f"Bone.{n}" for n in range(len(figure.bones))]), lying.rig(skin=lying.skin())):
        assert rig._anatomy()["up"] == pytest.approx(TILTS[tilt][:, 2], abs=1e-6)


@pytest.mark.parametrize("figure", [human(), dog()], ids=["human", "dog"])
def test_it_fits_a_standing_body_as_the_standing_rig_does(figure):
    body = figure.body()
    upright, fit = core.fit(figure.rig(), body), core.fit(tilted(figure, Y_UP).rig(), body)
    assert np.allclose(fit.heads, upright.heads, atol=0.01) and fit.warnings == upright.warnings
    assert fit.up == pytest.approx([0, 0, 1]) and figure.misses(fit, figure, LIMBS).mean() < 0.03


def test_what_sprawls_floats_or_reaches_forward_is_not_stood_up():
    ghost = human().without("thigh", "shin", "foot", "toe").mapped(lambda point: np.add(point, (0, 0.3, 0)))
    reaching = ghost.posed("arm.L", turn("z", -90)).posed("arm.R", turn("z", 90))
    for figure in (spider(), octopus(), ghost, reaching, dog().without("arm", "fore", "hand", "thigh", "shin", "foot")):
        assert figure.rig()._anatomy()["up"] == pytest.approx([0, 0, 1])


@pytest.mark.parametrize("plan", ["QUADRUPED", "GENERAL"])
def test_a_skeleton_stands_and_faces_as_it_is_told(plan):
    points, triangles = dog().mesh()
    upright = core.Graph(points, triangles).skeleton(body_plan=plan)
    stood = core.Graph(points @ Y_UP.T, triangles, up=(0, 1, 0)).skeleton(body_plan=plan)
    assert stood.names == upright.names and np.allclose(stood.heads @ Y_UP, upright.heads, atol=0.02)
    for way in (-1, 1):
        told = core.Graph(points, triangles, front=(0, way, 0)).skeleton(body_plan=plan)
        assert -told._frame[:3, 1] == pytest.approx([0, way, 0], abs=1e-6)
        assert (told.tails[0] - told.heads[0])[1] * way > 0
