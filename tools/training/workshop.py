"""The characters and rigs that cases are drawn from, and running a job on many seeds with its results kept on disk."""

import logging
import multiprocessing
import os
import pickle
import sys
import tomllib
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

import bpy  # noqa: F401
import numpy as np

import boneset

from .characters.artists import Donor, read_artist, read_template
from .characters.cases import Case, draw_case
from .characters.figure import Figure
from .characters.humans import Humans
from .characters.shapes import Dice

Result = TypeVar("Result")

FOLDER = Path(__file__).parents[2] / "build" / "training"
FAMILIES = Path(__file__).parent / "characters" / "families.toml"
TEMPLATES = ("human", "basic_human", "game", "basic_quadruped", "cat", "horse", "wolf", "bird", "shark")
# Weights and confidence are fitted on families that the network has not seen: these two sets, and all the rest.
FOLDS = (
    "makehuman chibi robot quaternius valid cat horse pig rodent dinosaur",
    "anime brute mesh2motion sumerian dog cow elephant lizard cub",
)


def fold_of(family: str) -> int:
    return next((fold for fold, families in enumerate(FOLDS) if family in families.split()), len(FOLDS))


def kept(name: str, make: Callable[[], Result]) -> Result:
    """Makes it only if no earlier run did. Delete the folder after a change to the features or the characters."""
    if not (path := FOLDER / f"{name}.pickle").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(pickle.dumps(make()))
        path.with_suffix(".part").replace(path)
    return pickle.loads(path.read_bytes())


def read_donors(folders: Iterable[Path]) -> list[Donor]:
    # The glTF importer reports every mesh.
    logging.disable(logging.INFO)
    boneset.register()
    files = {path.name: path for folder in folders for path in folder.rglob("*")}
    wanted = {name: family for family, names in tomllib.loads(FAMILIES.read_text()).items() for name in names}
    if missing := sorted(wanted.keys() - files.keys()):
        print(f"Going on without {len(missing)} of the artists' characters: {', '.join(missing)}")
    return [
        *map(read_template, TEMPLATES),
        *(read_artist(files[name], wanted[name]) for name in wanted if name in files),
    ]


class Workshop:
    def __init__(self) -> None:
        self.donors: list[Donor] = kept("donors", lambda: read_donors([]))
        self.humans = Humans(FOLDER / "anny")

    @cached_property
    def figures(self) -> list[Figure]:
        return [figure for donor in self.donors if (figure := donor.figure())]

    def case(self, dice: Dice) -> Case:
        return draw_case(dice, self.humans, self.figures)


_workshop = cache(Workshop)


def _run(name: str, job: Callable[[Workshop, Dice], Any], seed: int) -> Any:
    return kept(f"{name}/{seed}", lambda: job(_workshop(), Dice(np.random.default_rng(seed))))


def for_seeds(name: str, job: Callable[[Workshop, Dice], Result], seeds: Sequence[int]) -> list[Result]:
    """The job's result for each seed, from a process on each core."""
    if new := [seed for seed in seeds if not (FOLDER / name / f"{seed}.pickle").exists()]:
        print(f"{name}: {len(new)} cases", flush=True)
        os.environ["RAYON_NUM_THREADS"] = "1"
        # A new process must find the package `bpy`, and not the one among Blender's scripts.
        sys.path.sort(key=lambda folder: "bpy" in Path(folder).parts)
        with multiprocessing.get_context("spawn").Pool() as pool:
            pool.starmap(_run, [(name, job, seed) for seed in new], chunksize=4)
    return [_run(name, job, seed) for seed in seeds]
