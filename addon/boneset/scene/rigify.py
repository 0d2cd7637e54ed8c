"""Rigify: its metarigs, and generating the control rig from one."""

from itertools import count
from typing import Any

import addon_utils
import bpy
from bpy.types import Object

from ..common.errors import BonesetError
from .additions import additions_kept, note_generated
from .hierarchy import bone_of, reparent
from .state import overridden, refresh, remove_data, revealed, select_only, selectable, set_mode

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
    return "rig_id" not in rig.data and any(
        getattr(pose, "rigify_type", pose.get("rigify_type")) for pose in rig.pose.bones
    )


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
    found = (ob for ob in bpy.context.scene.objects if ob.type == "ARMATURE" and generated_from(ob) == rig)
    # A duplicate of the metarig points at the same rig, and is named after its original.
    return min(found, key=lambda ob: ob.name_full, default=None)


def metarig_bones(rig: Object) -> set[str]:
    metarig = metarig_of(rig)
    return set(metarig.data.bones.keys()) if metarig else set()


def deforming_names(metarig: Object, rig: Object) -> dict[str, str]:
    """For each of the metarig's bones, the generated one that deforms in its place."""
    return {bone.name: f"DEF-{bone.name}" for bone in metarig.data.bones if f"DEF-{bone.name}" in rig.data.bones}


def generate_rig(metarig: Object) -> Object:
    """Generates the control rig where the metarig stands, and hides that. One that exists stays where it is."""
    enable_rigify()
    earlier, layer = generated_from(metarig), bpy.context.view_layer
    collection = layer.active_layer_collection
    # Rigify passes over objects in collections that cannot be selected.
    with selectable([metarig, *filter(None, [earlier])]), revealed(metarig):
        with additions_kept(earlier) if earlier else overridden(metarig.data, rigify_rig_basename=_free_name(metarig)):
            rig = _generate(metarig)
            note_generated(rig)
        if earlier is None:
            refresh()
            reparent(rig, metarig.parent, bone_of(metarig))
            rig.matrix_parent_inverse, rig.matrix_basis = metarig.matrix_parent_inverse, metarig.matrix_basis
            rig.show_in_front = True
    layer.active_layer_collection = collection
    if earlier is None:
        metarig.hide_set(True)
    refresh()
    return rig


def _free_name(metarig: Object) -> str:
    """Rigify finds widgets by the new rig's name, and so would take those of a rig that once had that name."""
    data: Any = metarig.data
    renamed = (metarig.name.replace(old, new) for old, new in (("metarig", "rig"), ("META", "RIG")))
    name = data.rigify_rig_basename or next((each for each in renamed if each != metarig.name), f"RIG-{metarig.name}")
    taken = {each.name.removeprefix("WGTS_") for each in bpy.data.collections if each.name.startswith("WGTS_")}
    if data.rigify_widgets_collection:
        return data.rigify_rig_basename
    names = (f"{name[:50]}.{number:03}" if number else name for number in count())
    return next(each for each in names if taken.isdisjoint({each, each.replace("RIG-", "")}))


def _generate(metarig: Object) -> Object:
    before = set(bpy.data.armatures)
    select_only([], metarig)
    try:
        outcome = bpy.ops.pose.rigify_generate()  # type: ignore[attr-defined]
    except RuntimeError as error:
        reason = str(error).strip().splitlines()[-1]
        raise BonesetError(f"Rigify could not generate from '{metarig.name}': {reason}") from error
    finally:
        active = bpy.context.view_layer.objects.active
        if active is not None and active.mode != "OBJECT":
            set_mode(active, "OBJECT")
    # Rigify leaves the copy of the metarig that it has joined.
    remove_data(armature for armature in bpy.data.armatures if armature not in before and not armature.users)
    rig = generated_from(metarig)
    if outcome != {"FINISHED"} or rig is None:
        raise BonesetError(f"Rigify could not generate from '{metarig.name}': press its own Generate Rig to see why")
    return rig
