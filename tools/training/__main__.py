"""Fits the networks, the weights and the confidence, and writes them into the core: `make train`."""

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

# First, since mathutils exists only once it is imported.
import bpy  # noqa: F401
import numpy as np

import boneset_core as core

from . import weights
from .examples import Examples, examples_of
from .networks import ends_network, landmark_networks
from .trials import Trial, trial_of
from .workshop import FOLDS, fold_of, for_seeds, kept, read_donors

NETWORKS = weights.TABLE.parent / "learned" / "networks.bin"
# Apart from the examples' seeds.
FIRST_TRIAL = 1_000_000
# The limits of the bands of confidence in the report.
BANDS = (0, 0.2, 0.5, 0.8, 0.95, 1.01)


def fit_networks(examples: Sequence[Examples]) -> None:
    landmarks = kept("landmarks", lambda: b"".join(each.to_bytes() for each in landmark_networks(examples)))

    def without(fold: int | None) -> bytes:
        return ends_network([each for each in examples if fold_of(each.family) != fold]).to_bytes() + landmarks

    for fold in range(len(FOLDS) + 1):
        kept(f"without fold {fold}", partial(without, fold))
    NETWORKS.write_bytes(kept("networks", partial(without, None)))


def report(trials: Sequence[Trial], before: weights.Weights) -> None:
    """Each trial is judged by numbers that were fitted without its family."""
    ranked, said, are_right = [], [], []
    for fold in range(len(FOLDS) + 1):
        own, others = (
            [each for each in trials if (fold_of(each.family) == fold) == is_own] for is_own in (True, False)
        )
        ranked.append([weights.share_ranked_right(own, table) for table in (before, weights.ranking(others, before))])
        table = weights.confidence(others)
        said += [weights.probability(trial, table, before["caution.tie"]) for trial in own]
        are_right += [trial.are_right[0] for trial in own]
    print(
        "A right candidate comes first in {:.1%} of trials that have one, and then {:.1%}".format(
            *np.mean(ranked, axis=0)
        )
    )
    bands = np.digitize(said, BANDS)
    for band in np.unique(bands):
        mean, share = (np.array(values)[bands == band].mean() for values in (said, are_right))
        print(f"{np.sum(bands == band):5} fits from {BANDS[band - 1]:4}: confidence {mean:.2f}, right {share:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="that hold the files named in families.toml")
    parser.add_argument("--examples", type=int, default=2600, help="how many cases the networks learn from")
    parser.add_argument("--trials", type=int, default=1200, help="how many fits the weights are fitted to")
    arguments = parser.parse_args()
    kept("donors", partial(read_donors, arguments.folders))
    fit_networks(for_seeds("examples", examples_of, range(arguments.examples)))
    trials = for_seeds("trials", trial_of, range(FIRST_TRIAL, FIRST_TRIAL + arguments.trials))
    before = {name: weight for name, weight, _ in core.Fit._terms()}
    report(trials, before)
    fitted = weights.ranking(trials, before) | weights.confidence(trials)
    weights.write_table(fitted)
    print("Terms that earn nothing:", ", ".join(name for name, weight in fitted.items() if weight < 0.005) or "none")


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    # The bpy module can hang while it shuts down.
    os._exit(0)
