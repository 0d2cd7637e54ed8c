"""`boneset batch`: one rig for every character in a folder."""

import math
import os
import signal
import sys
from argparse import ArgumentTypeError, Namespace
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from boneset_core._workers import PYTHON, Answer, Job, cores, on_this_machine

from ..common.errors import BonesetError
from ..common.files import naming
from ..scene.settings import program_path
from .bar import Bar
from .character import suffixes_for
from .cluster import on_cluster
from .engines import check_engine
from .fit import FIT_OPTIONS, LATER_OPTIONS, add_options, rig_file_of
from .formats import check_readable
from .guides import GUIDES, check_guides
from .library import Character, find_characters, remove_drafts, stamp
from .motion import clip_files
from .outputs import silenced
from .scene import exporting, importing
from .scene.donor import add_rig
from .sheet import tally, write_sheet

# Seconds for one file. More lets a hung file hold a core for longer.
TIMEOUT = 600.0
LONGEST_TIMEOUT = 1e6
# The core's limit on a weight.
HEAVIEST = 1000


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "batch",
        help="fit one rig to every character in a folder",
        description="Fits one rig to every character in a folder and below it. The same command again resumes.",
        allow_abbrev=False,
    )
    parser.set_defaults(run=run)
    add, formats = parser.add_argument, sorted(suffix[1:] for suffix in (*exporting.SUFFIXES, ".vrm"))
    add("folder", type=Path, metavar="FOLDER", help="the characters")
    add("-o", "--output", required=True, type=Path, metavar="OUT", help="the folder for the results and index.html")
    add_options(parser)
    add("--format", choices=formats, help="write this format (default: each file's own, or else glb)")
    add("--no-preview", dest="preview", action="store_false", help="draw no pictures for the contact sheet")
    add("--force", action="store_true", help="rig every file again, and replace outputs that were changed")
    add("--timeout", type=_seconds, default=TIMEOUT, metavar="SECONDS", help="for one file (default: %(default)g)")
    where = parser.add_mutually_exclusive_group().add_argument
    where("-j", "--jobs", type=_count, default=cores(), metavar="N", help="files at once (default: one a core)")
    where("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds <= LONGEST_TIMEOUT:
        raise ArgumentTypeError(f"must be above 0 and at most {LONGEST_TIMEOUT:.0f}")
    return seconds


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError("must be a whole number, 1 or more")
    return int(text)


def run(given: Namespace) -> None:
    out, rig_file = given.output, rig_file_of(given.rig)
    check_engine(given)
    suffixes = suffixes_for(given.engine)
    suffix = f".{given.format}" if given.format else next(iter(suffixes)) if given.engine else None
    if suffix and suffix not in suffixes:
        raise BonesetError(f"--format {given.format} does not suit this --engine; use {', '.join(sorted(suffixes))}")
    characters = find_characters(given.folder, out, suffix, rig_file)
    options = {name: getattr(given, name) for name in FIT_OPTIONS}
    if not all(0 <= options[name] <= HEAVIEST for name in options if name.endswith("_weight")):
        raise BonesetError(f"The angle, length and distance weights must be from 0 to {HEAVIEST}")
    check_guides(given)
    # Only those that are given, so that a batch of an earlier release still resumes.
    options |= {name: value for name in (*GUIDES, *LATER_OPTIONS) if (value := getattr(given, name))}
    if rig_file:
        _check_rig(rig_file, given.armature)
        options["rig"] = os.path.realpath(rig_file)
    shared = {"options": options, "rig": rig_file and stamp(rig_file), "picture": given.preview}
    if clips := clip_files(given.motion):
        options["motion"] = [os.path.realpath(clip) for clip in clips]
        options |= {"map": os.path.realpath(given.map)} if given.map else {}
        shared["clips"] = [stamp(file) for file in (*clips, *([Path(given.map)] if given.map else []))]
    if given.meta:
        options["meta"], shared["meta"] = os.path.realpath(given.meta), stamp(Path(given.meta))
    recipes = {each.name: shared | {"mesh": stamp(each.source), "output": each.output.name} for each in characters}
    for character in characters:
        character.resume(recipes[character.name], given.force)
        if character.report and not character.is_untouched(character.output):
            print(f"{character.output} was changed after it was rigged, and is kept", file=sys.stderr)
    with naming(out):
        out.mkdir(parents=True, exist_ok=True)
    try:
        with _interruptible():
            _rig_all(characters, recipes, given)
    finally:
        remove_drafts(characters)
        sheet = write_sheet(characters, out, f"{given.folder.resolve().name}, rigged with {Path(given.rig).name}")
    if any(character.error for character in characters):
        raise BonesetError(f"{tally(characters)}; see {sheet}")
    print(f"{tally(characters)}; see {sheet}")


def _check_rig(path: Path, armature: str | None) -> None:
    """A rig that cannot be used is one error, and not one for each character."""
    check_readable(path)
    with silenced(True):
        importing.open_empty()
        add_rig(path, armature)


def _rig_all(characters: Sequence[Character], recipes: dict[str, Any], given: Namespace) -> None:
    bar = Bar(len(characters), sum(character.report is not None for character in characters))
    with ExitStack() as stack:
        stack.callback(bar.clear)
        for character in characters:
            if character.report is None and not given.force and (reason := character.obstacle(given.preview)):
                character.report = {"error": reason}
                bar.step(character.name, reason)
        waiting = [character for character in characters if character.report is None]
        jobs = [
            each.prepare(given.preview) | {"options": recipes[each.name]["options"], "timeout": given.timeout}
            for each in waiting
        ]
        for number, answer in stack.enter_context(closing(_answers(jobs, given))):
            character = waiting[number]
            report = answer if "error" in answer else {**answer["report"], "recipe": recipes[character.name]}
            character.conclude({"rig": given.rig, **report}, given.force)
            bar.step(character.name, character.error)


def _answers(jobs: Sequence[Job], given: Namespace) -> Generator[tuple[int, Answer], None, None]:
    if jobs and given.scheduler:
        yield from on_cluster(jobs, given.scheduler, given.output)
    elif jobs:
        program = program_path()
        yield from on_this_machine(jobs, given.jobs, (program, "--command", "boneset") if program else PYTHON)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Ctrl+C, which Blender would keep for itself, and a request to end both stop the workers and write the sheet."""
    before = {number: signal.signal(number, signal.default_int_handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
