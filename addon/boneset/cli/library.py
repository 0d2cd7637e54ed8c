"""A batch's files: which there are, where each one's results go, and which are done already."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..common.errors import BonesetError
from ..fit import FORMAT
from .formats import WHOLE
from .outputs import DRAFT, drafts, naming
from .scene import exporting

REPORTS = "reports"


@dataclass
class Character:
    """`name` is its path inside the folder. `report` is None until it is rigged, or known to have failed."""

    name: str
    source: Path
    output: Path
    report_file: Path
    picture: Path
    report: dict[str, Any] | None = None

    @property
    def error(self) -> str | None:
        return (self.report or {}).get("error")

    def resume(self, recipe: dict[str, Any]) -> None:
        """Takes up an earlier run's report, if that made the same from the same, and its files are still there."""
        newer = False
        with suppress(OSError, ValueError, LookupError, TypeError):
            report = json.loads(self.report_file.read_text())
            newer = report["format"] > FORMAT
            whole = "error" not in report and report["output_bytes"] == self.output.stat().st_size
            if whole and report["recipe"] == recipe and (not recipe["picture"] or self.picture.is_file()):
                self.report = report
        if newer:
            raise BonesetError(f"{self.report_file}: is from a later Boneset; update, or use --force")

    def prepare(self) -> None:
        for path in (self.output, self.report_file):
            with naming(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
        with naming(self.report_file):
            self.report_file.unlink(missing_ok=True)
            self.picture.unlink(missing_ok=True)

    def conclude(self, report: dict[str, Any]) -> None:
        self.report = {"format": FORMAT, "mesh": str(self.source), "output": str(self.output), **report}
        if not self.error:
            try:
                self.report["output_bytes"] = self.output.stat().st_size
            except OSError:
                self.report["error"] = f"{self.output} is not to be seen from here; do the machines share that folder?"
        with drafts([self.report_file]) as draft, naming(self.report_file):
            draft[self.report_file].write_text(json.dumps(self.report, indent=2) + "\n")


def stamp(path: Path) -> list[int] | None:
    """It changes when the file does. The file is not read, since reading is what may hang."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def find_characters(folder: Path, out: Path, suffix: str | None, rig: Path | None) -> list[Character]:
    """`suffix` is that of every output, or None to keep each file's."""
    if not folder.is_dir():
        raise BonesetError(f"{folder}: is not a folder")
    if out.exists() and out.samefile(folder):
        raise BonesetError(f"{out}: is the folder of inputs, which are never overwritten; choose another")
    inputs = {os.path.realpath(rig)} if rig else set()
    names = [path.relative_to(folder) for path in _files(folder, out) if os.path.realpath(path) not in inputs]
    if not names:
        raise BonesetError(f"{folder}: has no character in it; Boneset reads {', '.join(WHOLE)}")
    reports = out / REPORTS
    characters = [
        Character(name.as_posix(), folder / name, out / output, reports / f"{name}.json", reports / f"{name}.jpg")
        for name, output in zip(names, _output_names(names, suffix), strict=True)
    ]
    inputs |= {os.path.realpath(character.source) for character in characters}
    for character in characters:
        if os.path.realpath(character.output) in inputs:
            raise BonesetError(f"{character.output}: is an input, which is never overwritten; choose another folder")
    return characters


def _files(folder: Path, out: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise BonesetError(f"{error.filename}: cannot be read: {error.strerror}")

    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = sorted(f for f in folders if f[0] != "." and Path(parent, f).resolve() != out.resolve())
        yield from (Path(parent, f) for f in sorted(files) if f[0] != "." and Path(f).suffix.lower() in WHOLE)


def _output_names(names: Sequence[Path], suffix: str | None) -> list[Path]:
    """Where two would meet, one that changes its format keeps its old suffix too: `hero.obj.glb`."""

    def wanted(name: Path) -> Path:
        kept = name.suffix.lower() == suffix if suffix else name.suffix.lower() in exporting.SUFFIXES
        return name if kept else name.with_suffix(suffix or ".glb")

    # Some file systems do not tell upper case from lower.
    claims = Counter(str(wanted(name)).casefold() for name in names)
    outputs = []
    for name in names:
        output = wanted(name)
        if output != name and claims[str(output).casefold()] > 1:
            longer = name
            while claims[str(longer := Path(f"{longer}{output.suffix}")).casefold()]:
                pass
            output, claims[str(longer).casefold()] = longer, 1
        outputs.append(output)
    return outputs


def remove_drafts(characters: Sequence[Character]) -> None:
    """A worker that was killed leaves its unfinished files."""
    for folder in {path.parent for character in characters for path in (character.output, character.picture)}:
        for draft in folder.glob(f"{DRAFT}*"):
            with suppress(OSError):
                draft.unlink()
