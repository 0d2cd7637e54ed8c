"""A copy of a rig with only the bones that one of them depends on. Blender evaluates all or none of an armature."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
from bpy.types import Object

from ...scene.data_paths import split_path
from ...scene.drivers import drivers_of
from ...scene.movers import Mover

# The copy pays for itself from so many frames, if it is spared so many bones.
LEAST_FRAMES, LEAST_SPARED = 30, 100
BONE_FIELDS = (("target", "subtarget"), ("pole_target", "pole_subtarget"), ("space_object", "space_subtarget"))


@contextmanager
def pruned(mover: Mover, frames: int) -> Iterator[Mover]:
    """The same mover, in such a copy where that is quicker and sure to move alike."""
    rig = mover.ob
    is_worth_it = mover.bone is not None and frames >= LEAST_FRAMES and len(rig.pose.bones) > LEAST_SPARED
    is_own = is_worth_it and not any(each.library or each.override_library for each in (rig, rig.data))
    needed = _needed(rig, mover.bone) if is_own else None

    if needed is None or len(rig.pose.bones) - len(needed) < LEAST_SPARED:
        yield mover
        return
    with ExitStack() as stack:
        copy, data = rig.copy(), rig.data.copy()
        stack.callback(bpy.data.batch_remove, [copy, data])
        data.animation_data_clear()
        _keep_only(data, needed)
        copy.data = data
        for curve in [each for each in drivers_of(copy) if split_path(each.data_path)[0] not in (None, *needed)]:
            copy.animation_data.drivers.remove(curve)
        for pose in copy.pose.bones:
            pose.custom_shape = None
        yield Mover(copy, mover.bone)


def _keep_only(data: Any, names: set[str]) -> None:
    """In a scene of its own, so that the user's mode is not touched."""
    scene, ob = bpy.data.scenes.new(".Boneset pruning"), bpy.data.objects.new(".Boneset pruning", data)
    try:
        scene.collection.objects.link(ob)
        layer, data.use_mirror_x = scene.view_layers[0], False
        layer.objects.active = ob
        with bpy.context.temp_override(scene=scene, view_layer=layer, active_object=ob, object=ob, edit_object=None):
            bpy.ops.object.mode_set(mode="EDIT")
            for bone in [bone for bone in data.edit_bones if bone.name not in names]:
                data.edit_bones.remove(bone)
            bpy.ops.object.mode_set(mode="OBJECT")
    finally:
        bpy.data.batch_remove([ob, scene])


def _needed(rig: Object, bone: str | None) -> set[str] | None:
    """None when something may read any bone: a script, or the curve of a bendy bone."""
    driven: dict[str | None, list[Any]] = {}
    for curve in drivers_of(rig):
        driven.setdefault(split_path(curve.data_path)[0], []).append(curve.driver)
    solvers: dict[str, list[str]] = {}
    for pose in rig.pose.bones:
        for solver in (each for each in pose.constraints if each.type in {"IK", "SPLINE_IK"}):
            for link in [pose, *pose.parent_recursive][: (solver.chain_count and (solver.chain_count + 1)) or None]:
                solvers.setdefault(link.name, []).append(pose.name)
    found: set[str | None] = set()
    waiting = [bone, None]
    while waiting:
        if (name := waiting.pop()) in found or (name is not None and name not in rig.pose.bones):
            continue
        found.add(name)
        holder = Mover(rig, name).holder
        if name is not None:
            waiting += [holder.parent and holder.parent.name, *solvers.get(name, ())]
        for constraint in holder.constraints:
            for link in (constraint, *getattr(constraint, "targets", ())):
                named = [getattr(link, field) for ob, field in BONE_FIELDS if getattr(link, ob, None) == rig]
                is_curved = constraint.type == "ARMATURE" or getattr(constraint, "use_bbone_shape", False)
                if is_curved and any(getattr(rig.data.bones.get(each), "bbone_segments", 1) > 1 for each in named):
                    return None
                waiting += named
        for driver in driven.get(name, ()):
            targets = [target for variable in driver.variables for target in variable.targets if target.id == rig]
            is_script = driver.type == "SCRIPTED" and not driver.is_simple_expression
            if is_script or any("[" in each.data_path and _is_odd(each.data_path) for each in targets):
                return None
            waiting += [each for target in targets for each in (target.bone_target, split_path(target.data_path)[0])]
    return {name for name in found if name is not None}


def _is_odd(path: str) -> bool:
    """Whether it reaches a bone in some other way than by its name in the pose."""
    return split_path(path)[0] is None and not path.startswith('["')
