"""Moving, turning about the vertical, scaling or reordering a mesh does the same to the result; soup does no harm."""

import numpy as np
import pytest
from rigged_figures import dog, human, turn

import boneset_core as core

FIGURES = {"human": (human(), human(leg=1.15, arm=0.9)), "dog": (dog(), dog(leg=1.2, back=0.9))}


class Change:
    """A seeded change of one kind, or of all."""

    def __init__(self, kind, points, triangles):
        random = np.random.default_rng(len(points))
        wanted = {"move", "turn", "scale", "reorder"} if kind == "all" else {kind}
        self.shift = random.normal(size=3) * 50 if "move" in wanted else np.zeros(3)
        self.turn = turn("z", random.uniform(10, 350) if "turn" in wanted else 0)
        self.scale = 10 ** random.uniform(-2, 2) if "scale" in wanted else 1
        self.order = np.arange(len(points))
        if "reorder" in wanted:
            self.order = random.permutation(len(points))
            triangles = np.roll(random.permutation(np.argsort(self.order)[triangles]), 1, axis=1)
        self.mesh = self.of(points)[self.order], triangles

    def of(self, points):
        return self.scale * points @ self.turn.T + self.shift


def table(entries, count, bones):
    weights = np.zeros((count, bones))
    weights[entries[0], entries[1]] = entries[2]
    return weights


@pytest.fixture(scope="module", params=FIGURES)
def plain(request):
    design, target = FIGURES[request.param]
    mesh = target.mesh()
    fit = core.fit(design.rig(), core.Body(*mesh))
    weights = table(core.skin_weights(*mesh, fit.heads, fit.tails), len(mesh[0]), len(fit.heads))
    return design.rig(), mesh, fit, weights


@pytest.mark.parametrize("kind", ["move", "turn", "scale", "reorder", "all"])
def test_the_fit_and_the_weights_follow_the_mesh(plain, kind):
    rig, mesh, fit, weights = plain
    change = Change(kind, *mesh)
    body = core.Body(*change.mesh)
    found = core.fit(rig, body)
    heads, tails = change.of(fit.heads), change.of(fit.tails)
    miss = np.linalg.norm([found.heads - heads, found.tails - tails], axis=2).max() / body.size
    rolled = np.abs(found.z_axes - fit.z_axes @ change.turn.T).max()
    changed = np.abs(table(core.skin_weights(*change.mesh, heads, tails), *weights.shape) - weights[change.order])
    # The lattice follows the mirror plane, which is found from samples that depend on the turn and the order.
    exact = kind in ("move", "scale")
    assert miss < (1e-9 if exact else 0.01) and rolled < (1e-9 if exact else 0.08)
    assert changed.max() < (0.03 if exact else 0.2) and changed.sum(axis=1).mean() < (0.001 if exact else 0.01)


def soup(seed):
    """Any triangles over any points: repeated, degenerate, on a lattice, in a plane or a line, of wild sizes."""
    random = np.random.default_rng(seed)
    count = random.integers(3, 60)
    points = random.normal(size=(count, 3))
    if seed % 2:
        points = points.round()
    if seed % 3 == 0:
        points *= 10.0 ** random.integers(-6, 7, (count, 1))
    points *= random.choice([0, 1e-9, 1, 1, 1, 1], 3) * 10.0 ** random.integers(-12, 13)
    return points, random.integers(count, size=(random.integers(1, 40), 3))


@pytest.mark.timeout(120)
@pytest.mark.parametrize("seed", range(24))
def test_soup_gives_a_finite_result_or_has_no_area(seed):
    points, triangles = soup(seed)
    try:
        body = core.Body(points, triangles)
    except core.CoreError as error:
        assert "no faces with any area" in str(error)
        return
    fit = core.fit(FIGURES["human"][0].rig(), body)
    assert np.isfinite([fit.heads, fit.tails, fit.z_axes]).all() and 0 <= fit.confidence <= 1
    entries = core.skin_weights(points, triangles, fit.heads, fit.tails)
    assert np.allclose(np.bincount(entries[0], entries[2], len(points)), 1, atol=1e-4)
    matrices = np.tile(np.eye(4), (len(fit.heads), 1, 1))
    matrices[::2, :3, :3] = turn("x", 70)
    posed = core.Deformer(points, entries).deform(matrices)
    try:
        assert np.isfinite(core.VolumeKeeper(points, triangles, entries).offsets(posed, matrices)).all()
    except core.CoreError as error:
        assert "finite" in str(error) and np.abs(points).max() > 1e12, "only a volume that overflows is refused"


def test_what_is_beyond_the_limits_is_refused():
    with pytest.raises(core.CoreError, match="limit of 10000000 vertices"):
        core.Body(np.zeros((10_000_001, 3)), [(0, 1, 2)])
    ends = np.zeros((5001, 3))
    with pytest.raises(core.CoreError, match="limit of 5000 bones"):
        core.Rig(["bone"] * 5001, [-1] * 5001, ends, ends + 1, ends + 1, [True] * 5001)
    with pytest.raises(core.CoreError, match="limit of 5000 bones"):
        core.skin_weights(np.eye(3), [(0, 1, 2)], ends, ends + 1)
