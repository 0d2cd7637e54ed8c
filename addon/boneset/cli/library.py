"""A batch's files: which there are, where each one's results go, and which are done already."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common.errors import BonesetError
from ..common.files import DRAFT, draft_of, drafts, naming, put_in_place
from ..fit import FORMAT
from . import seals
from .formats import WHOLE
from .scene import exporting

REPORTS = "reports"
# Seconds by which a file system may round a date.
CLOCK_SLACK = 2


@dataclass
class Character:
    """`name` is its path inside the folder. `report` is None until it is rigged, or known to have failed."""

    name: str
    source: Path
    output: Path
    report_file: Path
    picture: Path
    report: dict[str, Any] | None = None
    # An earlier run's report, and the files that this run's worker writes.
    earlier: dict[str, Any] = field(default_factory=dict)
    drafted: dict[Path, Path] = field(default_factory=dict)

    @property
    def error(self) -> str | None:
        return (self.report or {}).get("error")

    def resume(self, recipe: dict[str, Any], force: bool) -> None:
        """Takes up an earlier run's report, if that made the same from the same, and its files are still there."""
        is_newer = False
        with suppress(OSError, ValueError, LookupError, TypeError):
            report = json.loads(self.report_file.read_bytes())
            is_newer = report["format"] > FORMAT
            self.earlier = report if "mesh" in report and not is_newer else {}
        if is_newer and not force:
            raise BonesetError(f"{self.report_file}: is from a later Boneset; update, or use --force")
        wanted = [self.output, *([self.picture] if recipe["picture"] else [])]
        is_whole = {"confidence", "needs_look", "summary"} <= set(self.earlier) and "error" not in self.earlier
        is_there = all(path.is_file() and path.stat().st_size for path in wanted)
        if not force and is_whole and is_there and self.earlier.get("recipe") == recipe:
            self.report = self.earlier

    def is_untouched(self, path: Path) -> bool:
        """Whether replacing the file would lose nothing but what Boneset wrote."""
        if (seal := seals.seal_of(path)) is None:
            return True
        if path == self.report_file:
            own = {key: value for key, value in self.earlier.items() if key != "seal"}
            return bool(own) and self.earlier.get("seal", _seal(own)) == _seal(own)
        if "written" in self.earlier or "output_bytes" not in self.earlier:
            return seal in (self.earlier.get("written", {}).get(path.name), seals.remembered(path))
        # A report with no digests knows its output's size, and was written after it.
        is_older = path.stat().st_mtime <= self.report_file.stat().st_mtime + CLOCK_SLACK
        return is_older and (path == self.picture or path.stat().st_size == self.earlier["output_bytes"])

    def obstacle(self, with_picture: bool) -> str | None:
        for path in (self.output, self.report_file, *([self.picture] if with_picture else [])):
            if not self.is_untouched(path):
                return f"{path} is not as Boneset left it, and is kept: move it away, or use --force"
        return None

    def prepare(self, with_picture: bool) -> dict[str, Any]:
        """Returns the paths of its job."""
        for path in (self.output, self.report_file):
            with naming(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
        self.drafted = {path: draft_of(path) for path in (self.output, *([self.picture] if with_picture else []))}
        return {
            "mesh": str(self.source.absolute()),
            "outputs": [str(path.absolute()) for path in (*self.drafted, self.report_file)],
            "output": str(self.drafted[self.output]),
            "picture": with_picture and str(self.drafted[self.picture]),
        }

    def conclude(self, report: dict[str, Any], force: bool) -> None:
        """Puts the worker's files in their places, unless someone has changed those meanwhile."""
        if not force and (reason := self.obstacle(self.picture in self.drafted)):
            self.report = {"error": reason}
            return
        self.report = {"format": FORMAT, "mesh": str(self.source), "output": str(self.output), **report}
        if not self.error and not all(draft.is_file() for draft in self.drafted.values()):
            self.report["error"] = f"{self.output} is not to be seen from here; do the machines share that folder?"
        # A file that fails keeps its earlier output, which must still be known for Boneset's.
        ours = [path for path in (self.output, self.picture) if path.is_file() and self.is_untouched(path)]
        written = self.earlier.get("written", {}) | {path.name: seals.seal_of(path) for path in ours}
        if self.picture in ours:
            with suppress(OSError):
                self.picture.unlink()
        # A file that another program holds costs only this character.
        try:
            if not self.error:
                self._place_drafts(written)
        except BonesetError as error:
            self.report["error"] = str(error)
        self.report["written"] = written
        self.report["seal"] = _seal(self.report)
        try:
            with drafts([self.report_file]) as own, naming(self.report_file):
                own[self.report_file].write_text(json.dumps(self.report, indent=2) + "\n")
        except BonesetError as error:
            self.report.setdefault("error", str(error))

    def _place_drafts(self, written: dict[str, Any]) -> None:
        assert self.report
        for path, draft in self.drafted.items():
            with naming(path):
                put_in_place(draft, path)
                written[path.name], self.report["output_bytes"] = seals.remember(path), self.output.stat().st_size


def _seal(report: dict[str, Any]) -> str:
    return seals.digest(json.dumps(report, sort_keys=True).encode())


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
