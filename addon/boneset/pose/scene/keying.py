"""Keys at the current frame, as Blender's own tools set them."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, PoseBone

from ...common.errors import BonesetError
from ...scene.channels import Channels
from ...scene.nla import action_times, active_channels


def is_auto_keying() -> bool:
    return bool(bpy.context.scene.tool_settings.use_keyframe_insert_auto)


def insert_keys(channels: Iterable[tuple[Any, str]], automatic: bool) -> None:
    """Each channel is a pose bone or an object, and a property. `automatic` obeys the settings of auto keying."""
    settings, options = bpy.context.scene.tool_settings, set()
    if automatic and settings.auto_keying_mode == "REPLACE_KEYS":
        options |= {"INSERTKEY_REPLACE", "INSERTKEY_AVAILABLE"}
    if automatic and bpy.context.preferences.edit.use_keyframe_insert_available:
        options.add("INSERTKEY_AVAILABLE")
    cyclic = {"INSERTKEY_CYCLE_AWARE"} if settings.use_keyframe_cycle_aware else set()
    for owner, name in channels:
        group = owner.name if isinstance(owner, PoseBone) else "Object Transforms"
        # Blender refuses a locked curve, and a key that the settings rule out; its own tools pass over both.
        with suppress(RuntimeError):
            owner.keyframe_insert(name, group=group, options=options | cyclic, keytype=settings.keyframe_type)


def require_local_action(ob: Object) -> None:
    action = ob.animation_data and ob.animation_data.action
    if action and action.library:
        raise BonesetError(f"'{ob.name}' plays the linked action '{action.name}': make it local to key it")


def curves_now(ob: Object) -> tuple[Channels, float] | None:
    """The curves of the object's action, if they alone give its values, and the time on them of the current frame."""
    channels = active_channels(ob)
    if channels is None or ob.animation_data.action_blend_type != "REPLACE":
        return None
    return channels, float(action_times(ob, np.array([bpy.context.scene.frame_float]))[0])
