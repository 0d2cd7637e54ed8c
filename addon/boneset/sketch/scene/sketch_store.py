"""The strokes that an armature keeps until they become bones, and the joints that they snap to."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from boneset_core._native import Sketch

from ...common.errors import BonesetError, blaming
from ...scene.armature import require_local_bones, require_scale
from ...scene.stored import StoredProperty

SKETCH = StoredProperty("boneset_sketch", 1, "strokes", "use Clear Sketch", on_data=True)


def checked_armature(rig: object) -> Object:
    """An armature that bones can be added to. It may have none yet."""
    if not isinstance(rig, Object) or rig.type != "ARMATURE":
        raise BonesetError(f"'{getattr(rig, 'name', rig)}' is not an armature object")
    require_local_bones(rig)
    require_scale(rig)
    return rig


def mirrors_edits(rig: Object) -> bool:
    return rig.data.use_mirror_x


def has_sketch(rig: Object) -> bool:
    return SKETCH.is_on(rig)


def stored_text(rig: Object) -> str:
    return SKETCH.read(rig, lambda stored: str(stored["strokes"])) or "[]"


def read_sketch(rig: Object) -> Sketch:
    with blaming(rig.name):
        return Sketch(stored_text(rig), np.array(rig.matrix_world))


def write_sketch(rig: Object, sketch: Sketch | None) -> None:
    if sketch is not None and sketch.ids:
        SKETCH.write(rig, {"strokes": sketch.text(np.linalg.inv(np.array(rig.matrix_world)))})
    else:
        SKETCH.write(rig, None)
    widen_undo()


def widen_undo() -> None:
    """Makes the next undo step hold the whole file.

    In Edit Mode a step holds only the edit bones, and would leave strokes, constraints and drivers as they are.
    Blender stores the rest as well whenever a data-block has come or gone.
    """
    bpy.data.texts.remove(bpy.data.texts.new("Boneset"))


def bone_ends(rig: Object) -> dict[str, tuple[Any, Any]]:
    """Each bone's head and tail in the world, in any mode. Deforming bones come first."""
    world, editing = rig.matrix_world, rig.data.is_editmode
    bones = sorted(rig.data.edit_bones if editing else rig.data.bones, key=lambda bone: not bone.use_deform)
    if editing:
        return {bone.name: (world @ bone.head, world @ bone.tail) for bone in bones}
    return {bone.name: (world @ bone.head_local, world @ bone.tail_local) for bone in bones}


def shown_joints(rig: Object) -> list[tuple[str, Any]]:
    """In Edit Mode, the ends of the bones that show, each with the bone that a stroke from there hangs from."""
    bones = [
        bone
        for bone in rig.data.edit_bones
        if not bone.hide and (not bone.collections or any(each.is_visible_effectively for each in bone.collections))
    ]
    bones.sort(key=lambda bone: not bone.use_deform)
    tails = [(bone.name, (rig.matrix_world @ bone.tail)[:]) for bone in bones]
    return tails + [(bone.name, (rig.matrix_world @ bone.head)[:]) for bone in bones if not bone.use_connect]


def deforming_bones(rig: Object) -> list[str]:
    return [bone.name for bone in (rig.data.edit_bones if rig.data.is_editmode else rig.data.bones) if bone.use_deform]
