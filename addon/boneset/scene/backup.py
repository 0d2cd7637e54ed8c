"""Puts objects back as they were when work that changes them in place fails."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import bpy
from bpy.types import Object, PoseBone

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
    spares = {ob: _spare_of(ob) for ob in objects}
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
def keeping_actions(ob: Object) -> Iterator[None]:
    """Gives the object its action and its NLA tracks back afterwards. Its drivers are those that it has then."""
    animation = ob.animation_data
    if animation is None or not (animation.action or len(animation.nla_tracks)):
        yield
        return
    spares = [_spare_of(ob)]
    try:
        yield
        spares.append(_spare_of(ob))
        spares[0].data, former = ob.data.copy(), spares[0].data
        remove_data([former])
        _copy_animation(spares[0], ob)
        drivers = ob.animation_data.drivers
        for curve in list(drivers):
            drivers.remove(curve)
        for curve in spares[1].animation_data.drivers if spares[1].animation_data else ():
            drivers.from_existing(src_driver=curve)
        _point_back(spares, ob)
    finally:
        remove_objects(spares)


def _spare_of(ob: Object) -> Object:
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
    _copy_animation(spare, ob)
    if ob.data is not None:
        changed, name = ob.data, ob.data.name
        ob.data = spare.data
        changed.user_remap(spare.data)
        remove_data([changed])
        ob.data.name = name
    refresh()
    _copy_properties(spare, ob)
    for name in TRANSFORM:
        setattr(ob, name, getattr(spare, name))
    for kept, own in zip((*spare.modifiers, *spare.constraints), (*ob.modifiers, *ob.constraints), strict=False):
        _copy_settings(kept, own)
    for kept in spare.pose.bones if spare.pose else ():
        own = ob.pose.bones[kept.name]
        _copy_settings(kept, own)
        _copy_properties(kept, own)
        _copy_settings(kept.color, own.color)
        for constraint in kept.constraints:
            own.constraints.copy(constraint)
    # A driver that ran while its bone or constraint was away has been marked as broken.
    for curve in drivers_of(ob):
        curve.is_valid = curve.driver.is_valid = True
    _point_back([spare], ob)
    ob.update_tag()


def _point_back(spares: Sequence[Object], ob: Object) -> None:
    """What pointed at the object points, in a copy, at that copy."""
    for spare in spares:
        spare.user_remap(ob)
        if (data := spare.data) != ob.data:
            data.user_remap(ob.data)
            remove_data([data])


def _copy_animation(source: Object, target: Object) -> None:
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


def _copy_settings(source: Any, target: Any) -> None:
    for setting in source.bl_rna.properties:
        name = setting.identifier
        if setting.is_readonly or name in DERIVED:
            continue
        value = getattr(source, name)
        value = target.id_data.pose.bones[value.name] if isinstance(value, PoseBone) else value
        if getattr(target, name) != value:
            # Some are locked by the value of another.
            with suppress(AttributeError, TypeError):
                setattr(target, name, value)


def _copy_properties(source: Any, target: Any) -> None:
    """Custom properties, with their limits."""
    for name in list(target.keys()):
        del target[name]
    for name, value in source.items():
        target[name] = value
        # Groups have no limits.
        with suppress(TypeError):
            target.id_properties_ui(name).update_from(source.id_properties_ui(name))
