"""Blender's application handlers."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import bpy


@contextmanager
def handling(handlers: Mapping[str, Callable[..., None]]) -> Iterator[None]:
    """Keeps each function on the list of that name, across the loading of files."""
    for name, handler in handlers.items():
        getattr(bpy.app.handlers, name).append(bpy.app.handlers.persistent(handler))
    try:
        yield
    finally:
        for name, handler in handlers.items():
            if handler in getattr(bpy.app.handlers, name):
                getattr(bpy.app.handlers, name).remove(handler)
