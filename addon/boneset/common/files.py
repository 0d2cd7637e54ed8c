"""Writing files so that all of them appear, whole, or none does."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from .errors import BonesetError

DRAFT = ".boneset-"
# Seconds between tries. On Windows, a virus scanner or an indexer holds a new file for a moment.
WAITS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def draft_of(path: Path) -> Path:
    """A file to write in its place. It is in the same folder, so that relative paths inside it hold."""
    return path.absolute().with_name(f"{DRAFT}{uuid4().hex[:12]}{path.suffix.lower()}")


def put_in_place(draft: Path, path: Path) -> None:
    for wait in WAITS:
        with suppress(PermissionError):
            return os.replace(draft, path)
        time.sleep(wait)
    try:
        os.replace(draft, path)
    except PermissionError as error:
        raise BonesetError(
            f"{path}: cannot be written: {error.strerror}; close any program that has it open"
        ) from error


@contextmanager
def drafts(paths: Sequence[Path]) -> Iterator[dict[Path, Path]]:
    """They take their paths only once all are complete."""
    drafted = {path: draft_of(path) for path in paths}
    try:
        for path, draft in drafted.items():
            with naming(path):
                draft.touch()
            with suppress(OSError):
                draft.unlink()
        yield drafted
        for path, draft in drafted.items():
            with naming(path):
                put_in_place(draft, path)
    finally:
        for draft in drafted.values():
            with suppress(OSError):
                draft.unlink()


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BonesetError(f"{path}: cannot be written: {error.strerror}") from error
