"""What a job could not do, or did unasked. Whoever started the job gathers these sentences and shows them once."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

# Names that one sentence lists.
MOST_NAMES = 3

_gatherers: dict[object, list[str]] = {}


def note(text: str) -> None:
    """With no one gathering, it is a Python warning."""
    if not _gatherers:
        warnings.warn(text, stacklevel=2)
    elif text not in (notes := next(reversed(_gatherers.values()))):
        notes.append(text)


@contextmanager
def gathering() -> Iterator[list[str]]:
    # By key, since a job in the interface may end while a later one is still at work.
    key = object()
    try:
        yield _gatherers.setdefault(key, [])
    finally:
        del _gatherers[key]


def quoted(names: Iterable[str]) -> str:
    listed = sorted(set(names))
    more = f" and {len(listed) - MOST_NAMES} more" if len(listed) > MOST_NAMES else ""
    return ", ".join(f"'{name}'" for name in listed[:MOST_NAMES]) + more
