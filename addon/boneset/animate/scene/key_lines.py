"""The key lines that have been drawn for a rig, kept with it until they are cleared."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from bpy.types import Object

from boneset_core._native import View

from ...scene.stored import StoredProperty

KEY = "boneset_key_lines"
KEY_LINES = StoredProperty(KEY, 1, "key lines", "clear them")
Points = list[list[float]]


@dataclass
class KeyLines:
    """Lines in the world, by frame; and for the span that starts on a frame, its one or two intermediate lines."""

    first: str
    last: str
    forward: list[float]
    up: list[float]
    eye: list[float] | None
    lines: dict[int, Points] = field(default_factory=dict)
    between: dict[int, list[Points]] = field(default_factory=dict)
    move_root: bool | None = None

    @property
    def view(self) -> View:
        return View(self.forward, self.up, self.eye)

    def guides(self) -> dict[int, list[Points]]:
        """Two lines for each span that has any: one alone counts as both."""
        return {start: [own[0], own[-1]] for start in sorted(self.lines)[:-1] if (own := self.between.get(start))}


def read_key_lines(rig: Object) -> KeyLines | None:
    return KEY_LINES.read(rig, _key_lines_in)


def _key_lines_in(stored: Any) -> KeyLines:
    values = json.loads(stored["text"])
    by_frame = {name: {int(frame): each for frame, each in values[name].items()} for name in ("lines", "between")}
    return KeyLines(**values | by_frame)


def write_key_lines(rig: Object, lines: KeyLines | None) -> None:
    KEY_LINES.write(rig, {"text": json.dumps(asdict(lines))} if lines and lines.lines else None)
