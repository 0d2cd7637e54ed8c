"""Fits the numbers that shape skin weights to artists' weights, and writes them into the core: `make train-skin`."""

import argparse
import os
import re
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

# First, since mathutils exists only once it is imported.
import bpy  # noqa: F401
import numpy as np

import boneset_core as core
from accuracy_suites import variants
from boneset.scene.links import core_rig

from .characters.artists import Donor
from .characters.shapes import Array
from .workshop import kept, read_donors

TABLE = Path(__file__).parents[2] / "rust" / "core" / "src" / "skin" / "bind" / "terms.rs"
POSES, DEGREES, MEASURED_VERTICES = 4, 60, 3000
# The step by which a term is tried. Those of a heat act more gently than those of a distance.
STEP, GENTLE_STEP = 0.12, 0.5
# The cost of a term's squared distance from zero, in steps. More keeps it nearer plain heat diffusion.
PRIOR = 1e-4


class Painted:
    """One artist's character, and how far new weights are from its own."""

    def __init__(self, donor: Donor) -> None:
        character = donor.character
        assert character is not None
        self.family, self.surface, random = donor.family, character.surface, np.random.default_rng(0)
        self.is_biped = donor.is_biped
        self.rig = core_rig(replace(donor.bones, deform=np.isin(donor.bones.names, character.names)), donor.links)
        self.bones, *self.ends = core.skin_bones(self.rig)
        self.columns = np.array([character.names.index(donor.bones.names[bone]) for bone in self.bones])
        self.measured = random.permutation(np.flatnonzero(character.weights.any(axis=1)))[:MEASURED_VERTICES]
        self.truth = character.weights[self.measured]
        self.poses = [variants.pose(character, DEGREES, random) for _ in range(POSES)]

    def loss(self, terms: Array) -> float:
        """The posed miss in percent of the size, and the L1 distance. The logarithm tames a hopeless character."""
        points, rig = self.surface.points, (self.rig, self.bones.tolist(), False)
        vertices, bones, weights = core.skin_weights(
            points, self.surface.triangles, *self.ends, _face=rig, _terms=terms
        )
        found = np.zeros((len(points), self.truth.shape[1]))
        found[vertices, self.columns[bones]] = weights
        gaps, points = found[self.measured] - self.truth, points[self.measured]
        misses = [np.linalg.norm(variants.skinned(points, gaps, pose) - points, axis=1) for pose in self.poses]
        return float(np.log1p(100 * np.mean(misses) / self.surface.size + np.abs(gaps).sum(axis=1).mean()))


def descend(cost: Callable[[Array], float], start: Array, steps: Array, rounds: int) -> Array:
    """A step at a time along each term. Which bone claims a vertex changes in jumps, so there is no slope to follow."""
    best, least, ways = start, cost(start), np.ones(len(start))
    for number in range(rounds):
        for term, step in enumerate(np.diag(steps * 0.7**number)):
            for way in (ways[term], -ways[term]):
                before = least
                while (value := cost(best + way * step)) < least:
                    best, least, ways[term] = best + way * step, value, way
                if least < before:
                    break
        print(f"Round {number + 1}: {least:.4f}", best.round(2).tolist(), flush=True)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="that hold the files named in families.toml")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    cases = [Painted(donor) for donor in kept("donors", partial(read_donors, arguments.folders)) if donor.character]
    cases = [case for case in cases if case.is_biped]
    if not cases:
        parser.error("the folders hold none of the artists' bipeds")
    # One artist's habits must not outvote the rest.
    sizes = Counter(case.family for case in cases)
    shares = [1 / sizes[case.family] ** 0.5 for case in cases]
    names, start = zip(*core._native.skin_terms(), strict=True)
    steps = np.array([GENTLE_STEP if name.endswith("Heat") else STEP for name in names])

    def cost(terms: Array) -> float:
        return np.average([case.loss(terms) for case in cases], weights=shares) + PRIOR * ((terms / steps) ** 2).sum()

    text = TABLE.read_text()
    for name, value in zip(names, descend(cost, np.array(start), steps, arguments.rounds), strict=True):
        text = re.sub(rf"(\n    {name} = )-?[\d.]+", rf"\g<1>{round(value, 2) + 0.0}", text)
    TABLE.write_text(text)


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    # The bpy module can hang while it shuts down.
    os._exit(0)
