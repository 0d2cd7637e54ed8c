"""Rigify: its metarigs, and generating the control rig from one."""

from contextlib import nullcontext

import addon_utils
import bpy
from bpy.types import Object

from ..common.errors import BonesetError
from .backup import keeping_actions
from .state import overridden, revealed, select_only, set_mode

# A metarig's pointers to what it generated last. Generating from a copy that kept them would overwrite those.
GENERATED = ("rigify_target_rig", "rigify_rig_ui", "rigify_widgets_collection")


def enable_rigify() -> None:
    if "rigify" in bpy.context.preferences.addons and hasattr(bpy.types.PoseBone, "rigify_type"):
        return
    if addon_utils.enable("rigify", default_set=True) is None:
        raise BonesetError("Rigify could not be enabled: enable it in Preferences > Add-ons, or use another rig")


def add_metarig(name: str) -> Object:
    enable_rigify()
    select_only([], None)
    with overridden(bpy.context.preferences.edit, use_enter_edit_mode=False):
        getattr(bpy.ops.object, f"armature_{name}_metarig_add")()
    return bpy.context.view_layer.objects.active


def is_metarig(rig: Object) -> bool:
    return "rig_id" not in rig.data and any(getattr(pose, "rigify_type", "") for pose in rig.pose.bones)


def require_metarig(rig: Object) -> None:
    enable_rigify()
    if not is_metarig(rig):
        raise BonesetError(f"'{rig.name}' is not a Rigify metarig, so there is nothing to generate: turn Generate off")


def forget_generated(rig: Object) -> None:
    for name in GENERATED:
        if hasattr(rig.data, name):
            setattr(rig.data, name, None)
        elif name in rig.data:
            del rig.data[name]


def generated_from(metarig: Object) -> Object | None:
    rig = getattr(metarig.data, "rigify_target_rig", None)
    return rig if rig is not None and bpy.context.scene.objects.get(rig.name) == rig else None


def metarig_of(rig: Object) -> Object | None:
    if "rig_id" not in rig.data:
        return None
    return next((ob for ob in bpy.context.scene.objects if ob.type == "ARMATURE" and generated_from(ob) == rig), None)


def generate_rig(metarig: Object) -> Object:
    """Generates the control rig, or generates it again, where the metarig stands."""
    enable_rigify()
    earlier = generated_from(metarig)
    # Rigify clears the animation of the rig that it generates again.
    with revealed(metarig), keeping_actions(earlier) if earlier else nullcontext():
        select_only([], metarig)
        try:
            outcome = bpy.ops.pose.rigify_generate()
        except RuntimeError as error:
            reason = str(error).strip().splitlines()[-1]
            raise BonesetError(f"Rigify could not generate from '{metarig.name}': {reason}") from error
        finally:
            active = bpy.context.view_layer.objects.active
            if active is not None and active.mode != "OBJECT":
                set_mode(active, "OBJECT")
    rig = generated_from(metarig)
    if outcome != {"FINISHED"} or rig is None:
        raise BonesetError(f"Rigify could not generate from '{metarig.name}': press its own Generate Rig to see why")
    rig.matrix_world, rig.show_in_front = metarig.matrix_world, True
    return rig
