"""The rig that the command's clips go on, and what follows them."""

from collections.abc import Sequence
from pathlib import Path

import bpy
from bpy.types import Action, Object

from ...chains import bake_springs
from ...common.errors import BonesetError
from ...scene.chains import read_chains
from ...scene.channels import assign_action, curve_sets
from ...scene.importers import restore_clip_names
from ...scene.skinning import skinned_to


def main_rig(path: Path, name: str | None) -> Object:
    rigs = sorted((ob for ob in bpy.context.scene.objects if ob.type == "ARMATURE"), key=lambda ob: ob.name)
    if not rigs:
        raise BonesetError(f"{path}: has no armature; rig it with `boneset fit --motion`")
    if not (named := [ob for ob in rigs if name in (None, ob.name)]):
        raise BonesetError(f"{path}: has no armature named '{name}', only {', '.join(ob.name for ob in rigs)}")
    rig = max(named, key=lambda rig: (sum(len(ob.data.vertices) for ob in skinned_to(rig)), len(rig.data.bones)))
    rig.data.pose_position = "POSE"
    restore_clip_names(rig, path)
    return rig


def _span(action: Action) -> tuple[int, int]:
    return round(action.frame_range[0]), round(action.frame_range[1])


def swing_chains(rig: Object, actions: Sequence[Action], loop: bool) -> None:
    """The last action is the rig's own again afterwards."""
    for action in actions if read_chains(rig) else ():
        assign_action(rig.animation_data, action, next(iter(curve_sets(action))))
        bake_springs(rig, frames=_span(action), loop=loop)


def show_clips(actions: Sequence[Action]) -> None:
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = _span(actions[-1])
