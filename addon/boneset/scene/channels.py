"""An action's curves, across the versions of Blender with and without slots."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from bpy.types import Action, FCurve
from mathutils import Euler, Quaternion
from numpy.typing import NDArray

from .arrays import Floats, read_vectors, write_vectors
from .data_paths import join_path, split_path

NEUTRAL = {
    "location": (0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
    "scale": (1, 1, 1),
}
KEY_POINTS = ("co", "handle_left", "handle_right")
LINEAR = 1


def slot_of(user: Any) -> str | None:
    return getattr(getattr(user, "action_slot", None), "identifier", None)


def assign_action(user: Any, action: Action | None, slot: str | None) -> None:
    """`user` is animation data, an NLA strip or an Action constraint. From 4.4 an action plays only through a slot."""
    user.action = action
    if action is not None and slot is not None and slot in action.slots:
        user.action_slot = action.slots[slot]


def curve_sets(action: Action) -> dict[str | None, Any]:
    """The owners of the action's `fcurves` and `groups`, by slot."""
    if not hasattr(action, "slots") or not action.is_action_layered:
        return {None: action}
    return {bag.slot.identifier: bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags}


def played_curves(user: Any) -> Any:
    """The owner of the curves that animation data or a strip plays, if there is one."""
    if user is None or user.action is None:
        return None
    owners = curve_sets(user.action)
    return owners.get(None, owners.get(slot_of(user)))


def add_slot(action: Action, name: str, kind: Literal["KEY", "OBJECT"] = "OBJECT") -> str | None:
    """Makes room in the action for an object's curves, where Blender has slots."""
    if not hasattr(action, "slots") or not action.is_action_layered:
        return None
    return action.slots.new(kind, name).identifier


def curves_to_write(action: Action, slot: str | None) -> Any:
    if slot is None:
        return action
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(action.slots[slot], ensure=True)


def add_track(animation: Any, name: str, action: Action, slot: str | None, start: int) -> Any:
    """An NLA track whose one strip plays the action."""
    track = animation.nla_tracks.new()
    track.name = name
    assign_action(track.strips.new(name, start, action), action, slot)
    return track


def remove_actions(animation: Any) -> None:
    """Leaves only its drivers."""
    animation.use_tweak_mode, animation.action = False, None
    for track in list(animation.nla_tracks):
        animation.nla_tracks.remove(track)


def playing_strips(animation: Any) -> list[Any]:
    """The NLA strips that are not muted."""
    tracks = animation.nla_tracks if animation is not None and animation.use_nla else ()
    return [strip for track in tracks if track.is_solo or not track.mute for strip in track.strips if not strip.mute]


def keyed_bones(owner: Any) -> set[str]:
    paths = {curve.data_path for curve in owner.fcurves}
    return {bone for path in paths if (bone := split_path(path)[0]) is not None}


def slot_for(action: Action, rig: Any) -> tuple[str | None, int]:
    """The slot with most curves of the rig's bones, and how many bones those are."""
    names = set(rig.data.bones.keys())
    counts = {slot: len(keyed_bones(owner) & names) for slot, owner in curve_sets(action).items()}
    return max(counts.items(), key=lambda each: each[1], default=(None, 0))


def rotation_property(mode: str) -> str:
    return {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")


def to_quaternions(values: Floats, mode: str) -> Floats:
    if mode == "QUATERNION":
        return values
    if mode == "AXIS_ANGLE":
        return np.array([Quaternion(row[1:], row[0]) for row in values])
    return np.array([Euler(row, mode).to_quaternion() for row in values])


def from_quaternions(turns: Floats, mode: str, start: Floats) -> Floats:
    """Without jumps from one row to the next, beginning near the value `start`."""
    if mode == "QUATERNION":
        flips = np.sum(turns * np.vstack([start, turns[:-1]]), axis=1) < 0
        return turns * np.where(np.cumsum(flips) % 2, -1, 1)[:, None]
    if mode == "AXIS_ANGLE":
        return np.array([(Quaternion(row).normalized().angle, *Quaternion(row).normalized().axis) for row in turns])
    eulers = [Euler(start, mode)]
    for row in turns:
        eulers.append(Quaternion(row).normalized().to_euler(mode, eulers[-1]))
    return np.array(eulers[1:])


@dataclass
class Channel:
    """The curves of one vector property of a bone or an object. A component with no curve holds `default`."""

    owner: Any
    bone: str | None
    name: str
    curves: list[FCurve | None]
    default: Sequence[float]

    @property
    def keyed(self) -> list[FCurve]:
        return [curve for curve in self.curves if curve is not None]

    def times(self) -> Floats:
        return np.unique(np.concatenate([[], *(read_vectors(c.keyframe_points, "co", 2)[:, 0] for c in self.keyed)]))

    def sample(self, times: Floats) -> Floats:
        frames = times.tolist()
        columns = [
            [value] * len(frames) if curve is None or curve.mute else list(map(curve.evaluate, frames))
            for curve, value in zip(self.curves, self.default, strict=True)
        ]
        return np.array(columns, np.float64).T

    def transform(self, linear: Floats, offset: Any, span: Floats) -> None:
        """Every value becomes `value @ linear + offset`. Keys stay as they are wherever that is exact."""
        separate = np.abs(linear - np.diag(np.diag(linear))).max() < 1e-5 * np.abs(linear).max()
        offset = np.broadcast_to(offset, len(self.curves))
        if separate:
            for index, curve in enumerate(self.curves):
                factor, shift = linear[index, index], offset[index]
                if curve is not None and (abs(factor - 1) > 1e-6 or abs(shift) > 1e-9):
                    keys = read_points(curve)
                    keys[..., 1] = keys[..., 1] * factor + shift
                    write_points(curve, keys)
                elif curve is None and not np.isclose(
                    value := self.default[index] * factor + shift, self.default[index]
                ):
                    self._replace_keys(index, span[:1], np.array([value]))
            return
        points = [read_points(curve) for curve in self.keyed]
        if len(points) == len(self.curves) and all(_same_times(points[0], other) for other in points[1:]):
            values = np.stack([keys[..., 1] for keys in points], axis=-1) @ linear + offset
            for index, (curve, keys) in enumerate(zip(self.keyed, points, strict=True)):
                keys[..., 1] = values[..., index]
                write_points(curve, keys)
        else:
            times = self.every_frame(span)
            self.write(times, self.sample(times) @ linear + offset)

    def every_frame(self, span: Floats) -> Floats:
        """The times of its keys and the whole frames between them; the start of `span` when it has none."""
        times = self.times()
        return with_whole_frames(times) if len(times) else span[:1]

    def write(self, times: Floats, values: Floats) -> None:
        for index in range(len(self.curves)):
            self._replace_keys(index, times, values[:, index])

    def curve(self, index: int) -> FCurve:
        """It is added if it is missing."""
        return self.curves[index] or self._add_curve(index)

    def _replace_keys(self, index: int, times: Floats, values: Floats) -> None:
        curve = self.curve(index)
        if np.ptp(values) < 1e-9 and len(times) > 2:
            times, values = times[[0, -1]], values[[0, -1]]
        keys = curve.keyframe_points
        keys.clear()
        keys.add(len(times))
        write_vectors(keys, "co", np.column_stack([times, values]))
        keys.foreach_set("interpolation", np.full(len(times), LINEAR, np.int32))
        curve.update()

    def _add_curve(self, index: int) -> FCurve:
        curve = self.owner.fcurves.new(join_path(self.bone, self.name), index=index)
        if self.bone is not None:
            curve.group = self.owner.groups.get(self.bone) or self.owner.groups.new(self.bone)
        if any(modifier.type == "CYCLES" for other in self.keyed for modifier in other.modifiers):
            curve.modifiers.new("CYCLES")
        self.curves[index] = curve
        return curve


def with_whole_frames(times: Floats) -> Floats:
    # Blender merges keys that are nearer than a hundredth of a frame.
    merged = np.union1d(times, np.arange(np.ceil(times[0]), times[-1]))
    return merged[np.diff(merged, prepend=-np.inf) > 0.02]


def read_points(curve: FCurve) -> NDArray[np.float32]:
    """The keys, their left handles and their right handles, (3, n, 2). An action may have thousands of curves."""
    keys = curve.keyframe_points
    points = np.empty((3, 2 * len(keys)), np.float32)
    for name, values in zip(KEY_POINTS, points, strict=True):
        keys.foreach_get(name, values)
    return points.reshape(3, -1, 2)


def points_of(curve: FCurve) -> Floats:
    """(n, 3, 2): each key, its left handle and its right handle."""
    return read_points(curve).transpose(1, 0, 2).astype(np.float64)


def write_points(curve: FCurve, points: NDArray[np.float32]) -> None:
    keys = curve.keyframe_points
    for name, values in zip(KEY_POINTS, points.reshape(3, -1), strict=True):
        keys.foreach_set(name, values)


def _same_times(first: NDArray[np.float32], second: NDArray[np.float32]) -> bool:
    return first[0, :, 0].tobytes() == second[0, :, 0].tobytes()


class Channels:
    """The transform channels of one slot of an action."""

    def __init__(self, owner: Any) -> None:
        self.owner = owner
        self._found: dict[tuple[str | None, str], Channel] = {}
        for curve in owner.fcurves:
            bone, name = split_path(curve.data_path)
            if curve.array_index < len(NEUTRAL.get(name, ())):
                self.of(bone, name).curves[curve.array_index] = curve
        self.bones = {bone for bone, _ in self._found}

    def of(self, bone: str | None, name: str) -> Channel:
        if (bone, name) not in self._found:
            self._found[bone, name] = Channel(self.owner, bone, name, [None] * len(NEUTRAL[name]), NEUTRAL[name])
        return self._found[bone, name]


def players_of(ob: Any) -> Iterator[Any]:
    """The data-block's animation data and NLA strips, where they hold an action."""

    def strips(found: Any) -> Iterator[Any]:
        return (inner for strip in found for inner in (strip, *strips(strip.strips)))

    if animation := ob.animation_data:
        users = (animation, *(strip for track in animation.nla_tracks for strip in strips(track.strips)))
        yield from (user for user in users if user.action)
