"""The command's files and its terminal: all outputs appear or none does, and Blender's chatter stays out of sight."""

import ctypes
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..common.errors import BonesetError


def check_output(path: Path, suffixes: Collection[str], inputs: Sequence[Path]) -> None:
    if path.suffix.lower() not in suffixes:
        raise BonesetError(f"{path}: cannot write this kind of file; use {' or '.join(sorted(suffixes))}")
    try:
        if path.is_dir():
            raise BonesetError(f"{path}: is a folder; give a file's name")
        if _is_among(path, inputs):
            raise BonesetError(f"{path}: is an input, which is never overwritten; choose another name")
        if not path.parent.is_dir():
            raise BonesetError(f"{path}: its folder does not exist")
    except OSError as error:
        raise BonesetError(f"{path}: {error.strerror}") from error


def _is_among(path: Path, files: Iterable[Path]) -> bool:
    return path.exists() and any(os.path.exists(each) and path.samefile(each) for each in files)


def require_apart(outputs: Iterable[Path], source: Path, used: Collection[Path]) -> None:
    """`used` are the libraries, textures and buffers that `source` refers to."""
    for path in outputs:
        if _is_among(path, used):
            raise BonesetError(f"{path}: is used by {source.name}, so it is never overwritten; choose another name")


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


@contextmanager
def silenced(active: bool) -> Iterator[None]:
    """Blender and its importers print from C, so the descriptors themselves are redirected."""
    _flush()
    saved = {stream: os.dup(stream) for stream in ((1, 2) if active else ())}
    with open(os.devnull, "wb") as nowhere:
        for stream in saved:
            os.dup2(nowhere.fileno(), stream)
    try:
        yield
    finally:
        _flush()
        for stream, copy in saved.items():
            os.dup2(copy, stream)
            os.close(copy)
