"""What hangs on a body follows what it grows from, and gets chains."""

import numpy as np
import pytest
from figures import Shape, chain, grid, joined, tube, weigh
from rigged_figures import capsule, human

from boneset_core._native import Wearer

FIGURE = human()
NAMES = list(FIGURE.bones)
HIP, NECK, HAND = 0.95, 1.5, np.add(FIGURE.bones["hand.L"].head, (0.04, 0, 0))


def sheet(top, bottom, widths, depths):
    drop, across = np.meshgrid(np.linspace(0, 1, 16), np.linspace(-1, 1, 13), indexing="ij")
    width, depth = (np.interp(drop, (0, 1), ends) for ends in (widths, depths))
    return grid(np.stack([across * width, depth, top + (bottom - top) * drop], axis=2))


def bent(*joints, radius):
    """A tube in the plane x = 0."""
    flat = tube([(y, 0, z) for y, z in joints], radius)
    return Shape(flat.points[:, [1, 0, 2]], flat.triangles)


# Each with its bone, its kind of chain and how many of those.
WORN = {
    "ponytail": (bent((0.03, 1.7), (0.2, 1.6), (0.17, 0.9), (0.1, 0.4), radius=0.035), "head", "hair", [1]),
    "pigtail through the arm": (tube([(0.03, 0, 1.7), (0.35, 0, 1.7), (0.4, 0, 0.9)], 0.07), "head", "hair", [1]),
    "tail between the legs": (bent((0.03, HIP), (0.2, 0.8), (0.05, 0.25), radius=0.03), "hips", "tail", [1]),
    "cape": (sheet(NECK - 0.03, 0.4, (0.15, 0.45), (0.12, 0.3)), "chest", "cape", range(4, 9)),
    "pack": (Shape(*capsule((0, 0.24, 1.22), (0, 0.24, 1.32), 0.15)), "chest", None, [0]),
    "sword on the back": (tube([(-0.35, 0.13, 0.9), (0.35, 0.13, 1.75)], 0.015), "chest", None, [0]),
    "staff": (tube([HAND * (1, 1, 0), HAND * (1, 1, 0) + (0, 0, 2)], 0.015, rings=2), "hand.L", None, [0]),
    "pedestal": (tube([(0, 0, -0.1), (0, 0, 0.01)], 0.5, rings=3), "hips", None, [0]),
}
GOWN = tube([(0, 0, 0.2), (0, 0, HIP + 0.15)], [0.45, 0.15], rings=16, around=24, closed=False)


def wearing(shape, figure=FIGURE):
    whole, own, _ = joined(shape, Shape(*figure.mesh()))
    arrays = figure.arrays()
    bones, rig = np.stack([arrays["heads"], arrays["tails"]], axis=1), figure.rig()
    return whole, own, bones, rig


def weights_of(shape, figure=FIGURE, **options):
    whole, own, bones, rig = wearing(shape, figure)
    table = weigh(whole, bones, _face=(rig, range(len(bones)), False), **options)
    return table[own], table[own.stop :]


def chains_of(shape, count=4):
    whole, own, bones, rig = wearing(shape)
    chains, weights = Wearer(rig, range(len(bones)), bones[:, 0], bones[:, 1]).chains(*whole, count, None, [])
    assert (weights[0] < own.stop).all(), "the body's own skin gets none"
    return chains, np.bincount(weights[0], weights[2], own.stop)


@pytest.mark.parametrize("name", WORN)
def test_it_follows_what_it_grows_from_and_swings_if_it_should(name):
    shape, bone, kind, counts = WORN[name]
    assert (weights_of(shape)[0][:, NAMES.index(bone)] == 1).all()
    chains, _ = chains_of(shape)
    assert len(chains) in counts and all((each["kind"], NAMES[each["parent"]]) == (kind, bone) for each in chains)


def test_a_prop_changes_nothing_on_the_body():
    _, _, bones, rig = wearing(GOWN)
    alone = weigh(Shape(*FIGURE.mesh()), bones, _face=(rig, range(len(bones)), False))
    assert np.abs(weights_of(WORN["staff"][0])[1] - alone).max() < 0.01


def test_a_gown_goes_with_the_legs_alone_and_a_stride_does_not_tear_it():
    table = weights_of(GOWN)[0]
    left = table[:, [name.endswith(".L") for name in NAMES]].sum(axis=1)
    assert not table[:, [("arm" in name or "hand" in name) for name in NAMES]].any() and left[0] > 0.9
    swung = (GOWN.points - (0, 0, HIP)) @ np.array([[1, 0, 0], [0, 0.7, 0.7], [0, -0.7, 0.7]]) + (0, 0, HIP)
    posed = GOWN.points + left[:, None] * (swung - GOWN.points)
    before, after = (np.linalg.norm(np.diff(at[GOWN.triangles], axis=1), axis=2) for at in (GOWN.points, posed))
    assert (after / before).max() < 2


@pytest.mark.parametrize("count", [1, 5])
def test_a_gown_gets_a_mirrored_ring_that_lies_in_it(count):
    chains, shares = chains_of(GOWN, count)
    joints = np.array([each["joints"] for each in chains])
    assert joints.shape[1] == count + 1 and sorted(each["beside"] for each in chains) == list(range(len(chains)))
    assert np.allclose(joints[[each["twin"] for each in chains]] * (-1, 1, 1), joints)
    radii = np.interp(joints[..., 2], (0.2, HIP + 0.15), (0.45, 0.15))
    assert np.abs(np.linalg.norm(joints[..., :2], axis=2) - radii).max() < 0.02
    assert np.allclose(shares[GOWN.points[:, 2] < 0.5], 1, atol=1e-3) and not shares[GOWN.points[:, 2] > HIP].any()


def test_boots_that_overlap_keep_to_their_own_legs():
    boot = Shape(*capsule((0.08, 0.05, 0.1), (0.08, -0.15, 0.1), 0.11))
    table = weights_of(joined(boot, Shape(boot.points * (-1, 1, 1) + (0, 1e-3, 0), boot.triangles))[0])[0]
    assert table[: len(boot.points), [name.endswith(".R") for name in NAMES]].max() < 0.01


def test_a_twist_bone_takes_its_limb_over_in_a_straight_line():
    elbow, wrist = (np.array(FIGURE.bones[name].head) for name in ("forearm.L", "hand.L"))
    figure = human().chain("twist.L", "forearm.L", [(elbow + wrist) / 2, wrist], 1e-3)
    sleeve = tube([elbow, wrist], 0.055, rings=21, closed=False)
    table, names = weights_of(sleeve, figure, rigid_parts=False)[0], list(figure.bones)
    long, twist = (table[:, names.index(name)].reshape(21, -1).mean(axis=1) for name in ("forearm.L", "twist.L"))
    assert np.allclose((twist / (long + twist))[2:19], np.interp(np.arange(2, 19), (5, 15), (0, 1)), atol=0.03)


def test_the_ramp_on_a_tube_is_bralet_and_durets_line():
    limb = tube([(0, 0, 0), (0, 0, 2)], 0.2, rings=41)
    weights = weigh(limb, chain((0, 0, 0), (0, 0, 1), (0, 0, 2)), method="RAMP")
    assert np.abs(weights[:, 1] - limb.points[:, 2] / 2).max() < 0.01


def test_a_cut_out_gets_the_same_weights_at_any_depth():
    flat = sheet(0.3, 0, (1, 1), (0, 0))
    tables = [weigh(flat, chain((-1, y, 0.15), (0, y, 0.15), (1, y, 0.15))) for y in (0, 0.05, -1, 7)]
    assert np.ptp(tables, axis=0).max() < 1e-6 and tables[0][0, 0] > 0.99


def test_faces_with_no_area_do_not_disturb_their_neighbours():
    limb, bones = tube([(0, 0, 0), (0, 0, 2)], 0.2, rings=21), chain((0, 0, 0), (0, 0, 1), (0, 0, 2))
    a, b, c = limb.triangles.T
    noise = np.random.default_rng(1).normal(0, 1e-6, (len(a), 3))
    middles = len(limb.points) + np.arange(len(a))
    faces = np.vstack([np.c_[a, b, middles], np.c_[b, c, middles], np.c_[c, a, middles]])
    slivers = Shape(np.vstack([limb.points, (limb.points[a] + limb.points[b]) / 2 + noise]), faces)
    assert np.abs(weigh(slivers, bones)[: len(limb.points)] - weigh(limb, bones)).max() < 0.08
