"""A rig lands in bodies of other builds, poses and dress."""

import numpy as np
import pytest
from rigged_figures import FINGERS, LIMBS, Figure, capsule, dog, human, spider, tube, turn

import boneset_core as core

PLAIN = human()


def limb_of(fit, figure, name):
    return next(limb for limb in fit.limbs if figure.index(name) in limb.bones)


@pytest.mark.parametrize(
    "target",
    [
        human(leg=1.2, arm=0.85),
        human(leg=0.55, arm=0.7, skull=2.4),
        PLAIN.posed("arm.L", turn("y", 70)).posed("arm.R", turn("y", -70)),
        PLAIN.posed("forearm.L", turn("z", -60)).posed("arm.R", turn("y", 40)).posed("thigh.L", turn("x", -30)),
    ],
    ids=["lanky", "chibi", "arms down", "asymmetric"],
)
def test_a_human_rig_finds_the_joints(target):
    fit = core.fit(PLAIN.rig(), target.body())
    assert PLAIN.misses(fit, target, LIMBS).mean() < 0.03
    assert fit.confidence > 0.5
    assert not fit.warnings


def test_a_quadruped_rig_finds_the_joints():
    target = dog(leg=0.75, back=1.3)
    assert dog().misses(core.fit(dog().rig(), target.body()), target, LIMBS).mean() < 0.03


def test_each_of_eight_legs_gets_its_own():
    target = spider().mapped(lambda point: point * [1.2, 0.9, 0.8])
    knees = [name for name in target.bones if name.startswith("lower")]
    assert spider().misses(core.fit(spider().rig(), target.body()), target, knees).max() < 0.04


@pytest.mark.parametrize("matrix", [turn("z", 90), turn("z", 180), turn("z", -142), turn("x", -90)])
def test_the_body_may_face_any_way_or_lie_on_its_back(matrix):
    target = human(leg=0.9).mapped(lambda point: matrix @ point + [3, -2, 1])
    fit = core.fit(PLAIN.rig(), target.body())
    assert PLAIN.misses(fit, target, LIMBS).mean() < 0.03
    assert any("lying" in warning for warning in fit.warnings) == (matrix[2, 2] < 0.5)


def test_horns_and_a_staff_are_left_out():
    horns = [capsule((0.05 * side, 0, 1.75), (0.25 * side, 0, 2.0), 0.02) for side in (1, -1)]
    fit = core.fit(PLAIN.rig(), PLAIN.body(*horns, capsule((0.84, -0.5, 1.44), (0.84, 0.1, 1.44), 0.012)))
    assert PLAIN.misses(fit, PLAIN, [*LIMBS, "head"]).mean() < 0.035


def test_legs_under_a_robe_stay_inside_it_and_admit_the_guess():
    robe = tube((0, 0, 1.1), (0, 0, 0), [(0, 0.17), (1.1, 0.36)], around=24)
    fit = core.fit(PLAIN.rig(), PLAIN.body(robe))
    assert PLAIN.misses(fit, PLAIN, LIMBS).max() < 0.1
    assert any("hidden" in limb.reason for limb in fit.limbs)


def test_a_tail_that_the_body_lacks_is_skipped_and_named():
    fit = core.fit(dog().rig(), dog().without("tail").body())
    assert sorted(fit.limbless) == [dog().index("tail1"), dog().index("tail2")]
    assert limb_of(fit, dog(), "tail2").skipped
    assert dog().misses(fit, dog(), LIMBS).mean() < 0.03


@pytest.mark.parametrize("twist", [0, 60])
def test_each_finger_lands_in_its_own(twist):
    rig = human(fingers=True)
    target = human(arm=0.9, fingers=True).posed("hand.L", turn("x", twist)).posed("hand.R", turn("x", twist))
    fit = core.fit(rig.rig(), target.body())
    tips = [f"{name}2.{side}" for name in FINGERS for side in "LR"]
    for name in tips:
        gaps = {other: np.linalg.norm(fit.tails[rig.index(name)] - target.bones[other].tail) for other in tips}
        assert min(gaps, key=gaps.get) == name
        assert gaps[name] < 0.02


def test_a_four_fingered_hand_skips_one_finger():
    rig = human(fingers=True)
    fit = core.fit(rig.rig(), rig.without("little").body())
    assert len(fit.limbless) == 4
    assert not limb_of(fit, rig, "thumb2.L").skipped


@pytest.mark.parametrize("other", [spider(), dog()], ids=["spider", "dog"])
def test_a_rig_that_does_not_suit_says_so(other):
    fit = core.fit(other.rig(), PLAIN.body())
    assert fit.confidence < 0.5
    assert "does not suit" in " ".join(fit.warnings)


def test_the_old_skin_keeps_joints_where_they_were_in_the_flesh():
    forward = np.array([0, -0.025, 0])
    target = human(leg=1.15, arm=0.85).posed("arm.L", turn("y", 30)).posed("arm.R", turn("y", -30))
    body = core.Body(*target.mesh(offset=forward))
    with_skin = PLAIN.misses(core.fit(PLAIN.rig(skin=PLAIN.skin(forward)), body), target, LIMBS).mean()
    without = PLAIN.misses(core.fit(PLAIN.rig(), body), target, LIMBS).mean()
    assert with_skin < min(0.008, without / 2)


def test_a_picked_head_decides_which_end_of_a_worm_is_which():
    worm = Figure().chain("a b c d", None, [(0, y, 0.1) for y in (0, 0.3, 0.6, 0.9, 1.2)], 0.08)
    for y in (0.0, 1.2):
        fit = core.fit(worm.rig(head=3), core.Body(*worm.mesh(), head=(0, y, 0.1)))
        assert abs(fit.tails[3, 1] - y) < 0.2


def test_a_fish_keeps_its_head_out_of_its_lower_jaw_and_its_tail_between_the_lobes():
    spine = [(0, y, 0) for y in (-0.1, 0.1, 0.3, 0.5)]
    fish = Figure().chain("body back tail", None, spine, [0.09, 0.06, 0.025])
    fish.chain("neck head", "body", [spine[0], (0, -0.25, 0), (0, -0.45, 0.04)], [0.09, 0.04])
    fish.chain("fin.L", "body", [(0.06, -0.1, -0.03), (0.26, 0, -0.1)], 0.02)
    jaw = capsule((0, -0.25, -0.03), (0, -0.5, -0.17), 0.03)
    lobes = [capsule(spine[-1], tip, 0.018) for tip in ((0, 0.66, 0.22), (0, 0.6, -0.12))]
    fit = core.fit(fish.rig(), fish.body(jaw, *lobes))
    assert fit.tails[fish.index("head")][2] > 0 and abs(fit.tails[fish.index("tail")][2]) < 0.06


@pytest.mark.parametrize("degrees", [0, 90, 180])
def test_a_body_without_toes_faces_the_way_that_its_face_does(degrees):
    stumps, head, matrix = PLAIN.without("foot", "toe"), PLAIN.bones["head"], turn("z", degrees)
    front = (head.head + head.tail) / 2 - [0, head.radius, 0]
    spots = [front + np.array([x, 0, z]) for x in (-0.04, 0, 0.04) for z in (-0.04, 0, 0.04)]
    face = [capsule(spot + np.array([0, 0.03, 0]), spot, 0.012) for spot in spots]
    points, triangles = stumps.mesh(*face)
    fit = core.fit(PLAIN.rig(), core.Body(points @ matrix.T, triangles))
    assert (fit.heads[PLAIN.index("hand.L")] @ matrix)[0] > 0.3 and not any("other way" in w for w in fit.warnings)


def test_a_rattle_is_not_taken_for_a_face():
    snake = Figure().chain("head a b c", None, [(0, y, 0.1) for y in (0, 0.3, 0.6, 0.9, 1.2)], 0.05)
    rings = [capsule((-0.055, y, 0.1), (0.055, y, 0.1), 0.012) for y in np.linspace(1.0, 1.2, 7)]
    fit = core.fit(snake.rig(), snake.body(*rings))
    assert fit.heads[snake.index("head"), 1] < fit.heads[snake.index("c"), 1]
    assert not any("other way" in warning for warning in fit.warnings)
