"""The command's files and its terminal: all outputs appear or none does, and Blender's chatter stays out of sight."""

import ctypes
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from typing import NoReturn, TextIO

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
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
    sys.stdout.flush()
    sys.stderr.flush()


@cache
def _nowhere() -> TextIO:
    """It is never closed, since a logger that is made meanwhile keeps it."""
    return open(os.devnull, "w", encoding="utf-8", errors="backslashreplace")


@contextmanager
def silenced(active: bool) -> Iterator[None]:
    """Blender prints from C, so the descriptors are redirected. Python's streams are replaced too, since in a Windows
    console they write with a call that fails on any other file."""
    if not active:
        yield
        return
    _flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with redirect_stdout(_nowhere()), redirect_stderr(_nowhere()):
            for stream in saved:
                os.dup2(_nowhere().fileno(), stream)
            yield
    finally:
        with suppress(OSError):
            _flush()
        for stream, copy in saved.items():
            os.dup2(copy, stream)
            os.close(copy)


def leave(status: int) -> NoReturn:
    """Ends the process without Blender's shutdown, which can hang. Windows would run some of it even on `os._exit`."""
    _flush()
    if sys.platform == "win32":
        ctypes.windll.kernel32.TerminateProcess(ctypes.c_void_p(-1), status)
    os._exit(status)
