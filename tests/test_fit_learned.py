"""The fit on made-up characters that its numbers were not fitted to."""

import numpy as np
import pytest
from rigged_figures import LIMBS, capsule, dog, human, turn

import boneset_core as core
from training.characters import poses, wardrobe
from training.characters.beasts import beast
from training.characters.figure import ARM, FOOT, HAND, HEAD, RIGHT, TAIL, THIGH
from training.characters.shapes import Dice
from training.characters.toons import toon
from training.network import Network

PLAIN, DOG = human(), dog()
# Far from the seeds of the training.
SEEDS = range(7_000_000, 7_000_012)
JOINTS = {"arm.L": ARM, "hand.L": HAND, "hand.R": HAND + RIGHT, "thigh.L": THIGH, "foot.R": FOOT + RIGHT}


def dice_of(seed):
    return Dice(np.random.default_rng(seed))


def test_dressed_bipeds_are_mostly_right_and_otherwise_mostly_doubted():
    right, silent = 0, 0
    for dice in map(dice_of, SEEDS):
        figure = wardrobe.dressed(poses.posed(toon(dice), dice), dice)
        fit = core.fit(PLAIN.rig(), core.Body(figure.points, figure.triangles))
        gaps = fit.heads[[PLAIN.index(name) for name in JOINTS]] - figure.joints[list(JOINTS.values())]
        is_right = np.linalg.norm(gaps, axis=1).mean() < 0.06 * figure.size
        right, silent = right + is_right, silent + (not is_right and fit.confidence >= 0.5)
    assert right >= 10 and silent <= 1


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_a_beast_that_faces_away_gets_its_head_at_its_head_or_is_doubted(seed):
    figure = beast(dice_of(seed)).mapped(turn("z", 180))
    fit = core.fit(DOG.rig(), core.Body(figure.points, figure.triangles))
    to_head, to_tail = np.linalg.norm(figure.joints[[HEAD, TAIL]] - fit.heads[DOG.index("head")], axis=1)
    assert to_head < to_tail or fit.confidence < 0.5


def test_a_hand_on_a_staff_ends_the_arm():
    grip = PLAIN.bones["hand.L"].tail
    staff = capsule(grip * [1, 1, 0] + [0, 0, 0.3], grip + np.array([0, 0, 0.7]), 0.02)
    assert PLAIN.misses(core.fit(PLAIN.rig(), PLAIN.body(staff)), PLAIN, LIMBS).max() < 0.05


def test_tails_in_the_wrong_unit_leave_the_mirror_plane_where_it_is():
    bones = list(PLAIN.bones.values())
    heads, tails = (np.array([getattr(bone, end) for bone in bones]) for end in ("head", "tail"))
    names = list(PLAIN.bones)
    parents = [names.index(bone.parent) if bone.parent else -1 for bone in bones]
    z_axes = np.cross(tails - heads, [0.3, 0.5, 0.8])
    rig = core.Rig(names, parents, heads, heads + 300 * (tails - heads), z_axes, [True] * len(names))
    assert np.abs(rig._anatomy()["mirror"][1]) == pytest.approx([1, 0, 0])
    assert PLAIN.misses(core.fit(rig, PLAIN.body()), PLAIN, LIMBS).mean() < 0.04


def test_a_chain_of_twist_bones_does_not_make_a_forearm_a_hand():
    figure = human(fingers=True)
    elbow, wrist = (np.array(figure.bones[name].head) for name in ("forearm.L", "hand.L"))
    figure.chain("twist1.L twist2.L", "forearm.L", [elbow + share * (wrist - elbow) for share in (0.4, 0.7, 0.9)], 0.01)
    arm = next(limb for limb in figure.rig()._anatomy()["limbs"] if limb["name"] == "arm.L")
    assert arm["bones"][-1] == figure.index("hand.L")


def test_a_rig_with_upright_toes_faces_as_its_names_and_feet_say():
    figure = PLAIN.without("foot", "toe")
    figure.chain("foot.L toe.L", "shin.L", [(0.13, 0, 0.1), (0.13, -0.06, 0.05), (0.13, -0.06, 0)], 0.035)
    fit = core.fit(figure.mapped(lambda point: turn("z", 180) @ point).rig(), PLAIN.body())
    assert fit.front == pytest.approx([0, -1, 0], abs=1e-6) and fit.heads[figure.index("hand.L"), 0] > 0


def test_a_network_learns_a_product_and_is_written_whole():
    inputs = np.random.default_rng(1).uniform(-3, 3, (4000, 2)).astype(np.float32)
    targets = inputs.prod(axis=1, keepdims=True)
    network = Network.trained(inputs, targets, (32, 1), lambda outputs, truth: outputs - truth, 60, 0)
    assert np.abs(network.layers(inputs)[-1] - targets).mean() < 0.3 * np.abs(targets).mean()
    assert len(network.to_bytes()) == 2 + (4 + 3 * 4 + 3 * 32 * 2) + (4 + 33 * 4 + 33 * 2)


def test_networks_for_other_features_are_refused():
    with pytest.raises(core.CoreError, match="do not suit"):
        core.fit(PLAIN.rig(), PLAIN.body(), _networks=b"\x01\x00")
