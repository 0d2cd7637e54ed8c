"""The last stroke, for doing it again, and the lines that were drawn before it on its frame."""

from dataclasses import dataclass
from typing import Any

from boneset_core._native import View

from ...scene.arrays import Floats
from ...scene.settings import current_time

# A rig's name, and a bone at each end.
NamedLine = tuple[str, str, str]


@dataclass(frozen=True)
class LastStroke:
    """By names only, so that it outlives an undo. `before` holds what it changed, by rig, control and property."""

    lines: list[NamedLine]
    earlier: list[NamedLine]
    points: Floats
    view: View
    frame: float
    before: dict[tuple[str, str, str], Floats]


last: list[LastStroke] = []


def forget_stroke(*_: Any) -> None:
    last.clear()


def drawn_on_this_frame() -> list[NamedLine]:
    return [line for each in last if each.frame == current_time() for line in (*each.earlier, *each.lines)]
