"""Puts objects back as they were when work that changes them in place fails."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import bpy
from bpy.types import Bone, Object, PoseBone

from .drivers import drivers_of
from .state import overridden, refresh, remove_data, remove_objects, removing_new_data_on_error, set_mode

TRANSFORM = (
    "location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale", "matrix_parent_inverse",
    "delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale",
)  # fmt: skip
# They are worked out from other settings, and writing them would change those.
DERIVED = {"matrix", "matrix_basis", "name", "active"}


@contextmanager
def restored_on_error(objects: Sequence[Object]) -> Iterator[None]:
    """For armatures and their helpers, in Object Mode. The objects stay the same ones; their data is exchanged."""
    spares = {ob: spare_of(ob) for ob in objects}
    held = {c: (c.parent_type, c.parent_bone, c.matrix_parent_inverse.copy()) for ob in objects for c in ob.children}
    hidden = {ob: ob.hide_get() for ob in objects}
    try:
        with removing_new_data_on_error():
            yield
    except BaseException:
        for ob, spare in spares.items():
            _restore(ob, spare)
            if ob.hide_get() != hidden[ob]:
                ob.hide_set(hidden[ob])
        for child, (kind, bone, inverse) in held.items():
            child.parent_type, child.parent_bone, child.matrix_parent_inverse = kind, bone, inverse
        raise
    finally:
        remove_objects(list(spares.values()))
        refresh()


@contextmanager
def with_own_data(objects: Sequence[Object]) -> Iterator[None]:
    """Objects that share their data with others get a copy of it, for good unless the work fails."""
    shared = {ob: ob.data for ob in objects if ob.data is not None and ob.data.users > 1 + ob.data.use_fake_user}
    shared = {ob: data for ob, data in shared.items() if any(o != ob and o.data == data for o in bpy.data.objects)}
    for ob, data in shared.items():
        ob.data = data.copy()
    refresh()
    try:
        yield
    except BaseException:
        for ob, data in shared.items():
            copy, ob.data = ob.data, data
            remove_data([copy])
        raise


def spare_of(ob: Object) -> Object:
    """A copy with its own data, in no scene."""
    spare = ob.copy()
    if ob.data is not None:
        spare.data = ob.data.copy()
    return spare


def _restore(ob: Object, spare: Object) -> None:
    if ob.mode != "OBJECT":
        set_mode(ob, "OBJECT")
    for pose in ob.pose.bones if ob.pose else ():
        for constraint in list(pose.constraints):
            pose.constraints.remove(constraint)
    copy_animation(spare, ob)
    if ob.data is not None:
        changed, name = ob.data, ob.data.name
        ob.data = spare.data
        changed.user_remap(spare.data)
        remove_data([changed])
        ob.data.name = name
    refresh()
    _replace_properties(spare, ob)
    for name in TRANSFORM:
        setattr(ob, name, getattr(spare, name))
    for kept, own in zip((*spare.modifiers, *spare.constraints), (*ob.modifiers, *ob.constraints), strict=False):
        copy_settings(kept, own)
    for kept in spare.pose.bones if spare.pose else ():
        own = ob.pose.bones[kept.name]
        copy_settings(kept, own)
        _replace_properties(kept, own)
        copy_settings(kept.color, own.color)
        for constraint in kept.constraints:
            own.constraints.copy(constraint)
    # A driver that ran while its bone or constraint was away has been marked as broken.
    for curve in drivers_of(ob):
        curve.is_valid = curve.driver.is_valid = True
    point_back([spare], ob)
    ob.update_tag()


def point_back(spares: Sequence[Object], ob: Object) -> None:
    """What pointed at the object points, in a copy, at that copy."""
    for spare in spares:
        spare.user_remap(ob)
        if (data := spare.data) != ob.data:
            data.user_remap(ob.data)
            remove_data([data])


def copy_animation(source: Object, target: Object) -> None:
    """Of the object and of its data. Only an operator can copy NLA tracks whole."""
    scene = bpy.context.scene
    scene.collection.objects.link(source)
    try:
        with overridden(target, hide_viewport=False, hide_select=False):
            target.hide_set(False)
            refresh()
            layer = bpy.context.view_layer
            for ob in layer.objects:
                ob.select_set(ob == target)
            with bpy.context.temp_override(active_object=source, object=source):
                bpy.ops.object.make_links_data(type="ANIMATION")
    finally:
        scene.collection.objects.unlink(source)


def copy_settings(source: Any, target: Any) -> None:
    for setting in source.bl_rna.properties:
        name = setting.identifier
        if setting.is_readonly or name in DERIVED:
            continue
        value = getattr(source, name)
        value = target.id_data.pose.bones.get(value.name) if isinstance(value, PoseBone) else value
        value = target.id_data.bones.get(value.name) if isinstance(value, Bone) else value
        if getattr(target, name) != value:
            # Some are locked by the value of another.
            with suppress(AttributeError, TypeError):
                setattr(target, name, value)


def _replace_properties(source: Any, target: Any) -> None:
    for name in list(target.keys()):
        del target[name]
    copy_properties(source, target, source.keys())


def copy_properties(source: Any, target: Any, names: Collection[str]) -> None:
    """Those of the custom properties that the target lacks, with their limits."""
    for name in (name for name in names if name not in target):
        target[name] = source[name]
        # Groups have no limits.
        with suppress(TypeError):
            target.id_properties_ui(name).update_from(source.id_properties_ui(name))
