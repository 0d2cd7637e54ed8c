"""An object's transform keys as its action and its NLA play them, and whether it can take more."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ..common.errors import BonesetError
from .arrays import Floats, read_vectors, write_vectors
from .channels import NEUTRAL, Channels, add_slot, curves_to_write, played_curves, playing_strips, points_of, slot_of
from .movers import Mover
from .state import overridden, refresh

# Curve modifiers that roughen whatever the keys say. New keys are fitted beneath them.
ROUGHENING = {"NOISE", "STEPPED"}
# Importers key every channel. One that changes by less than this, in radians or bone lengths, stands still.
STILL = 0.01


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
    blend, influence = mixing(animation)
    if not layer and (blend == "MULTIPLY" or influence <= 0):
        raise BonesetError(
            f"'{ob.name}' multiplies by its action, or ignores it: change that in the NLA, or use a layer"
        )
    if animation.use_tweak_mode and np.diff(action_times(ob, np.array([0.0, 1.0])))[0] <= 0:
        raise BonesetError(f"'{ob.name}' is tweaking a reversed strip: play it forward, or leave Tweak Mode")


def mixing(animation: Any) -> tuple[str, float]:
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


def own_curves(ob: Object) -> Any:
    """The owner of the curves of the object's own action, which is made if there is none."""
    animation = ob.animation_data or ob.animation_data_create()
    if animation.action is None:
        # A new action that replaced would silence the strips under it, on every frame.
        if playing_strips(animation) and animation.action_blend_type == "REPLACE":
            animation.action_blend_type = "COMBINE"
        animation.action = bpy.data.actions.new(f"{ob.name}Action")
    if slot_of(animation) is None and (slot := add_slot(animation.action, ob.name)):
        animation.action_slot = animation.action.slots[slot]
    return curves_to_write(animation.action, slot_of(animation))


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


def moves_beyond(movers: Sequence[Mover], names: Sequence[str], first: float, last: float) -> tuple[bool, bool]:
    """Whether those properties have keys before the first frame, and after the last. Any strip that plays may."""
    if playing_strips(movers[0].ob.animation_data):
        return True, True
    keys = key_frames(movers, names)
    return bool((keys < first).any()), bool((keys > last).any())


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
