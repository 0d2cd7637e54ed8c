"""Weights on the inputs that defeat other tools."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from figures import Shape, ball, chain, grid, joined, moved, soup, sparse, tube, turn, weigh

import boneset_core

LIMB = tube([(0, 0, 0), (0, 0, 2)], 0.2, rings=41)
BONES = chain((0, 0, 0), (0, 0, 1), (0, 0, 2))
HEIGHT = LIMB.points[:, 2]
METHODS = ["DIFFUSION", "RIGID", "DISTANCE", "SEGMENTS"]


def legs():
    """Two legs that all but touch, each of two bones, under a pelvis."""
    shapes = [tube([(x, 0, 0), (x, 0, 1)], 0.095) for x in (0.1, -0.1)]
    bones = [chain((x, 0, 1), (x, 0, 0.5), (x, 0, 0)) for x in (0.1, -0.1)]
    return [*shapes, tube([(0, 0, 0.95), (0, 0, 1.6)], 0.2)], np.vstack([*bones, chain((0, 0, 1), (0, 0, 1.6))])


def test_on_a_tube_the_weights_are_the_heat_equations_closed_form():
    # Along a tube of radius r, w'' = 4 (w - p) / r^2, so w falls off as exp(-2 |z| / r) / 2 from the joint.
    fine = tube([(0, 0, 0), (0, 0, 2)], 0.2, rings=161, around=32)
    beyond = fine.points[:, 2] - 1
    expected = 0.5 + np.sign(beyond) * (1 - np.exp(-2 * np.abs(beyond) / 0.2)) / 2
    assert np.abs(weigh(fine, BONES)[:, 1] - expected).max() < 0.03


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_each_end_to_its_bone(method):
    weights = weigh(LIMB, BONES, method=method)
    assert np.allclose(weights.sum(axis=1), 1)
    assert weights[HEIGHT < 0.4, 0].min() > 0.95 and weights[HEIGHT > 1.6, 1].min() > 0.95
    assert (weights.max(axis=1) == 1).all() == (method in ("RIGID", "SEGMENTS"))


def test_segments_never_cut_across_a_limb():
    slanted = np.array([[(0, 0, 0), (0.1, 0, 0.9)], [(-0.1, 0, 1.1), (0, 0, 2)]])
    rings = {method: weigh(LIMB, slanted, method=method)[:-2, 1].reshape(41, -1) for method in ("SEGMENTS", "RIGID")}
    mixed = {method: (np.ptp(weights, axis=1) > 0).sum() for method, weights in rings.items()}
    assert mixed["SEGMENTS"] <= 2 < mixed["RIGID"]


def test_smoothness_widens_the_blend():
    blended = [(weigh(LIMB, BONES, smoothness=width).max(axis=1) < 0.95).sum() for width in (0.5, 1, 2)]
    assert blended[0] < blended[1] < blended[2]


@pytest.mark.parametrize("most", [1, 2, 4])
def test_no_vertex_has_more_influences_than_allowed(most):
    weights = weigh(LIMB, chain(*((0, 0, z) for z in np.linspace(0, 2, 30))), max_influences=most, smoothness=2)
    assert (weights > 0).sum(axis=1).max() == most and np.allclose(weights.sum(axis=1), 1)


def test_specks_and_loose_vertices_follow_what_they_are_near():
    stray = Shape(np.array([(0.3, 0, 1.9)]), np.empty((0, 3), int))
    whole, body, speck, loose = joined(LIMB, ball((0.4, 0, 0.1), 0.003), stray)
    weights = weigh(whole, BONES)
    assert np.allclose(weights[body], weigh(LIMB, BONES), atol=0.01)
    assert weights[speck, 0].min() > 0.99 and weights[loose, 1].min() > 0.99


def test_split_seams_do_not_tear():
    assert np.allclose(weigh(soup(LIMB), BONES), weigh(LIMB, BONES)[LIMB.triangles.ravel()], atol=1e-3)
    corners = weigh(soup(LIMB), BONES)
    assert len(np.unique(np.c_[soup(LIMB).points, corners], axis=0)) == len(LIMB.points)


@pytest.mark.parametrize("every", [1, 3])
def test_inward_normals_change_nothing(every):
    triangles = LIMB.triangles.copy()
    triangles[::every] = triangles[::every, ::-1]
    assert np.allclose(weigh(Shape(LIMB.points, triangles), BONES), weigh(LIMB, BONES), atol=1e-3)


@pytest.mark.parametrize("scale", [1e-3, 200])
def test_size_and_place_change_nothing(scale):
    placed = Shape((LIMB.points + 7) * scale, LIMB.triangles)
    assert np.allclose(weigh(placed, (BONES + 7) * scale), weigh(LIMB, BONES), atol=2e-3)


def test_a_dense_mesh_gets_the_weights_of_a_light_one_without_steps():
    dense = tube([(0, 0, 0), (0, 0, 2)], 0.2, rings=401, around=96)
    rings = weigh(dense, BONES)[:-2, 1].reshape(401, 96)
    assert np.abs(rings[::10].mean(axis=1) - weigh(LIMB, BONES)[:-2:16, 1]).max() < 0.04
    assert np.abs(np.diff(rings, axis=0)).max() < 0.05


def test_a_sleeve_follows_the_skin_under_it():
    sleeve = tube([(0, 0, 0.8), (0, 0, 1.7)], 0.215, rings=19, around=12, closed=False)
    whole, skin, cloth = joined(LIMB, sleeve)
    weights = weigh(whole, BONES)
    under = np.interp(sleeve.points[:, 2], HEIGHT[:-2:16], weights[skin][:-2:16, 1])
    assert np.abs(weights[cloth, 1] - under).max() < 0.04


def test_one_sock_takes_nothing_from_the_other():
    body, bones = legs()
    socks = [tube([(x, 0, 0), (x, 0, 0.7)], 0.099, closed=False) for x in (0.1, -0.1)]
    whole, left, right, *_ = joined(*socks, *body)
    weights = weigh(whole, bones)
    assert weights[left, 2:].max() == 0 and weights[right, :2].max() == 0
    assert weights[left, 0].max() > 0.9 and weights[left, 1].max() > 0.9


def test_a_skirt_passes_smoothly_from_one_leg_to_the_other():
    body, bones = legs()
    skirt = tube([(0, 0, 0.55), (0, 0, 1.05)], [0.35, 0.21], rings=12, around=48, closed=False)
    hem = weigh(joined(skirt, *body)[0], bones)[:48]
    left = hem[:, :2].sum(axis=1)
    assert left[0] > 0.85 and left[24] < 0.15 and abs(left[12] - hem[12, 2:4].sum()) < 0.05
    assert np.abs(left - np.roll(left, 1)).max() < 0.25


@pytest.mark.parametrize("thick", [False, True])
def test_a_cape_is_not_dragged_by_the_arms(thick):
    arms = [tube([(0.1 * side, 0, 1.45), (0.33 * side, 0, 1.4), (0.36 * side, 0, 0.7)], 0.05) for side in (1, -1)]
    arm_bones = [chain((0.2 * side, 0, 1.43), (0.33 * side, 0, 1.35), (0.36 * side, 0, 0.7)) for side in (1, -1)]
    bones = np.vstack([chain((0, 0, 0.6), (0, 0, 1.1), (0, 0, 1.6)), *arm_bones])
    drop, across = np.meshgrid(np.linspace(0, 1, 20), np.linspace(-1, 1, 21), indexing="ij")
    sheet = np.stack([across * (0.08 + 0.4 * drop**0.5), 0.16 + 0.04 * drop, 1.58 - drop], axis=2)
    cape = grid(np.hstack([sheet, sheet[:, ::-1] + (0, 0.01, 0)]), wraps=True) if thick else grid(sheet)
    whole, cloth, *_ = joined(cape, tube([(0, 0, 0.6), (0, 0, 1.6)], 0.15), *arms)
    assert weigh(whole, bones)[cloth, 2:].sum(axis=1).max() < 0.1


def test_eyes_and_teeth_are_rigid_with_the_head_and_the_jaw():
    body = tube([(0, 0, 0), (0, 0, 1.4), (0, 0, 1.5), (0, 0, 1.8)], [0.15, 0.06, 0.12, 0.12], rings=60)
    bones = np.vstack([chain((0, 0, 0), (0, 0, 1.5), (0, 0, 1.8)), chain((0, -0.01, 1.55), (0, -0.11, 1.52))])
    teeth = tube([(-0.03, -0.08, 1.55), (0.03, -0.08, 1.55)], 0.008, rings=6, around=6)
    whole, eye, lower_teeth, _ = joined(ball((0.04, -0.1, 1.7), 0.02), teeth, body)
    weights = weigh(whole, bones)
    assert (weights[eye, 1] == 1).all() and (weights[lower_teeth, 2] == 1).all()


def test_a_button_keeps_its_shape_unless_rigid_parts_is_off():
    whole, button, _ = joined(ball((0.215, 0, 1.02), 0.02), LIMB)
    rigid = weigh(whole, BONES)[button, 1]
    assert np.ptp(rigid) == 0 and 0.4 < rigid[0] < 0.8
    assert np.ptp(weigh(whole, BONES, rigid_parts=False)[button, 1]) > 0


def test_a_machines_parts_each_follow_one_bone():
    heights = np.arange(5) * 0.4
    whole, *parts = joined(*(tube([(0, 0, z - 0.05), (0, 0, z + 0.45)], 0.1 + z / 20, rings=4) for z in heights[:-1]))
    weights = weigh(whole, chain(*((0, 0, z) for z in heights)))
    assert all((weights[part, bone] == 1).all() for bone, part in enumerate(parts))


@pytest.mark.parametrize("radii", [(0.05, 0.05), (0.25, 0.03)], ids=["two fingers", "a hand by the thigh"])
def test_limbs_of_one_surface_that_all_but_touch_stay_apart(radii):
    apart = sum(radii) + 0.004
    path = [(0, 0, 0), (0, 0, 1.2), (0, 0, 1.7), (apart / 2, 0, 1.8), (apart, 0, 1.7), (apart, 0, 0)]
    hairpin = tube(path, [radii[0], radii[0], 0.03, 0.03, 0.03, radii[1]], rings=120)
    weights = weigh(hairpin, chain((0, 0, 0.02), path[2], path[4], (apart, 0, 0.02)))
    low, first_half = hairpin.points[:-2, 2] < 1, np.arange(len(hairpin.points) - 2) < 60 * 16
    assert (weights[:-2][low & first_half, 0] == 1).all() and (weights[:-2][low & ~first_half, 2] == 1).all()


def test_bones_outside_the_mesh_still_move_it():
    weights = weigh(LIMB, BONES + np.array([0.5, 0, 0]))
    assert weights[HEIGHT < 0.3, 0].min() > 0.8 and weights[HEIGHT > 1.7, 1].min() > 0.8


def test_symmetry_evens_out_a_lopsided_triangulation():
    bar = tube([(-1, 0, 0), (1, 0, 0)], [0.2, 0.2], rings=11, around=8)
    bar.points[:, 2] += 0.5 * bar.points[:, 0] ** 2 + bar.points[:, 1]
    bones = np.array([[(-0.3, 0, 0.05), (-1, 0, 0.5)], [(0, 0, -0.1), (0, 0, 0.1)], [(0.3, 0, 0.05), (1, 0, 0.5)]])
    twin = np.linalg.norm(bar.points[:, None] * (-1, 1, 1) - bar.points, axis=2).argmin(axis=1)
    even, plain = (weigh(bar, bones, symmetry=symmetry) for symmetry in (True, False))
    assert np.abs(even - even[twin, ::-1]).max() < 1e-9 < 1e-3 < np.abs(plain - plain[twin, ::-1]).max()


def test_old_weights_are_carried_over_and_the_gaps_filled_smoothly():
    old = tube([(0, 0, 0), (0, 0, 0.9)], 0.19, rings=10, around=10, closed=False)
    painted = np.c_[1 - old.points[:, 2] / 2, old.points[:, 2] / 2]
    weights = weigh(LIMB, BONES, old_skin=(*old, sparse(painted)))[:-2, 1].reshape(41, 16).mean(axis=1)
    assert np.allclose(weights[1:18], np.linspace(0, 1, 41)[1:18], atol=0.01)
    assert weights[-1] == 1 and np.abs(np.diff(weights)).max() < 0.2


def test_held_vertices_stay_and_the_rest_blend_into_them():
    held = np.where((HEIGHT < 0.5)[:, None], (0.2, 0.8), 0)
    weights = weigh(LIMB, BONES, held=sparse(held))
    assert np.array_equal(weights[HEIGHT < 0.5], held[HEIGHT < 0.5])
    assert 0.3 < weights[np.isclose(HEIGHT, 0.5), 1].mean() < 0.8


def test_reserved_weights_leave_less_of_the_total_and_of_the_count():
    weights = weigh(LIMB, BONES, reserved=sparse(np.full((len(HEIGHT), 1), 0.25)), max_influences=2)
    assert np.allclose(weights.sum(axis=1), 0.75) and (weights > 0).sum(axis=1).max() == 1


@pytest.mark.parametrize("seed", range(12))
def test_any_soup_with_any_bones_is_fully_weighted(seed):
    rng = np.random.default_rng(seed)
    points = rng.integers(-3, 4, (30, 3)) * rng.choice([1e-3, 1, 1], 3) if seed % 2 else rng.normal(size=(30, 3))
    shape = Shape(moved(turn(30 * (seed % 3)), points), rng.integers(30, size=(rng.integers(2, 25), 3)))
    bones = rng.normal(size=(rng.integers(1, 6), 2, 3)) * rng.choice([0, 1, 1e3])
    weights = weigh(shape, bones, method=METHODS[seed // 2 % 4])
    assert weights.min() >= 0 and np.allclose(weights.sum(axis=1), 1, atol=1e-5)


def test_the_result_does_not_depend_on_the_threads():
    script = """
import hashlib, numpy as np, boneset_core as core, figures as f
limb, bones = f.tube([(0, 0, 0), (0, 0, 2)], 0.2, 560, 250), f.chain(*((0, 0, z / 10) for z in range(21)))
weights = f.weigh(limb, bones)
pose = np.stack([f.turn(4 * k, about=(0, 0, 1)) for k in range(20)])
posed = core.Deformer(limb.points, f.sparse(weights)).deform(pose)
offsets = core.VolumeKeeper(*limb, f.sparse(weights)).offsets(posed, pose)
print(hashlib.sha1(weights.tobytes() + offsets.tobytes()).hexdigest())
"""
    command, here = [sys.executable, "-c", script], Path(__file__).parent
    runs = [{**os.environ, "RAYON_NUM_THREADS": threads} for threads in ("1", "5")]
    assert len({subprocess.check_output(command, env=env, cwd=here, timeout=100) for env in runs}) == 1


@pytest.mark.parametrize(
    ("bones", "options", "message"),
    [
        (BONES[:0], {}, "no bone"),
        (BONES * np.nan, {}, "bone 0"),
        (BONES, {"method": "HEAT"}, "must be one of"),
        (BONES, {"max_influences": 0}, "at least 1"),
        (BONES, {"smoothness": np.nan}, "smoothness"),
        (BONES, {"held": ([0], [9], [1.0])}, "weight 0"),
        (BONES, {"method": "DISTANCE", "old_skin": (*LIMB, ([0], [0], [1.0]))}, "carry old weights"),
    ],
)
def test_bad_arguments_are_refused_by_name(bones, options, message):
    with pytest.raises(boneset_core.CoreError, match=message):
        weigh(LIMB, bones, **options)


@pytest.mark.parametrize(("rings", "around"), [(41, 64), (81, 320)], ids=["light", "dense"])
def test_long_thin_faces_neither_widen_nor_streak_the_blend(rings, around):
    slivers = tube([(0, 0, 0), (0, 0, 2)], 0.2, rings, around)
    inner = (slivers.points[:, 2] > 0) & (slivers.points[:, 2] < 2)
    slivers.points[inner, 2] += np.random.default_rng(2).uniform(-0.9, 0.9, inner.sum()) / rings
    beyond = slivers.points[:, 2] - 1
    expected = 0.5 + np.sign(beyond) * (1 - np.exp(-2 * np.abs(beyond) / 0.2)) / 2
    assert np.abs(weigh(slivers, BONES)[:, 1] - expected).max() < 0.05
