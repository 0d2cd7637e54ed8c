"""Volume and its corrections. Run this file to print the bent cylinder's table."""

import numpy as np
import pytest
from figures import Shape, chain, joined, moved, soup, sparse, tube, turn

from boneset_core import CoreError, Deformer, VolumeKeeper, volume, volume_gradient

CORRECTIONS = ["REGIONS", "THREE_PASS", "LINEAR", "NORMAL"]
# Table 1 of Rohmer, Hahmann and Cani: the angle, and the error in percent before and after their normal correction.
PAPER = [(0, 0, 0), (10, 0.2, 0.05), (30, 1.5, 0.5), (50, 4, 1.5), (70, 7, 3.1), (90, 11, 4.9)]


def arm(**options):
    return tube([(0, 0, 0), (0, 0, 3)], 0.2, **{"rings": 61, **options})


def weights_of(points):
    """Three bones, which blend over 0.6 around heights 1 and 2."""
    first, second = (np.clip((points[:, 2] - joint) / 0.6 + 0.5, 0, 1) for joint in (1, 2))
    return sparse(np.c_[1 - first, first - second, second])


def bent(elbow, wrist=0):
    forearm = turn(elbow, about=(0, 0, 1))
    return np.stack([np.eye(4), forearm, forearm @ turn(wrist, about=(0, 0, 2))])


def corrected(shape, pose, weights=None, blend="LINEAR", strength=1.0, **options):
    weights = weights or weights_of(shape.points)
    posed = Deformer(shape.points, weights).deform(pose, blend=blend)
    return posed, VolumeKeeper(*shape, weights, **options).offsets(posed, pose, strength=strength)


def error(shape, points):
    return abs(volume(points, shape.triangles) / volume(*shape) - 1)


def cylinder_errors(angle):
    """In percent: plain, and after each correction. The paper gives no sizes; these give about its losses."""
    cylinder = tube([(0, 0, 0), (0, 0, 2)], 0.275, rings=16, around=16)
    nearness = (
        np.stack([np.hypot(np.maximum(side * (cylinder.points[:, 2] - 1), 0), 0.275) for side in (1, -1)], 1) ** -4
    )
    results = [corrected(cylinder, bent(angle)[:2], sparse(nearness), correction=name) for name in CORRECTIONS]
    return [100 * error(cylinder, points) for points in (results[0][0], *map(sum, results))]


@pytest.mark.parametrize(("angle", "before", "after"), PAPER)
def test_the_papers_bent_cylinder(angle, before, after):
    plain, regions, three_pass, linear, normal = cylinder_errors(angle)
    assert plain == pytest.approx(before, rel=0.2, abs=0.05)
    assert max(regions, three_pass) < 1e-3 and max(linear, normal) <= after + 1e-3


def test_the_volume_of_a_prism_and_its_gradient():
    prism = arm(rings=3)
    assert volume(prism.points + 1e3, prism.triangles) == pytest.approx(3 * 8 * 0.2**2 * np.sin(np.pi / 8))
    way = np.random.default_rng(1).normal(size=prism.points.shape)
    ahead, behind = (volume(prism.points + step * way, prism.triangles) for step in (1e-6, -1e-6))
    assert (volume_gradient(*prism) * way).sum() == pytest.approx((ahead - behind) / 2e-6, rel=1e-6)


@pytest.mark.parametrize("correction", CORRECTIONS[:2])
@pytest.mark.parametrize("seed", range(8))
def test_any_pose_is_made_exact(correction, seed):
    rng, pose = np.random.default_rng(seed), [turn(70, (1, 2, 3), (9, 0, 0))]
    for height in (1, 2):
        pose.append(pose[-1] @ turn(rng.uniform(-130, 130), rng.normal(size=3), (0.05, 0, height)))
    blend = ("LINEAR", "DUAL_QUATERNION")[seed % 2]
    assert error(arm(), sum(corrected(arm(), np.stack(pose), blend=blend, correction=correction))) < 1e-5


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_a_rigid_move_needs_no_correction(correction):
    assert np.abs(corrected(arm(), turn(40, (1, 1, 0), (3, 0, 0)) @ bent(0), correction=correction)[1]).max() < 1e-5


def test_a_bent_elbow_swells_at_the_elbow_only():
    sizes = np.linalg.norm(corrected(arm(), bent(90))[1], axis=1)
    assert sizes[np.abs(arm().points[:, 2] - 1) > 0.4].max() < 0.01 * sizes.max()


def test_a_bend_gets_its_point_back_and_stays_straight_up_to_it():
    shape = arm(rings=121, around=32)
    posed, offsets = corrected(shape, bent(100))
    joint, middle = np.array([0, 0, 1]), np.isclose(shape.points[:, 2], 1)
    outward = np.array([0, 0, 1]) - bent(100)[1, :3, 2]
    outward /= np.linalg.norm(outward)
    before, after = (((points[middle] - joint) @ outward) for points in (posed, posed + offsets))
    assert before.max() == pytest.approx(0.2 * np.cos(np.radians(50)), abs=1e-3)
    assert 0.17 < after.max() < 0.2 / np.cos(np.radians(50)), "about the limb's radius, and short of a mitre"
    assert after.min() < before.min() - 0.04, "the crease comes out"
    upper = (shape.points[:, 2] < 0.8) & (shape.points[:, :2] @ outward[:2] > 0)
    assert np.linalg.norm(offsets[upper], axis=1).max() < 0.5 * (after.max() - before.max())


def test_a_twist_swells_evenly():
    twisted = np.stack([np.eye(4), *[turn(90, (0, 0, 1))] * 2])
    sizes = np.linalg.norm(corrected(arm(), twisted)[1], axis=1)[np.isclose(arm().points[:, 2], 1)]
    assert sizes.min() > 0.02 and np.ptp(sizes) < 0.02 * sizes.min()


def test_each_joint_gets_what_it_lost():
    alone, together = (np.linalg.norm(corrected(arm(), bent(30, wrist))[1], axis=1) for wrist in (0, 100))
    elbow = arm().points[:, 2] < 1.5
    assert together[elbow].max() == pytest.approx(alone[elbow].max(), rel=0.25)
    assert together[~elbow].max() > 5 * together[elbow].max()


def test_the_default_ignores_the_axes():
    whole = turn(50, (1, 2, 3), (4, 0, 1))
    expected = corrected(arm(), bent(90, 40))[1] @ whole[:3, :3].T
    assert np.allclose(corrected(arm(), whole @ bent(90, 40))[1], expected, atol=1e-5)


def test_the_default_ignores_the_density():
    even = arm(rings=121, around=32)
    lopsided = Shape(even.points.copy(), even.triangles)
    lopsided.points[:, 2] += 0.1 * np.sin(2 * np.pi * even.points[:, 2] + np.pi / 2) - 0.1
    profiles = []
    for shape in (even, lopsided, arm(rings=241, around=64)):
        outer = np.flatnonzero(np.isclose(shape.points[:, 0], -0.2))
        sizes = np.linalg.norm(corrected(shape, bent(90))[1][outer], axis=1)
        profiles.append(np.interp([0.85, 1, 1.15], shape.points[outer, 2], sizes))
    assert np.allclose(profiles[1:], profiles[0], rtol=0.06)


def test_an_open_sleeve_swells_like_the_closed_arm():
    assert np.allclose(corrected(arm(closed=False), bent(90))[1], corrected(arm(), bent(90))[1][:-2], atol=1e-3)
    short = tube([(0, 0, 0.5), (0, 0, 1.5)], 0.2, rings=21, closed=False)
    assert np.allclose(corrected(short, bent(90))[1], corrected(arm(), bent(90))[1][160:496], atol=0.005)


def test_seams_and_inward_normals_change_nothing():
    flipped = Shape(arm().points, arm().triangles[:, ::-1])
    expected = corrected(arm(), bent(90))[1][flipped.triangles.ravel()]
    assert np.allclose(corrected(soup(flipped), bent(90))[1], expected, atol=1e-5)


def test_each_part_keeps_its_own_volume():
    shapes = [arm(), tube([(1, 0, 0.4), (1, 0, 1.6)], 0.1), tube([(2, 0, 0), (2, 0, 0.3)], 0.1)]
    whole, *parts = joined(*shapes)
    posed, offsets = corrected(whole, bent(-60))
    assert all(error(shape, (posed + offsets)[part]) < 1e-5 for shape, part in zip(shapes, parts, strict=True))
    assert np.abs(offsets[parts[2]]).max() < 1e-6


def test_rigid_parts_that_touch_are_not_welded():
    whole, lower, _ = joined(*(tube([(0, 0, z), (0, 0, z + 1)], 0.2) for z in (0, 1)))
    table = np.tile([0.0, 1.0], (len(whole.points), 1))
    table[lower] = (1, 0)
    assert np.abs(corrected(whole, bent(90)[:2], sparse(table))[1]).max() < 1e-6


def test_bones_scaled_on_purpose_keep_their_scale():
    doubled = np.diag([2.0, 2, 2, 1]) @ bent(90)
    assert volume(sum(corrected(arm(), doubled)), arm().triangles) == pytest.approx(8 * volume(*arm()), rel=1e-5)
    big_hand = bent(0)
    big_hand[2, :3] = np.c_[1.5 * np.eye(3), (0, 0, -1)]
    assert np.abs(corrected(arm(), big_hand)[1]).max() < 0.002


def test_rounding_in_the_bones_matrices_is_not_taken_for_a_scale():
    assert error(arm(), sum(corrected(arm(), np.diag([1.00003] * 3 + [1]) @ bent(90)))) < 1e-5


def test_a_shape_key_sets_the_volume_to_keep():
    fat = Shape(arm().points * (1.3, 1.3, 1), arm().triangles)
    weights = weights_of(fat.points)
    posed = Deformer(fat.points, weights).deform(bent(90))
    assert error(fat, posed + VolumeKeeper(*arm(), weights).offsets(posed, bent(90), rest=fat.points)) < 1e-5


def test_strength_scales_the_correction():
    assert np.allclose(corrected(arm(), bent(90), strength=0.5)[1], corrected(arm(), bent(90))[1] / 2)


def test_the_organic_map_swells_the_side_far_from_the_bone():
    bones, x = chain(*((0.12, 0, z) for z in range(4))), arm().points[:, 0]
    posed, offsets = corrected(arm(), bent(60), organic=(bones[:, 0], bones[:, 1]))
    sizes = np.linalg.norm(offsets, axis=1)
    assert sizes[x < -0.15].max() > 4 * sizes[x > 0.15].max() and error(arm(), posed + offsets) < 1e-5


@pytest.mark.parametrize("centre", [1.0, 0.3], ids=["at the joint", "away from it"])
def test_a_painted_map_moves_only_what_is_painted(centre):
    painted = np.maximum(0.25 - np.abs(arm().points[:, 2] - centre), 0) * (arm().points[:, 1] > 0)
    posed, offsets = corrected(arm(), bent(50), painted=painted)
    assert not offsets[painted == 0].any() and error(arm(), posed + offsets) < 1e-5


def test_an_empty_map_and_a_collapsed_pose_give_finite_offsets():
    assert not corrected(arm(), bent(90), painted=np.zeros(len(arm().points)))[1].any()
    for correction in CORRECTIONS:
        for pose in (np.diag([0.0, 0, 0, 1]) @ bent(90), np.diag([-1.0, 1, 1, 1]) @ bent(180, 180)):
            assert np.abs(corrected(arm(), pose, correction=correction)[1]).max() < 3


def test_bad_arguments_are_refused_by_name():
    keeper = VolumeKeeper(*arm(), weights_of(arm().points))
    with pytest.raises(CoreError, match="expected 978 points"):
        keeper.offsets(arm().points[1:], bent(0))
    with pytest.raises(CoreError, match="finite"):
        keeper.offsets(moved(np.eye(4) * np.nan, arm().points), bent(0))
    with pytest.raises(CoreError, match="0 or more"):
        VolumeKeeper(*arm(), weights_of(arm().points), painted=-arm().points[:, 2])


if __name__ == "__main__":
    print("angle, plain,", ", ".join(CORRECTIONS))
    for row in PAPER:
        print(row[0], *(f"{value:.4f}" for value in cylinder_errors(row[0])))
