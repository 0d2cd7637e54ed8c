"""Hands made of capsules around known joints."""

from dataclasses import replace

import numpy as np
import pytest
from rigged_figures import MIRROR, capsule, human, turn

import boneset_core as core

WRIST = np.array([0.73, 0, 1.44])
FINGERS = ("index", "middle", "ring", "little")


def handed(count=4, splay=6.0, curl=4.0, size=1.0, thumb=1.0, roll=0.0):
    """Its left palm faces down, with the thumb in front, until it is rolled about the arm."""
    figure = (
        human().without("hand").chain("hand.L", "forearm.L", [WRIST, np.add(WRIST, (0.07 * size, 0, 0))], 0.014 * size)
    )
    figure.bones |= {name: replace(figure.bones[name], radius=0.02) for name in ("forearm.L", "forearm.R")}
    for order, name in enumerate(FINGERS[:count]):
        aside = order - (count - 1) / 2
        knuckle, length = WRIST + size * np.array([0.09, 0.023 * aside, 0]), size * (0.095 - 0.008 * abs(order - 1))
        bones = [
            turn("z", splay * aside) @ turn("y", curl * (k + 1)) @ [length * part, 0, 0]
            for k, part in enumerate((0.45, 0.3, 0.25))
        ]
        joints = [WRIST + size * np.array([0.02, 0.008 * aside, 0]), *np.cumsum([knuckle, *bones], axis=0)]
        figure.chain(
            f"palm_{name}.L {name}1.L {name}2.L {name}3.L",
            "hand.L",
            joints,
            size * np.array([0.014, 0.008, 0.008, 0.007]),
        )
    steps = size * thumb * np.array([(0.02, -0.033, -0.008), (0.024, -0.022, -0.008), (0.024, -0.012, -0.008)])
    figure.chain(
        "thumb1.L thumb2.L thumb3.L",
        "hand.L",
        np.cumsum([WRIST + size * np.array([0.02, -0.018, 0]), *steps], axis=0),
        size * np.array([0.014, 0.01, 0.009]),
    )
    return figure.posed("hand.L", turn("x", roll)).posed("hand.R", turn("x", roll))


RIG = handed()


def hand_of(fit):
    return next(limb for limb in fit.limbs if limb.name == "hand.L")


def misses(fit, target, names):
    return np.array([np.linalg.norm(fit.heads[RIG.index(name)] - target.bones[name].head) for name in names])


@pytest.mark.parametrize("seed", range(4))
def test_each_finger_finds_its_own_whatever_the_hands_size_roll_splay_and_curl(seed):
    draw = np.random.default_rng(seed).uniform
    size = draw(0.9, 1.7)
    target = handed(splay=draw(3, 14), curl=draw(0, 12), size=size, roll=draw(-90, 90), thumb=draw(0.9, 1.3))
    fit = core.fit(RIG.rig(), target.body())
    tips = [f"{name}3.{side}" for name in (*FINGERS, "thumb") for side in "LR"]
    assert misses(fit, target, tips).max() < 0.011 * size
    assert misses(fit, target, [f"{name}1.L" for name in FINGERS]).max() < 0.018 * size
    assert misses(fit, target, ["hand.L"])[0] < 0.025 * size and hand_of(fit).confidence > 0.8


def test_curled_fingers_are_not_taken_for_a_thumb():
    target = handed(curl=40)
    assert misses(core.fit(RIG.rig(), target.body()), target, ["thumb3.L", "index2.L", "little2.L"]).max() < 0.016


def test_one_axis_curls_each_finger_into_the_palm_and_the_thumb_across_it():
    rolled, rig = turn("x", 60), RIG.arrays()
    fit = core.fit(RIG.rig(), handed(roll=60, splay=12).body())
    for name in (f"{digit}{joint}.L" for digit in (*FINGERS, "thumb") for joint in (1, 2, 3)):
        bone = RIG.index(name)
        along, z = fit.tails[bone] - fit.heads[bone], fit.z_axes[bone]
        curl = (0, 0.8, -0.6) if name.startswith("thumb") else (0, 0, -1)
        chord = fit.tails[RIG.index(f"{name[:-3]}3.L")] - fit.heads[RIG.index(f"{name[:-3]}1.L")]
        hinge = np.cross(chord, rolled @ curl)
        cosines = np.array([z, np.cross(along, z) / np.linalg.norm(along)]) @ hinge / np.linalg.norm(hinge)
        assert np.abs(cosines).max() > 0.95, name
        # The rig's fingers curl on their Z axes, and still do.
        assert name.startswith("thumb") or cosines[0] * rig["z_axes"][bone][1] > 0.9


def test_a_finger_that_the_mesh_lacks_is_skipped_and_hides_in_the_palm():
    target = handed(count=3, splay=12)
    fit = core.fit(RIG.rig(), target.body())
    skipped = {limb.name: len(limb.bones) for limb in fit.limbs if limb.skipped}
    assert skipped == {"palm_little.L": 3, "palm_little.R": 3}
    assert misses(fit, target, [f"{name}3.L" for name in FINGERS[:3]]).max() < 0.011
    assert np.linalg.norm(fit.tails[RIG.index("little3.L")] - WRIST) < 0.09 and "fewer" in hand_of(fit).reason


def test_in_a_mitten_the_fingers_lie_side_by_side_in_their_order():
    target = handed(splay=0)
    webs = [
        capsule(*(np.add(WRIST, (x, y, -0.004)) * flip for x in (0.06, 0.175)), 0.013)
        for y in np.linspace(-0.03, 0.03, 5)
        for flip in (1, MIRROR)
    ]
    fit = core.fit(RIG.rig(), target.body(*webs))
    across = [fit.heads[RIG.index(f"{name}2.L")][1] for name in FINGERS]
    assert (np.diff(across) > 0.012).all() and np.abs(across).max() < 0.045
    verdicts = {limb.name: (limb.confidence, limb.reason) for limb in fit.limbs}
    assert verdicts["palm_middle.L"] == verdicts["hand.L"]
    assert "one piece" in hand_of(fit).reason and not any(limb.skipped for limb in fit.limbs)


def test_a_stump_is_doubted_and_its_fingers_are_skipped():
    fit = core.fit(RIG.rig(), human().body())
    assert hand_of(fit).confidence < 0.5 < fit.confidence and sum(limb.skipped for limb in fit.limbs) == 10


def test_a_pinned_fingertip_takes_its_finger_along_and_leaves_the_knuckle():
    body, tip, middle, first = RIG.body(), *(RIG.index(f"index{joint}.L") for joint in (3, 2, 1))
    free = core.fit(RIG.rig(), body)
    fit = core.fit(RIG.rig(), body, pins=[(tip, "TAIL", free.tails[tip] - (0, 0, 0.03))])
    drops = (free.heads - fit.heads)[[first, middle, tip], 2]
    assert fit.tails[tip] == pytest.approx(free.tails[tip] - (0, 0, 0.03))
    assert abs(drops[0]) < 0.004 and drops == pytest.approx([0, 0.01, 0.02], abs=0.005)
