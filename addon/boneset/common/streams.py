"""Standard output and error that take any name."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import TextIOWrapper


def _streams() -> list[TextIOWrapper]:
    return [stream for stream in (sys.stdout, sys.stderr) if isinstance(stream, TextIOWrapper)]


@contextmanager
def printing_anything() -> Iterator[None]:
    """Escapes what a stream's encoding lacks. Blender's FBX code prints each path, and stops if it cannot."""
    with ExitStack() as stack:
        for stream in _streams():
            stack.callback(stream.reconfigure, errors=stream.errors)
            stream.reconfigure(errors="backslashreplace")
        yield


def use_utf8() -> None:
    """Windows gives a redirected stream the ANSI code page. An encoding that the user has named is kept."""
    if os.name == "nt" and not os.environ.get("PYTHONIOENCODING"):
        for stream in _streams():
            stream.reconfigure(encoding="utf-8", errors=stream.errors)
