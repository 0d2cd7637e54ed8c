"""The one exception that Boneset raises for input that it cannot use."""

from collections.abc import Iterator
from contextlib import contextmanager

from boneset_core import CoreError


class BonesetError(ValueError):
    """The input cannot be used. The message names the object, bone or file, and says what to do."""


@contextmanager
def blaming(*names: str) -> Iterator[None]:
    """Turns a failure of the core, which knows no objects, into an error that names them."""
    subject = ", ".join(f"'{name}'" for name in names[:3]) + (" and others" if len(names) > 3 else "")
    try:
        yield
    except CoreError as error:
        raise BonesetError(f"{subject}: {error}") from error
