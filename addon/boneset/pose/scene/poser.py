"""A rig while it is being posed: where it started, and what has been written to its controls."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from boneset_core._native import ControlGoals, ControlMap, Figure, Physique, PoseChange
from boneset_core._native import Manner as CoreManner

from ...common.errors import BonesetError, blaming
from ...scene.armature import checked_rig
from ...scene.arrays import Floats
from ...scene.channels import rotation_property
from ...scene.nla import keyed_properties
from ...scene.settings import current_time
from ...scene.state import refresh
from ..data import PLAIN, Manner
from .keying import curves_now, insert_keys
from .pose_record import MAP, PHYSIQUE, read_holds, read_map, write_map
from .reading import ROTATION, Reading
from .surveys import core_floor, current_map, current_physique

# Passes of writing controls and evaluating the rig. Most rigs are right after the first.
PASSES = 8
# A joint is where it should be within this share of the size.
ARRIVED = 1e-4
# A pass is of use when it leaves less than this share of the miss. After so many that are not, the best is kept.
PROGRESS, PATIENCE = 0.9, 2


def posable_rig(rig: object) -> Object:
    checked = checked_rig(rig)
    if checked.mode == "EDIT":
        raise BonesetError(f"'{checked.name}' is in Edit Mode: change to Pose Mode or Object Mode")
    if checked.data.pose_position == "REST":
        raise BonesetError(
            f"'{checked.name}' shows its rest position: choose Pose Position in its armature's properties"
        )
    if checked.library:
        raise BonesetError(f"'{checked.name}' is linked from another file: make a library override of it")
    if checked.hide_viewport or bpy.context.view_layer.objects.get(checked.name) != checked:
        raise BonesetError(f"'{checked.name}' is disabled or not in this view layer, so it has no pose: enable it")
    return checked


class Poser:
    """It holds Blender's data, so it must not outlive an undo. `pins` and `ends` add to those stored with the rig."""

    def __init__(
        self, rig: Object, pins: Sequence[str] = (), ends: Mapping[str, str] | None = None, manner: Manner = PLAIN
    ) -> None:
        self.rig, self.manner, self.holds = posable_rig(rig), manner, read_holds(rig)
        with blaming(rig.name):
            self.reading = Reading(rig)
            self._surveys = {MAP: current_map(self.reading)}
            self.map, physique = ControlMap(self.reading.armature, self._surveys[MAP].text), None
            if manner.needs_physique or self.holds.plants:
                self._surveys[PHYSIQUE] = current_physique(self.reading)
                physique = Physique(self._surveys[PHYSIQUE].text)
        floor = physique and core_floor(manner.floor, rig, physique)
        self._manner = CoreManner(physique, floor, bool(manner.natural), bool(manner.main_controls), manner.in_motion)
        self._pins, self._ends = [*self.holds.pins, *pins], [*self.holds.ends.items(), *(ends or {}).items()]
        self.reread()

    def reread(self, continuing: bool = False) -> None:
        """Starts from the rig's pose now. With `continuing`, rotations stay near those last written, not the keys'."""
        before = self._now[:, ROTATION] if continuing else None
        self._start: Floats = self.reading.channels()
        self._now: Floats = self._start
        self._near = self._keyed_rotations() if before is None else before
        self._pose = (self.reading.frames(), self._start, self.reading.influences(), np.array(self.rig.matrix_world))
        self.pin(())

    def continued(self) -> "Poser":
        """Another, which starts from the pose that this one has written."""
        other = copy(self)
        other.reread(continuing=True)
        return other

    def pin(self, more: Sequence[str]) -> None:
        """Pins those bones too, in place of any that an earlier call gave."""
        holds = ([*self._pins, *more], self._ends, self.holds.planted(current_time()))
        with blaming(self.rig.name):
            self.figure = Figure(self.map, *self._pose, self._manner, holds)

    def _keyed_rotations(self) -> Floats:
        near, reading = self._start[:, ROTATION].copy(), self.reading
        for ob in (self.rig, *reading.objects):
            if (found := curves_now(ob)) is None:
                continue
            curves, time = found
            bones = {bone: reading.index[bone] for bone in curves.bones if bone in reading.index}
            for bone, row in (bones if ob == self.rig else {None: reading.owners.index(ob)}).items():
                for column, curve in enumerate(curves.of(bone, rotation_property(reading.modes[row])).curves):
                    if curve is not None and not curve.mute:
                        near[row, column] = curve.evaluate(time)
        return near

    def _set(self, channels: Floats) -> None:
        self.reading.write(self._now, channels)
        self._now = channels

    def _realise(self, goals: ControlGoals, frames: Floats | None) -> None:
        with blaming(self.rig.name):
            changes = goals.realise(self._near, None if frames is None else (frames, self._now))
        channels = (self._start if frames is None else self._now).copy()
        for row, values in changes:
            channels[row] = values
        self._set(channels)

    def apply(self, change: PoseChange, passes: int = PASSES) -> float:
        """Writes the controls, from the start. Returns how far the furthest joint is off, as a share of the size."""
        return apply_changes([self], [change], passes)[0]

    def restore(self) -> None:
        self._set(self._start)
        refresh()

    @property
    def written(self) -> dict[tuple[Any, str], Floats]:
        """The new values of what has changed, by pose bone or object, and property."""
        return {(owner, name): values for owner, name, values in self.reading.differences(self._start, self._now)}

    @property
    def replaced(self) -> dict[tuple[str, str], Floats]:
        """The old values of what has changed, by the names of control and property."""
        names = dict(zip(self.reading.owners, self.reading.names, strict=True))
        return {(names[owner], name): old for owner, name, old in self.reading.differences(self._now, self._start)}

    def overwrite(self, values: Mapping[tuple[str, ...], Floats]) -> None:
        """Sets channels that are named as `replaced` names them, where the rig still has them."""
        channels = self._now.copy()
        for (control, name), new in values.items():
            row = self.reading.index.get(control)
            if row is not None and (columns := self.reading.columns(row).get(name)):
                channels[row, columns][: len(new)] = new
        self._set(channels)

    def key(self, automatic: bool = False) -> None:
        insert_keys(self.written, automatic)

    def whole_pose(self) -> list[tuple[Any, str]]:
        """The channels of the body's controls, and of all other bones that have keys already."""
        reading, found = self.reading, list(self.written)
        for name, moves, scales in self.figure.pose_controls():
            row = reading.index[name]
            wanted = zip(reading.columns(row), (moves, True, scales), strict=True)
            found += [(reading.owners[row], name) for name, is_wanted in wanted if is_wanted]
        found += [(mover.holder, name) for mover, name in keyed_properties(self.rig) if mover.bone is not None]
        return list(dict.fromkeys(found))

    def keep_map(self) -> None:
        """Saves the control map with the rig, so that it is not worked out again."""
        for kind, stored in self._surveys.items():
            if read_map(self.rig, kind) != stored:
                write_map(self.rig, stored, kind)


def apply_changes(
    posers: Sequence[Poser], changes: Sequence[PoseChange], passes: int, enough: float = ARRIVED
) -> tuple[float, float]:
    """Each pass evaluates the scene once. Returns how far the furthest joint and pin are off, as shares of the size."""
    all_goals = [ControlGoals(poser.figure, change) for poser, change in zip(posers, changes, strict=True)]
    frames: Sequence[Floats | None] = [None] * len(posers)
    best, kept, idle = (np.inf, np.inf), [poser._now for poser in posers], 0
    for _ in range(passes):
        for poser, goals, latest in zip(posers, all_goals, frames, strict=True):
            poser._realise(goals, latest)
        refresh()
        frames = read = [poser.reading.frames() for poser in posers]
        joints, pins = np.max([goals.miss(now) for goals, now in zip(all_goals, read, strict=True)], axis=0).tolist()
        idle = 0 if joints + pins < PROGRESS * sum(best) else idle + 1
        if joints + pins < sum(best) + ARRIVED:
            best, kept = (joints, pins), [poser._now for poser in posers]
        if joints < enough or idle == PATIENCE:
            break
    if any(poser._now is not channels for poser, channels in zip(posers, kept, strict=True)):
        for poser, channels in zip(posers, kept, strict=True):
            poser._set(channels)
        refresh()
    return best
