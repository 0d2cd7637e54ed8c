"""Where an object's new keys go, in its action or on a layer, and what they must hold there to give a wanted pose."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from boneset_core._native import combined_turns

from ...scene.arrays import Floats
from ...scene.channels import (
    NEUTRAL,
    Channel,
    Channels,
    add_slot,
    add_track,
    curves_to_write,
    played_curves,
    playing_strips,
    slot_of,
)
from ...scene.movers import Mover
from ...scene.nla import active_channels, key_frames, mixing, own_curves
from .splicing import SAME_FRAME, Run, splice


@dataclass(frozen=True)
class Edit:
    """One property on each frame, as it plays now and as it should. `levers` turn its channels into distances."""

    mover: Mover
    name: str
    played: Floats
    wanted: Floats
    levers: Floats


class Destination:
    """The action that takes the keys: the object's own, made if it has none, or else a new layer's."""

    def __init__(self, edits: Sequence[Edit], frames: Floats, layer: str | None = None) -> None:
        self.ob, self.is_layer = edits[0].mover.ob, layer is not None
        animation = self.ob.animation_data or self.ob.animation_data_create()
        if layer is None:
            self.channels, self.action = Channels(own_curves(self.ob)), animation.action
            self.blend, self.influence = mixing(animation)
            return
        keyed = key_frames([edit.mover for edit in edits])
        # Beyond the frames, the layer fades out by the next key, as an edit of the action itself would.
        self._rests = [
            *map(floor, keyed[keyed < frames[0] - 0.5][-1:]),
            *map(ceil, keyed[keyed > frames[-1] + 0.5][:1]),
        ]
        _make_additive(self.ob)
        _hold_bare_channels(self.ob, edits, frames[0], f"{layer} Base")
        self.action = bpy.data.actions.new(layer)
        slot = add_slot(self.action, self.ob.name)
        self.channels = Channels(curves_to_write(self.action, slot))
        self.blend, self.influence = "COMBINE", 1.0
        span = (floor(min([frames[0], *self._rests])), ceil(max([frames[-1], *self._rests])))
        _add_strip(animation, layer, self.action, slot, span).blend_type = "COMBINE"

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
        return combined_turns(np.hstack([held, above, edit.played, edit.wanted]), self.influence)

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

    def repeat(self, edit: Edit, index: int, first: float, last: float) -> None:
        """The keys from one time to the other become all of the curve, for ever."""
        curve = self.channel(edit).curve(index)
        for key in reversed(curve.keyframe_points):
            if not first - SAME_FRAME < key.co.x < last + SAME_FRAME:
                curve.keyframe_points.remove(key, fast=True)
        if not any(modifier.type == "CYCLES" for modifier in curve.modifiers):
            curve.modifiers.new("CYCLES")
        curve.update()
        self._changed()

    def _changed(self) -> None:
        self.action.update_tag()
        self.ob.update_tag(refresh={"OBJECT", "DATA", "TIME"} if self.ob.pose else {"OBJECT", "TIME"})


def _lone_key(frame: float, value: float) -> Run:
    return Run(np.array([frame], float), np.array([value], float), np.zeros((1, 2)))


def _add_strip(animation: Any, name: str, action: Any, slot: str | None, span: Sequence[int]) -> Any:
    strip = add_track(animation, name, action, slot, span[0]).strips[0]
    strip.action_frame_end = max(span[1], strip.action_frame_end)
    strip.action_frame_start, strip.action_frame_end = span
    return strip


def _make_additive(ob: Object) -> None:
    """Lets a layer show through the object's action, which plays above every track, without changing what plays.

    Alone, the action is the same combined as replacing, and stays the one that the user edits. Over other strips it
    must become a strip itself.
    """
    animation = ob.animation_data
    blend, influence = mixing(animation)
    stays = influence == 1 and (blend == "COMBINE" or (blend == "REPLACE" and not playing_strips(animation)))
    if animation.action and (animation.action.library or not stays):
        first, last = animation.action.frame_range
        span = (floor(first), max(ceil(last), floor(first) + 1))
        strip = _add_strip(animation, animation.action.name, animation.action, slot_of(animation), span)
        strip.blend_type, strip.extrapolation = blend, animation.action_extrapolation
        if influence < 1:
            strip.influence, strip.use_animated_influence = influence, True
        animation.action = None
    animation.action_blend_type, animation.action_influence = "COMBINE", 1


def _hold_bare_channels(ob: Object, edits: Sequence[Edit], frame: float, name: str) -> None:
    """A track of its own holds each channel that nothing animates, under the layer and when that is muted."""
    animation = ob.animation_data
    owners = filter(None, map(played_curves, (animation, *playing_strips(animation))))
    animated = {(curve.data_path, curve.array_index) for owner in owners for curve in owner.fcurves}
    bare = [
        (edit, index)
        for edit in edits
        for index in range(edit.played.shape[1])
        if (edit.mover.path(edit.name), index) not in animated
    ]
    if bare:
        action = bpy.data.actions.new(name)
        slot = add_slot(action, ob.name)
        channels = Channels(curves_to_write(action, slot))
        for edit, index in bare:
            splice(channels.of(edit.mover.bone, edit.name).curve(index), _lone_key(frame, edit.played[0, index]))
        _add_strip(animation, name, action, slot, (floor(frame), floor(frame) + 1))
