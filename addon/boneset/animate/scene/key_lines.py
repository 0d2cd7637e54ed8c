"""The sets of key lines that have been drawn for a rig, kept with it until they are cleared.

Each line has a key on a curve of the rig's action, whose value is its number, so the Timeline moves, copies and deletes
it with the other keys. The stored frames count only where the action has no such curve.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from bpy.types import Object

from boneset_core._native import View

from ...scene.channels import played_curves, points_of
from ...scene.nla import action_times, own_curves
from ...scene.stored import StoredProperty

KEY = "boneset_key_lines"
# The first format holds one set, and has no curves.
KEY_LINES = StoredProperty(KEY, 2, "key lines", "clear them")
GROUP = "Key Lines"
Points = list[list[float]]


@dataclass
class KeyLines:
    """Lines in the world, by frame; and for the span that starts on a frame, its one or two intermediate lines.

    A loop comes round in `period` frames.
    """

    first: str
    last: str
    forward: list[float]
    up: list[float]
    eye: list[float] | None
    lines: dict[int, Points] = field(default_factory=dict)
    between: dict[int, list[Points]] = field(default_factory=dict)
    move_root: bool | None = None
    overlap: float = 0
    period: int | None = None
    mirror: bool = False

    @property
    def view(self) -> View:
        return View(self.forward, self.up, self.eye)

    @property
    def loop(self) -> int | None:
        """The frame on which the first line comes again."""
        return self.period and max(min(self.lines) + self.period, max(self.lines) + 1)

    def guides(self) -> dict[int, list[Points]]:
        """Two lines for each span that has any: one alone counts as both."""
        starts = sorted(self.lines)[: None if self.period else -1]
        return {start: [own[0], own[-1]] for start in starts if (own := self.between.get(start))}


def read_sets(rig: Object) -> list[KeyLines]:
    """The one that was drawn in last comes last."""
    return KEY_LINES.read(rig, lambda stored: _sets_in(stored, rig)) or []


def read_key_lines(rig: Object) -> KeyLines | None:
    return next(reversed(read_sets(rig)), None)


def _path(number: int) -> str:
    return f'["{KEY}"]["marks"]["Key Lines {number + 1}"]'


def _sets_in(stored: Any, rig: Object) -> list[KeyLines]:
    text, owner, found = json.loads(stored["text"]), played_curves(rig.animation_data), []
    for number, values in enumerate([text] if stored["format"] == 1 else text):
        lines, between = ({int(frame): each for frame, each in values[name].items()} for name in ("lines", "between"))
        if curve := owner and owner.fcurves.find(_path(number)):
            (times, numbers), old = points_of(curve)[:, 0].T, sorted(lines)
            frames = action_times(rig, times, back=True)
            moves = {
                round(frame): old[round(at)]
                for frame, at in zip(frames, numbers, strict=True)
                if 0 <= round(at) < len(old)
            }
            if values.get("period") and len(moves) == len(old) > 1:
                values["period"] = round(values["period"] * (max(moves) - min(moves)) / (old[-1] - old[0]))
            lines, between = ({new: own[was] for new, was in moves.items() if was in own} for own in (lines, between))
        found.append(KeyLines(**values | {"lines": lines, "between": between}))
    return [each for each in found if each.lines]


def write_sets(rig: Object, sets: Sequence[KeyLines]) -> None:
    sets = [each for each in sets if each.lines]
    marks = {f"Key Lines {number + 1}": 0.0 for number in range(len(sets))}
    KEY_LINES.write(rig, {"text": json.dumps([asdict(each) for each in sets]), "marks": marks} if sets else None)
    action = rig.animation_data and rig.animation_data.action
    if (action and (action.library or action.override_library)) or not (sets or played_curves(rig.animation_data)):
        return
    owner = own_curves(rig)
    for curve in [curve for curve in owner.fcurves if curve.data_path.startswith(f'["{KEY}"]')]:
        owner.fcurves.remove(curve)
    for number, own in enumerate(sets):
        curve = owner.fcurves.new(_path(number))
        curve.group = owner.groups.get(GROUP) or owner.groups.new(GROUP)
        for at, time in enumerate(action_times(rig, np.array(sorted(own.lines), float))):
            curve.keyframe_points.insert(time, at, keyframe_type="EXTREME").interpolation = "CONSTANT"
