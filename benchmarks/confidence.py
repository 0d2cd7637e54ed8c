"""How far the confidence that ships can be trusted: the calibration table of docs/accuracy.md.

PYTHONPATH=tools .venv/bin/python benchmarks/confidence.py [FILE ...] [--trials N]

Give rigged bipeds and beasts that fed no fitted number. With none it makes characters up, which says less.
"""

import argparse
import logging
import os
import sys
from pathlib import Path

import bpy  # noqa: F401
import numpy as np

import boneset
import boneset_core as core
from training.characters import poses
from training.characters.artists import read_artist, read_template
from training.characters.beasts import beast
from training.characters.cases import case_of
from training.characters.shapes import Dice
from training.characters.toons import toon
from training.trials import RIGHT_WITHIN, UNSUITED, misses_of

TEMPLATES = ("basic_human", "game", "basic_quadruped", "wolf")
BANDS = (0, 0.2, 0.5, 0.8, 0.95, 1.01)
# Apart from the seeds of the fitting.
FIRST_SEED = 2_000_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--trials", type=int, default=40)
    arguments = parser.parse_args()
    # The glTF importer reports every mesh.
    logging.disable(logging.INFO)
    boneset.register()
    figures = [figure for path in arguments.files if (figure := read_artist(path.resolve(), path.stem).figure())]
    templates, said, are_right = list(map(read_template, TEMPLATES)), [], []
    for trial in range(arguments.trials):
        dice = Dice(np.random.default_rng(FIRST_SEED + trial))
        figure = poses.reshaped(figures[trial % len(figures)], dice, 1.2) if figures else (toon, beast)[trial % 2](dice)
        case, is_suited = case_of(figure, dice, is_artists=bool(figures)), not dice.chance(UNSUITED)
        donors = [each for each in templates if (each.is_biped == figure.is_biped) == is_suited]
        donor = donors[dice.count(0, len(donors) - 1)]
        fit = core.fit(donor.rig(), core.Body(case.surface.points, case.surface.triangles))
        misses = misses_of(case, donor, dict(enumerate(fit.heads.tolist()))) if is_suited else (np.inf, np.inf)
        said.append(fit.confidence)
        are_right.append(bool((100 * np.array(misses) < RIGHT_WITHIN).all()))
        if not are_right[-1]:
            print(f"wrong: trial {trial}, {donor.name} on {figure.family}, confidence {said[-1]:.2f}", flush=True)
    bands = np.digitize(said, BANDS)
    print(f"{len(figures)} characters")
    for band in np.unique(bands):
        mean, share = (np.array(values)[bands == band].mean() for values in (said, are_right))
        print(f"{np.sum(bands == band):5} fits from {BANDS[band - 1]:4}: confidence {mean:.2f}, right {share:.2f}")


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    # The bpy module can hang while it shuts down.
    os._exit(0)
