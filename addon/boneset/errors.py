"""The one exception that Boneset raises for input that it cannot use."""

from collections.abc import Iterator
from contextlib import contextmanager


class BonesetError(ValueError):
    """The input cannot be used. The message names the object, bone or file, and says what to do."""


@contextmanager
def blaming(*names: str) -> Iterator[None]:
    """Turns a failure of the core, which knows no objects, into an error that names them."""
    from boneset_core import CoreError

    subject = ", ".join(f"'{name}'" for name in names[:3]) + (" and others" if len(names) > 3 else "")
    try:
        yield
    except CoreError as error:
        raise BonesetError(f"{subject}: {error}") from error
    except BaseException as error:
        # A Rust panic is no Exception, and its class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise BonesetError(f"{subject}: Boneset failed inside ({error}). Please report this with the file") from error
