"""Keeps what an overlay shows up to date, outside drawing, where Blender's data must not change."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import bpy

from ..common.errors import BonesetError
from ..scene.handlers import handling
from ..scene.state import refresh
from .tools import redraw_viewports

# Seconds of quiet before a change is taken in, so that dragging a key is not slowed.
QUIET = 0.1
BUSY_OPERATORS = ("TRANSFORM_OT", "BONESET_OT")


class Watcher:
    """Calls `update` soon after an overlay that is out of date has asked for it."""

    # Evaluating other frames changes the scene for a moment, which no watcher should take for news.
    _updating: ClassVar[set["Watcher"]] = set()

    def __init__(self, update: Callable[[], None], forget: Callable[[], None], note: Any = None) -> None:
        """`forget` drops what belongs to a file; `note` is given the depsgraph after each change."""
        self._update, self._forget, self._note = update, forget, note
        self._timer, self._changed = lambda: self._catch_up(), 0.0
        self.is_stale, self.problem = True, ""

    def ask(self, anyway: bool = False) -> None:
        if (self.is_stale or anyway) and not bpy.app.timers.is_registered(self._timer):
            bpy.app.timers.register(self._timer)

    def _catch_up(self) -> float | None:
        windows = bpy.context.window_manager.windows
        is_held = any(op.bl_idname.startswith(BUSY_OPERATORS) for window in windows for op in window.modal_operators)
        if is_held or bpy.app.is_job_running("RENDER") or time.monotonic() < self._changed + QUIET:
            return QUIET
        refresh()
        self._updating.add(self)
        try:
            self.is_stale, self.problem = False, ""
            self._update()
        except BonesetError as error:
            self.problem = str(error)
        finally:
            refresh()
            self._updating.discard(self)
        redraw_viewports()
        return None

    @contextmanager
    def attached(self) -> Iterator[None]:
        def changed(scene: Any, depsgraph: Any = None) -> None:
            if not self._updating:
                self.is_stale, self._changed = True, time.monotonic()
                if self._note and isinstance(depsgraph, bpy.types.Depsgraph):
                    self._note(depsgraph)

        def loaded(*_: Any) -> None:
            self.is_stale = True
            self._forget()

        try:
            with handling(
                {"load_post": loaded, **dict.fromkeys(("depsgraph_update_post", "undo_post", "redo_post"), changed)}
            ):
                yield
        finally:
            if bpy.app.timers.is_registered(self._timer):
                bpy.app.timers.unregister(self._timer)
            loaded()
