"""Boneset against the artists' own rigs, over a folder of rigged characters: the figures of docs/accuracy.md.

PYTHONPATH=tools .venv/bin/python benchmarks/accuracy.py [FOLDER] [--suite NAME ...] [--seed N]
"""

import argparse
import logging
import os
import sys
import tempfile
import traceback
import zlib
from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np

import boneset
from accuracy_suites import scene
from accuracy_suites.character import Character
from accuracy_suites.suites import SUITES, Case, Figures

SAMPLE = Path(__file__).parents[1] / "build" / "sample.blend"


def rig_sample(folder: Path) -> None:
    print("The sample has no artist, so Boneset rigs it twice. Its figures show only that Boneset agrees with itself.")
    for template in ("game", "basic_human"):
        bpy.ops.wm.open_mainfile(filepath=str(SAMPLE), load_ui=False)
        boneset.fit_rig(template, [ob for ob in bpy.context.scene.objects if ob.type == "MESH"])
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"sample_{template}.blend"))


def read_folder(folder: Path) -> list[Character]:
    characters = []
    for path in sorted(path for path in folder.resolve().rglob("*") if path.suffix.lower() in scene.SUFFIXES):
        try:
            characters.append(scene.read_character(path))
        except (RuntimeError, ValueError) as error:
            print(f"skipped {path.name}: {error}")
    return characters


def measure(suite: str, characters: Sequence[Character], seed: int) -> list[str]:
    """Prints each character's figures as they come, and gives the lines of the summary."""
    rows: list[Figures] = []
    refused = 0
    for index, character in enumerate(characters):
        random = np.random.default_rng([seed, zlib.crc32(character.path.name.encode())])
        scene.clear()
        try:
            figures = SUITES[suite](Case(character, [*characters[index + 1 :], *characters[:index]], random))
        except boneset.BonesetError as error:
            refused += 1
            print(f"{suite} {character.path.name}: refused: {error}")
            continue
        if figures:
            rows.append(figures)
            listed = ", ".join(f"{name} {value:.3f}" for name, value in figures.items())
            print(f"{suite} {character.path.name}: {listed}", flush=True)
    lines = [f"{suite}: {len(rows)} measured, {refused} refused"]
    for name in rows[0] if rows else ():
        values = [row[name] for row in rows]
        numbers = (np.mean(values), *np.percentile(values, [0, 50, 90, 100]))
        lines.append(f"  {name:30}" + "".join(f"{number:9.3f}" for number in numbers))
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", nargs="?", type=Path, help="of glTF, FBX and .blend files; by default, the sample")
    parser.add_argument("--suite", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    # The glTF importer reports every mesh.
    logging.disable(logging.INFO)
    boneset.register()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.folder is None:
            rig_sample(Path(scratch))
        if not (characters := read_folder(arguments.folder or Path(scratch))):
            parser.error(f"{arguments.folder} has no rigged character")
        lines = [line for suite in arguments.suite for line in measure(suite, characters, arguments.seed)]
    print(" " * 32 + "".join(f"{title:>9}" for title in ("mean", "least", "median", "90%", "most")), *lines, sep="\n")


if __name__ == "__main__":
    status = 0
    try:
        main()
    except SystemExit as stop:
        status = int(stop.code or 0)
    except Exception:
        traceback.print_exc()
        status = 1
    sys.stdout.flush()
    # The bpy module can hang while it shuts down.
    os._exit(status)
