"""The progress bar of a batch."""

import shutil
import sys
import time
from datetime import timedelta

CELLS = 24


class Bar:
    """One line that is rewritten in a terminal, and a line a file in a log."""

    def __init__(self, total: int, done: int) -> None:
        self.total, self.resumed, self.done, self.failed = total, done, done, 0
        self.started, self.live = time.monotonic(), sys.stderr.isatty()
        self._show("")

    def step(self, name: str, error: str | None) -> None:
        self.done += 1
        if error:
            self.failed += 1
            self.clear()
            print(f"boneset: {name}: {error}", file=sys.stderr)
        self._show(name)

    def clear(self) -> None:
        if self.live:
            print(" " * _width(), end="\r", file=sys.stderr, flush=True)

    def _show(self, name: str) -> None:
        parts = [f"[{'#' * (CELLS * self.done // self.total):-<{CELLS}}] {self.done}/{self.total}"]
        if self.failed:
            parts.append(f"{self.failed} failed")
        if self.resumed < self.done < self.total:
            pace = (time.monotonic() - self.started) / (self.done - self.resumed)
            parts.append(f"{timedelta(seconds=round(pace * (self.total - self.done)))} left")
        line = "  ".join([*parts, name]).rstrip()
        self.clear()
        print(line[: _width()] if self.live else line, end="\r" if self.live else "\n", file=sys.stderr, flush=True)


def _width() -> int:
    return shutil.get_terminal_size().columns - 1
