"""Writing files so that all of them appear, whole, or none does."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from .errors import BonesetError

DRAFT = ".boneset-"


def draft_of(path: Path) -> Path:
    """A file to write in its place. It is in the same folder, so that relative paths inside it hold."""
    return path.absolute().with_name(f"{DRAFT}{uuid4().hex[:12]}{path.suffix.lower()}")


@contextmanager
def drafts(paths: Sequence[Path]) -> Iterator[dict[Path, Path]]:
    """They take their paths only once all are complete."""
    drafted = {path: draft_of(path) for path in paths}
    try:
        for path, draft in drafted.items():
            with naming(path):
                draft.touch()
                draft.unlink()
        yield drafted
        for path, draft in drafted.items():
            with naming(path):
                draft.replace(path)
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
