"""Where an object's new keys go, in its action or on a layer, and what they must hold there to give a wanted pose."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from math import ceil, floor
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Quaternion

from ..errors import BonesetError
from .arrays import Floats, read_vectors, write_vectors
from .channels import (
    NEUTRAL,
    Channel,
    Channels,
    add_slot,
    assign_action,
    curves_to_write,
    played_curves,
    playing_strips,
    slot_of,
)
from .movers import Mover
from .splicing import Run, points_of, splice
from .state import overridden, refresh

# Curve modifiers that roughen whatever the keys say. New keys are fitted beneath them.
ROUGHENING = {"NOISE", "STEPPED"}
# Importers key every channel. One that changes by less than this, in radians or bone lengths, stands still.
STILL = 0.01


@dataclass(frozen=True)
class Edit:
    """One property on each frame, as it plays now and as it should. `levers` turn its channels into distances."""

    mover: Mover
    name: str
    played: Floats
    wanted: Floats
    levers: Floats


def require_keyable(ob: Object, layer: bool = False) -> None:
    animation = ob.animation_data
    action = animation and animation.action
    if ob.library or (action and not layer and (action.library or action.override_library)):
        raise BonesetError(f"'{ob.name}' or its action is linked from another file: make it local, or an override")
    if ob.pose and ob.data.pose_position != "POSE":
        raise BonesetError(f"'{ob.name}' is in its rest position: switch it to Pose Position")
    if animation is None:
        return
    if any(track.is_solo for track in animation.nla_tracks) and not animation.use_tweak_mode:
        raise BonesetError(f"'{ob.name}' plays one NLA track solo, so new keys would not show: turn that off")
    if layer and (animation.use_tweak_mode or not animation.use_nla):
        raise BonesetError(f"'{ob.name}' cannot take a layer now: leave the NLA's Tweak Mode, and turn its NLA on")
    blend, influence = _mixing(animation)
    if not layer and (blend == "MULTIPLY" or influence <= 0):
        raise BonesetError(
            f"'{ob.name}' multiplies by its action, or ignores it: change that in the NLA, or use a layer"
        )
    if animation.use_tweak_mode and np.diff(action_times(ob, np.array([0.0, 1.0])))[0] <= 0:
        raise BonesetError(f"'{ob.name}' is tweaking a reversed strip: play it forward, or leave Tweak Mode")


def _mixing(animation: Any) -> tuple[str, float]:
    """How the action being edited is mixed with what lies under it."""
    if animation.use_tweak_mode:
        for strip in (strip for track in animation.nla_tracks for strip in track.strips if strip.active):
            return strip.blend_type, strip.influence if strip.use_animated_influence else 1.0
    return animation.action_blend_type, animation.action_influence


def action_times(ob: Object, frames: Floats, back: bool = False) -> Floats:
    """The scene's frames as times in the action being edited; with `back`, the other way."""
    animation = ob.animation_data
    if animation is None or not animation.use_tweak_mode:
        return frames
    return np.array([animation.nla_tweak_strip_time_to_scene(frame, invert=not back) for frame in frames])


def active_channels(ob: Object) -> Channels | None:
    owner = played_curves(ob.animation_data)
    return None if owner is None else Channels(owner)


def key_frames(movers: Sequence[Mover], names: Sequence[str] = tuple(NEUTRAL)) -> Floats:
    """The frames on which any of them has a transform key. They are all of one object."""
    channels = active_channels(movers[0].ob) if movers else None
    if channels is None:
        return np.empty(0)
    times = [channels.of(mover.bone, name).times() for mover in movers for name in names]
    return np.unique(action_times(movers[0].ob, np.concatenate(times), back=True).round(2))


def keyed_properties(ob: Object) -> list[tuple[Mover, str]]:
    """The transform properties that have curves in its action, of itself and of the bones that it still has."""
    channels = active_channels(ob)
    if channels is None:
        return []
    bones = [None, *(pose.name for pose in (ob.pose.bones if ob.pose else ()) if pose.name in channels.bones)]
    return [(Mover(ob, bone), name) for bone in bones for name in NEUTRAL if channels.of(bone, name).keyed]


def is_animated(mover: Mover, names: Sequence[str] = tuple(NEUTRAL)) -> bool:
    """Whether a key of those properties, in the action or a layer, differs from another by more than rounding."""
    animation = mover.ob.animation_data
    for owner in filter(None, map(played_curves, (animation, *playing_strips(animation)))):
        for name in names:
            least = STILL * (mover.point("TAIL").length if name == "location" else 1)
            curves = (owner.fcurves.find(mover.path(name), index=index) for index in range(len(NEUTRAL[name])))
            if any(
                np.ptp(points_of(curve)[:, 0, 1]) > least for curve in curves if curve and len(curve.keyframe_points)
            ):
                return True
    return False


def frozen_channels(mover: Mover, name: str) -> list[int]:
    """The channels that a key would not move, or whose curves the user has locked."""
    animation, path = mover.ob.animation_data, mover.path(name)
    owner = played_curves(animation)
    driven = [curve for curve in (animation.drivers if animation else ()) if not curve.mute]
    shut = [curve for curve in (owner.fcurves if owner else ()) if curve.data_path == path and _is_shut(curve)]
    return sorted({curve.array_index for curve in (*driven, *shut) if curve.data_path == path})


def _is_shut(curve: Any) -> bool:
    return any(each.lock or each.mute for each in (curve, curve.group) if each is not None)


@contextmanager
def smooth_curves(movers: Sequence[Mover]) -> Iterator[None]:
    with ExitStack() as stack:
        channels = active_channels(movers[0].ob)
        for mover in movers if channels else ():
            curves = [curve for name in NEUTRAL for curve in channels.of(mover.bone, name).keyed] if channels else []
            for modifier in (each for curve in curves for each in curve.modifiers if each.type in ROUGHENING):
                stack.enter_context(overridden(modifier, mute=True))
        yield


@contextmanager
def unkeyed_pose_kept(ob: Object) -> Iterator[set[str | None]]:
    """A change to an action plays it again, over what was posed and not yet keyed; this puts that back.

    Bones that are added to the set, and the object if None is, take their new animation instead.
    """
    refresh()
    bones = ob.pose.bones if ob.pose else None
    own = {name: getattr(ob, name)[:] for name in NEUTRAL}
    before = {name: read_vectors(bones, name, len(value)) for name, value in NEUTRAL.items()} if bones else {}
    animated: set[str | None] = set()
    try:
        yield animated
    finally:
        refresh()
        for name, values in before.items():
            now = read_vectors(bones, name, values.shape[1])
            rows = [bones.find(bone) for bone in animated if bone is not None] if bones else []
            values[rows] = now[rows]
            if not np.array_equal(values, now):
                write_vectors(bones, name, values)
                ob.update_tag()
        for name, value in own.items():
            if None not in animated and getattr(ob, name)[:] != value:
                setattr(ob, name, value)
        refresh()


class Destination:
    """The action that takes the keys: the object's own, made if it has none, or else a new layer's."""

    def __init__(self, edits: Sequence[Edit], frames: Floats, layer: str | None = None) -> None:
        self.ob, self.is_layer = edits[0].mover.ob, layer is not None
        animation = self.ob.animation_data or self.ob.animation_data_create()
        if layer is None:
            self.channels, self.action = Channels(_own_curves(self.ob)), animation.action
            self.blend, self.influence = _mixing(animation)
            return
        keyed = key_frames([edit.mover for edit in edits])
        # Beyond the frames, the layer fades out by the next key, as an edit of the action itself would.
        self._rests = [
            *map(floor, keyed[keyed < frames[0] - 0.5][-1:]),
            *map(ceil, keyed[keyed > frames[-1] + 0.5][:1]),
        ]
        _make_additive(self.ob, edits, frames)
        self.action = bpy.data.actions.new(layer)
        slot = add_slot(self.action, self.ob.name)
        self.channels = Channels(curves_to_write(self.action, slot))
        self.blend, self.influence = "COMBINE", 1.0
        span = (floor(min([frames[0], *self._rests])), ceil(max([frames[-1], *self._rests])))
        _add_track(animation, layer, self.action, slot, span).blend_type = "COMBINE"

    def channel(self, edit: Edit) -> Channel:
        return self.channels.of(edit.mover.bone, edit.name)

    def values(self, edit: Edit, times: Floats) -> tuple[Floats, Floats]:
        """What the action holds at those times, and what it must hold instead."""
        channel = self.channel(edit)
        held = channel.sample(times)
        missing = [curve is None or curve.is_empty for curve in channel.curves]
        if self.blend != "COMBINE":
            held[:, missing] = edit.played[:, missing] if self.blend == "REPLACE" else 0
        elif edit.name == "scale":
            return held, held * (edit.wanted / np.where(edit.played == 0, 1, edit.played)) ** (1 / self.influence)
        elif edit.name == "rotation_quaternion":
            return held, self._turned(edit, held, times)
        if (self.blend, self.influence) == ("REPLACE", 1):
            return held, edit.wanted
        return held, held + (edit.wanted - edit.played) / self.influence * (-1 if self.blend == "SUBTRACT" else 1)

    def _turned(self, edit: Edit, held: Floats, times: Floats) -> Floats:
        """Combined quaternions multiply, from the lowest track to the object's own action."""
        channels = active_channels(self.ob) if self.is_layer else None
        above = (
            channels.of(edit.mover.bone, edit.name).sample(times)
            if channels
            else np.tile((1, 0, 0, 0), (len(times), 1))
        )
        turned: list[Floats] = []
        for row in zip(held, above, edit.played, edit.wanted, strict=True):
            own, top, played, wanted = (Quaternion(each).normalized() for each in row)
            change = top @ played.inverted() @ wanted @ top.inverted()
            if self.influence < 1:
                change = Quaternion(change.axis, change.angle / self.influence)
            turn = np.array(own @ change) * np.linalg.norm(row[0])
            turned.append(turn if turn @ (turned[-1] if turned else row[0]) >= 0 else -turn)
        return np.array(turned)

    def write(self, edit: Edit, index: int, run: Run, joined: tuple[bool, bool] = (False, False)) -> None:
        channel = self.channel(edit)
        is_new, curve = channel.curves[index] is None, channel.curve(index)
        for frame in self._rests if is_new and self.is_layer else ():
            splice(curve, _lone_key(frame, NEUTRAL[edit.name][index]))
        splice(curve, run, joined)
        self._changed()

    def key(self, edit: Edit, index: int, times: Floats, values: Floats) -> None:
        """Ordinary keys, with the user's own defaults for their handles."""
        curve = self.channel(edit).curve(index)
        for time, value in zip(times.tolist(), values.tolist(), strict=True):
            curve.keyframe_points.insert(time, value)
        curve.update()
        self._changed()

    def _changed(self) -> None:
        self.action.update_tag()
        self.ob.update_tag(refresh={"OBJECT", "DATA", "TIME"} if self.ob.pose else {"OBJECT", "TIME"})


def _lone_key(frame: float, value: float) -> Run:
    return Run(np.array([frame], float), np.array([value], float), np.zeros((1, 2)))


def _own_curves(ob: Object) -> Any:
    animation = ob.animation_data
    if animation.action is None:
        # A new action that replaced would silence the strips under it, on every frame.
        if playing_strips(animation) and animation.action_blend_type == "REPLACE":
            animation.action_blend_type = "COMBINE"
        animation.action = bpy.data.actions.new(f"{ob.name}Action")
    if slot_of(animation) is None and (slot := add_slot(animation.action, ob.name)):
        animation.action_slot = animation.action.slots[slot]
    return curves_to_write(animation.action, slot_of(animation))


def _add_track(animation: Any, name: str, action: Any, slot: str | None, span: Sequence[int]) -> Any:
    track = animation.nla_tracks.new()
    track.name = name
    strip = track.strips.new(name, span[0], action)
    assign_action(strip, action, slot)
    strip.action_frame_end = max(span[1], strip.action_frame_end)
    strip.action_frame_start, strip.action_frame_end = span
    return strip


def _make_additive(ob: Object, edits: Sequence[Edit], frames: Floats) -> None:
    """Lets a layer show through the object's action, which plays above every track, without changing what plays.

    Alone, the action is the same combined as replacing, and stays the one that the user edits. Over other strips it
    must become a strip itself.
    """
    animation = ob.animation_data
    blend, influence = _mixing(animation)
    stays = influence == 1 and (blend == "COMBINE" or (blend == "REPLACE" and not playing_strips(animation)))
    if animation.action and (animation.action.library or not stays):
        first, last = animation.action.frame_range
        span = (floor(first), max(ceil(last), floor(first) + 1))
        strip = _add_track(animation, animation.action.name, animation.action, slot_of(animation), span)
        strip.blend_type, strip.extrapolation = blend, animation.action_extrapolation
        if influence < 1:
            strip.influence, strip.use_animated_influence = influence, True
        animation.action = None
    animation.action_blend_type, animation.action_influence = "COMBINE", 1
    # Under a layer, a channel that nothing animates would fall to its default.
    owners = filter(None, map(played_curves, (animation, *playing_strips(animation))))
    animated = {(curve.data_path, curve.array_index) for owner in owners for curve in owner.fcurves}
    for edit in edits:
        bare = [index for index in range(edit.played.shape[1]) if (edit.mover.path(edit.name), index) not in animated]
        channel = Channels(_own_curves(ob)).of(edit.mover.bone, edit.name) if bare else None
        for index in bare if channel else ():
            splice(channel.curve(index), _lone_key(frames[0], edit.played[0, index]))  # type: ignore[union-attr]
