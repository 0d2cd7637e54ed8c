"""The fit's table of costs: setting the weights, and reading each candidate's values."""

from collections.abc import Mapping

import numpy as np
import pytest
from rigged_figures import dog, human, turn
from scipy.special import expit

import boneset_core as core

WEIGHTS = {name: weight for name, weight, _ in core.Fit._terms()}
FAULTLESS = WEIGHTS["confidence.faultless"]
NO_CHECKS = {name: 0 for name in WEIGHTS if name.startswith(("confidence.", "caution."))} | {
    "confidence.faultless": FAULTLESS
}
RANKING = ("matching.", "placement.", "registration.")
HUMAN = human(fingers=True)
BODY = human(leg=1.15, arm=0.9, fingers=True).body()
CASES = {
    "bare": (HUMAN.rig(), BODY),
    "skinned": (HUMAN.rig(skin=HUMAN.skin()), BODY),
    "unsuited": (dog().rig(), BODY),
}


def weighed(values: Mapping[str, float], weights: Mapping[str, float]) -> float:
    return sum(weights[name] * value for name, value in values.items() if name.startswith(RANKING))


def test_the_default_table_gives_the_same_fit() -> None:
    plain, given = core.fit(*CASES["skinned"]), core.fit(*CASES["skinned"], _weights=WEIGHTS)
    assert np.array_equal(plain.heads, given.heads)
    assert plain._candidates() == given._candidates()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", [None, 1])
def test_the_weighted_values_sum_to_the_cost(case: str, seed: int | None) -> None:
    factors = np.random.default_rng(seed).uniform(0.5, 2, len(WEIGHTS)) if seed else np.ones(len(WEIGHTS))
    weights = {name: weight * factor for (name, weight), factor in zip(WEIGHTS.items(), factors, strict=True)}
    costs, values, _ = zip(*core.fit(*CASES[case], _weights=weights)._candidates(), strict=True)
    assert len(costs) > 1 and list(costs) == sorted(costs)
    assert [weighed(each, weights) for each in values] == pytest.approx(costs, abs=1e-9)


@pytest.mark.parametrize("name", ["matching.coverage", "placement.limb_line", "registration.misfit"])
def test_a_term_that_is_switched_off_is_measured_and_costs_nothing(name: str) -> None:
    for cost, values, _ in core.fit(*CASES["skinned"], _weights={name: 0})._candidates():
        assert abs(values.pop(name)) > 0.01
        assert cost == pytest.approx(weighed(values, WEIGHTS), abs=1e-9)


def test_a_pin_that_is_switched_off_holds_nothing() -> None:
    rig, hand = HUMAN.rig(), HUMAN.index("hand.L")
    wrist, finger = core.fit(rig, BODY).heads[[hand, HUMAN.index("middle1.L")]]
    options = {"pins": [(hand, "HEAD", wrist + np.array([0, 0, 0.05]))], "symmetry": False}
    held, free = (core.fit(rig, BODY, **options, _weights={"placement.pin": weight}) for weight in (1, 0))
    assert held._candidates()[0][2][hand][2] - wrist[2] == pytest.approx(0.05, abs=0.005)
    assert free._candidates()[0][2][hand][2] - wrist[2] == pytest.approx(0, abs=0.005)
    assert free.heads[HUMAN.index("middle1.L")] == pytest.approx(finger, abs=0.005)


def test_a_weight_changes_the_winner() -> None:
    rig, body = HUMAN.rig(), HUMAN.mapped(lambda point: turn("z", 180) @ point).body()
    free, bound = (core.fit(rig, body, _weights={"matching.turned": weight}) for weight in (0, 1000))
    assert free.heads[HUMAN.index("hand.L"), 0] < 0 < bound.heads[HUMAN.index("hand.L"), 0]


def test_fingers_are_left_out_when_that_is_free() -> None:
    usual, free = (core.fit(*CASES["bare"], _weights=weights) for weights in ({}, {"digits.left_out": 0}))
    assert usual._candidates()[0][1]["digits.left_out"] < free._candidates()[0][1]["digits.left_out"] == 10


def test_with_every_check_off_nothing_is_in_doubt() -> None:
    assert core.fit(*CASES["unsuited"]).confidence < 0.5
    assert core.fit(*CASES["unsuited"], _weights=NO_CHECKS).confidence == pytest.approx(expit(FAULTLESS))


def test_a_limb_is_as_sure_as_its_one_check() -> None:
    fit = core.fit(*CASES["bare"], _weights=NO_CHECKS | {"confidence.astray": 50})
    hands = [limb for limb in fit.limbs if limb.name.startswith("hand.")]
    found = [limb for limb in fit.limbs if not limb.skipped and not any({*limb.bones} <= {*h.bones} for h in hands)]
    wanted = [expit(FAULTLESS - 50 * limb._values()["confidence.astray"]) for limb in found]
    assert [limb.confidence for limb in found] == pytest.approx(wanted) and min(wanted) < 0.9
    assert len(hands) == 2
    for hand in hands:
        (arm,) = [limb for limb in found if HUMAN.index(hand.name) in limb.bones]
        assert hand.confidence <= arm.confidence


def test_an_unknown_name_is_refused() -> None:
    with pytest.raises(core.CoreError, match=r"no term named 'matching\.colour'"):
        core.fit(*CASES["bare"], _weights={"matching.colour": 1})


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_an_unusable_weight_is_refused(weight: float) -> None:
    with pytest.raises(core.CoreError, match=r"the weight of 'placement\.bend' must be from 0"):
        core.fit(*CASES["bare"], _weights={"placement.bend": weight})
