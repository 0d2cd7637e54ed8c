"""The key lines that have been drawn for a rig, kept with it until they are cleared."""

import json
from dataclasses import asdict, dataclass, field

from bpy.types import Object

from boneset_core._native import View

from ..errors import BonesetError

KEY, FORMAT = "boneset_key_lines", 1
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
    if (stored := rig.get(KEY)) is None:
        return None
    try:
        if stored["format"] <= FORMAT:
            values = json.loads(stored["text"])
            by_frame = {
                name: {int(frame): each for frame, each in values[name].items()} for name in ("lines", "between")
            }
            return KeyLines(**values | by_frame)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise BonesetError(f"The key lines of '{rig.name}' are damaged: clear them") from error
    raise BonesetError(f"The key lines of '{rig.name}' come from a newer Boneset: update it, or clear them")


def write_key_lines(rig: Object, lines: KeyLines | None) -> None:
    if rig.library:
        raise BonesetError(f"'{rig.name}' is linked from another file: make it local, or an override")
    if lines is not None and lines.lines:
        rig[KEY] = {"format": FORMAT, "text": json.dumps(asdict(lines))}
    else:
        rig.pop(KEY, None)
