"""Two characters are told from one that is in many parts or carries something large."""

import numpy as np
import pytest
from rigged_figures import capsule, dog, human, joined, spider, turn

from boneset_core._native import characters_among, groups_apart, reflected, side_by_side

UP = (0, 0, 1)
PLAIN = human()
WAVING = PLAIN.posed("arm.L", turn("y", -60)).posed("thigh.R", turn("x", -25))


def pair(first, second, offset):
    return joined([first.mesh(), second.mesh(offset=offset)])


@pytest.mark.parametrize(
    ("first", "second", "offset"),
    [
        (PLAIN, PLAIN, (3, 0, 0)),
        (PLAIN, PLAIN, (1.7, 0.02, 0)),
        (PLAIN, PLAIN, (0, 0.6, 0)),
        (WAVING, PLAIN, (1.7, 0.3, 0)),
        (PLAIN, human(leg=0.6, arm=0.7), (1.4, 0.1, 0)),
        (PLAIN, dog(), (1.1, 0, 0)),
        (dog(), dog(), (0.3, 0.02, 0)),
    ],
    ids=["apart", "hand in hand", "in line", "posed", "with a child", "with a dog", "flank to flank"],
)
def test_two_side_by_side_are_found_with_a_vertex_of_each(first, second, offset):
    found, count = side_by_side(*pair(first, second, offset), UP), len(first.mesh()[0])
    assert found and min(found) < count <= max(found)


def test_they_are_found_on_the_ground_that_is_given():
    points, triangles = pair(PLAIN, PLAIN, (1.7, 0.02, 0))
    on_their_sides = points @ turn("y", 90).T
    assert side_by_side(on_their_sides, triangles, (1, 0, 0)) and not side_by_side(on_their_sides, triangles, UP)


ALONE = {
    "a human": PLAIN.mesh(),
    "one that lies": PLAIN.mapped(lambda point: turn("x", 90) @ point).mesh(),
    "a dog": dog().mesh(),
    "a spider": spider().mesh(),
    "a pillar in the hand": PLAIN.mesh(capsule((1, 0, 0.2), (1, 0, 1.6), 0.2)),
    "a hammer": PLAIN.mesh(
        capsule((0.9, 0, 0.3), (0.9, 0, 1.7), 0.03), capsule((0.9, -0.3, 0.2), (0.9, 0.3, 0.2), 0.2)
    ),
    "a halberd": PLAIN.mesh(
        capsule((0.9, 0, 0), (0.9, 0, 2.2), 0.04), capsule((0.9, -0.4, 1.8), (0.9, 0.4, 1.8), 0.08)
    ),
    "a rider": pair(dog(leg=2, back=2), PLAIN, (0, 0.7, 0.35)),
}


@pytest.mark.parametrize("name", ALONE)
def test_one_in_loose_parts_is_one(name):
    assert side_by_side(*ALONE[name], UP) is None


def test_boxes_are_grouped_through_their_neighbours_and_seen_from_above():
    lows = np.array([(0, 0, 0), (5, 0, 0), (1, 0, 7), (2, 0, 0)])
    assert sorted(groups_apart(lows, lows + 1)) == [[0, 2, 3], [1]]


def test_a_small_mesh_is_no_character():
    meshes = [capsule((5, 0, 0), (5, 0, 0.3), 0.05), dog().mesh(offset=(3, 0, 0)), PLAIN.mesh()]
    assert characters_among(meshes, [(0, 0, 1)]) == [(2, True), (1, False)]


def test_one_stray_pair_does_not_move_the_mirror_plane():
    ones = np.array([(3, 0, 0), (4, 1, 1), (2.5, 0, 2), (9, 7, 3)])
    others = np.array([(1, 0, 0), (0, 1, 1), (1.5, 0, 2), (1, 0, 3)])
    assert reflected((5, 1, 1), [*ones, *others], [*others, *ones]) == pytest.approx([-1, 1, 1])
    assert reflected((5, 1, 1), ones, ones) is None
