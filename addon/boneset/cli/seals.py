"""Tells a file that Boneset wrote from one that someone has changed since, by a digest of its content."""

import hashlib
import json
import os
import sys
from contextlib import suppress
from pathlib import Path

FORMAT = 1


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def seal_of(path: Path) -> str | None:
    """None where there is nothing to lose: no file, or an empty one."""
    try:
        if not path.is_file() or not path.stat().st_size:
            return None
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def _entry(path: Path) -> Path:
    """In the user's own folder, so that nothing but the outputs appears beside them."""
    usual = {"win32": "AppData/Local", "darwin": "Library/Application Support"}.get(sys.platform, ".local/state")
    state = os.environ.get("XDG_STATE_HOME") or os.path.join(os.path.expanduser("~"), usual)
    return Path(state, "boneset", "written", f"{digest(os.fsencode(os.path.normcase(os.path.realpath(path))))}.json")


def remember(path: Path) -> str | None:
    """Returns the file's seal. A folder that cannot be written costs only the memory."""
    seal, entry = seal_of(path), _entry(path)
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        entry.write_text(json.dumps({"format": FORMAT, "sha256": seal}))
    return seal


def remembered(path: Path) -> str | None:
    with suppress(LookupError, OSError, TypeError, ValueError):
        return json.loads(_entry(path).read_text())["sha256"]
    return None


def is_changed(path: Path) -> bool:
    """Whether this user's Boneset wrote the file, and it holds something else now."""
    return (seal := remembered(path)) is not None and seal_of(path) not in (None, seal)
