"""Skeletons from figures whose joints are known."""

import json
from functools import cache

import numpy as np
import pytest
from rigged_figures import MIRROR, capsule, dog, human, joined, octopus, spider, turn

import boneset_core as core

FIGURES = {"human": human(fingers=True), "dog": dog(), "spider": spider(), "octopus": octopus(curl=5)}


@cache
def graph(name):
    return core.Graph(*FIGURES[name].mesh())


def stems(skeleton):
    return {name.split(".")[0] for name in skeleton.names}


def head(skeleton, name):
    return skeleton.heads[skeleton.names.index(name)]


def lengths(skeleton):
    return dict(zip(skeleton.names, np.linalg.norm(skeleton.tails - skeleton.heads, axis=1), strict=True))


def tree(skeleton):
    return {name: at >= 0 and skeleton.names[at] for name, at in zip(skeleton.names, skeleton.parents, strict=True)}


def test_a_biped_gets_its_joints_and_fingers():
    skeleton, bones = graph("human").skeleton(), FIGURES["human"].bones
    assert (skeleton.body_plan, skeleton.names[0]) == ("BIPED", "pelvis")
    assert {"neck", "head", "shoulder", "toe", "thumb", "index", "middle", "ring", "pinky"} <= stems(skeleton)
    for ours, true in {
        "upper_arm": "arm",
        "forearm": "forearm",
        "hand": "hand",
        "shin": "shin",
        "foot": "foot",
    }.items():
        assert np.linalg.norm(head(skeleton, f"{ours}.L") - bones[f"{true}.L"].head) < 0.07, ours
    for ours, true in {"thumb": "thumb", "index": "index", "pinky": "little"}.items():
        assert np.linalg.norm(skeleton.tails[skeleton.names.index(f"{ours}.03.R")] - bones[f"{true}2.R"].tail) < 0.02
    assert "thumb" not in stems(graph("human").skeleton(detail=0.1))


def test_a_quadruped_gets_the_papers_anatomy():
    skeleton = graph("dog").skeleton()
    assert skeleton.body_plan == "QUADRUPED" and {"neck", "head", "tail"} <= stems(skeleton)
    assert (tree(skeleton)["thigh.L"], tree(skeleton)["upper_arm.R"]) == ("hip.L", "shoulder.R")
    spine = np.array([lengths(skeleton)[name] for name in ("pelvis", "spine.01", "spine.02", "chest")])
    assert spine / spine.sum() == pytest.approx([1 / 6, 1 / 6, 1 / 6, 1 / 2], abs=0.01)
    assert head(skeleton, "shoulder.L")[2] > head(skeleton, "upper_arm.L")[2]


def test_a_spider_and_an_octopus_get_every_leg():
    skeleton = graph("spider").skeleton()
    assert (skeleton.body_plan, skeleton.symmetry) == ("GENERAL", "BILATERAL")
    assert {f"leg{number}.01.{side}" for number in range(1, 5) for side in "LR"} <= set(skeleton.names)
    assert head(skeleton, "leg1.01.L")[1] < head(skeleton, "leg4.01.L")[1] and head(skeleton, "leg1.01.L")[0] > 0
    skeleton = graph("octopus").skeleton()
    assert skeleton.symmetry == "RADIAL" and stems(skeleton) == {"body", *(f"arm{number}" for number in range(1, 9))}


@pytest.mark.parametrize("name", FIGURES)
def test_it_is_a_tree_with_unique_names_and_square_axes(name):
    for detail in (0, 0.5, 1):
        skeleton = graph(name).skeleton(detail=detail)
        parents, along = skeleton.parents, skeleton.tails - skeleton.heads
        assert parents[0] == -1 and (parents[1:] >= 0).all() and (parents < np.arange(len(parents))).all()
        assert len(set(skeleton.names)) == len(parents) and np.linalg.norm(along, axis=1).min() > 1e-3
        assert np.abs((along * skeleton.z_axes).sum(axis=1)).max() < 1e-9
        assert skeleton.heads[skeleton.connected] == pytest.approx(skeleton.tails[parents[skeleton.connected]])


@pytest.mark.parametrize("name", ["human", "dog", "spider"])
def test_a_symmetric_mesh_gives_an_exact_mirror(name):
    skeleton = graph(name).skeleton(splits=[(-0.3, 0, 0.3)])
    other = {"L": "R", "R": "L"}
    twins = [skeleton.names.index(n[:-1] + other[n[-1]] if n[-1] in other else n) for n in skeleton.names]
    for points in (skeleton.heads, skeleton.tails, skeleton.z_axes):
        assert points[twins] * MIRROR == pytest.approx(points, abs=1e-9)


def test_two_poses_of_a_biped_give_one_tree():
    rest = human()
    posed = rest.posed("arm.L", turn("y", 40)).posed("forearm.R", turn("z", 45)).posed("thigh.L", turn("x", -25))
    first, second = (core.Graph(*figure.mesh()).skeleton() for figure in (rest, posed.posed("shin.L", turn("x", 35))))
    assert tree(first) == tree(second)
    assert lengths(second) == pytest.approx(lengths(first), rel=0.1)


def test_two_poses_of_an_octopus_give_one_tree():
    first, second = graph("octopus").skeleton(), core.Graph(*octopus(curl=-12).mesh()).skeleton()
    assert tree(first) == tree(second)
    assert lengths(second) == pytest.approx(lengths(first), rel=0.1)


def test_moving_turning_and_scaling_the_mesh_does_the_same_to_the_skeleton():
    (points, triangles), matrix, shift = dog().mesh(), 40 * turn("z", 90), np.array([300.0, -20, 7])
    first, second = graph("dog").skeleton(), core.Graph(points @ matrix.T + shift, triangles[::-1]).skeleton()
    assert tree(first) == tree(second)
    moved = np.array([head(second, name) for name in first.names])
    assert np.linalg.norm((moved - shift) @ np.linalg.inv(matrix).T - first.heads, axis=1).max() < 0.04


def test_a_split_cuts_the_nearest_bone_on_both_sides():
    whole = graph("human").skeleton()
    point = 0.6 * head(whole, "thigh.R") + 0.4 * head(whole, "shin.R")
    cut = graph("human").skeleton(splits=[point + np.array([-0.01, 0, 0])])
    assert len(cut.names) == len(whole.names) + 2 and tree(cut)["shin.L"] == "thigh.02.L"
    assert np.linalg.norm(head(cut, "thigh.02.R") - point) < 0.01


def test_picked_extremities_are_the_only_ends():
    bones = spider().bones
    picks = [bones[name].tail for name in ("lower0.L", "lower0.R", "lower3.L", "lower3.R")] + [bones["body"].head]
    picked = core.Graph(*spider().mesh(), source=(0, -0.39, 0.3), extremities=picks)
    arcs = picked.arcs(0)
    ends = np.array([arc.points[-1] for at, arc in enumerate(arcs) if all(other.parent != at for other in arcs)])
    assert len(ends) == 5 and np.linalg.norm(ends[:, None] - picks, axis=2).min(axis=0).max() < 0.16
    assert np.linalg.norm(arcs[0].points[0] - (0, -0.39, 0.3)) < 0.03
    assert sum(name.endswith(".01.L") for name in picked.skeleton(body_plan="GENERAL").names) == 2


def test_the_function_and_its_contours_on_a_rod():
    points, triangles = joined([capsule((0, 0, z), (0, 0, z + 0.1), 0.05) for z in np.arange(10) / 10])
    for function in ("HEIGHT", "GEODESIC", "HARMONIC"):
        rod = core.Graph(points, triangles, function=function, source=(0, 0, 1.05))
        assert np.abs(rod.values - (1.05 - points[:, 2]) / 1.1).max() < 0.1, function
        levels = (1.05 - rod.contours(4)[:, 2]) / 1.1 * 4
        assert set(np.floor(levels)) == {0, 1, 2, 3} and np.abs(levels % 1 - 0.5).max() < 0.3


def test_the_json_holds_the_arcs():
    arcs, stored = graph("dog").arcs(), json.loads(graph("dog").to_json())
    assert stored["format"] == 1 and len(stored["arcs"]) == len(arcs) > 5
    for arc, same in zip(arcs, stored["arcs"], strict=True):
        assert (arc.parent, arc.side, arc.points.tolist()) == (same["parent"], same["side"], same["points"])


@pytest.mark.parametrize(
    "options",
    [{"detail": np.nan}, {"joints": "COUNT", "count": -1}, {"joints": "TOLERANCE", "tolerance": 0}, {"body_plan": "x"},
     {"splits": [(0, np.inf, 0)]}, {"splits": np.zeros((999, 3))}],
)  # fmt: skip
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(core.CoreError, match=list(options)[-1]):
        graph("dog").skeleton(**options)


@pytest.mark.parametrize("seed", range(6))
def test_any_soup_gives_finite_bones(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(3 + 4 * seed, 3)) * (1, 1, seed % 3)
    triangles = np.array([random.permutation(len(points))[:3] for _ in range(1 + 2 * seed)])
    soup = core.Graph(points, triangles, function=("HARMONIC", "HEIGHT", "GEODESIC")[seed // 2])
    for detail in (0, 1):
        skeleton = soup.skeleton(detail=detail)
        assert np.isfinite([skeleton.heads, skeleton.tails, skeleton.z_axes]).all()
        assert min(lengths(skeleton).values()) > 0 and len(set(skeleton.names)) == len(skeleton.names)
