"""Guards that give the user's mode, selection and settings back."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
from bpy.types import Object

from ..common.errors import BonesetError

# The kinds of data that fitting, templates and the importers create.
CREATED_KINDS = (
    "objects", "meshes", "armatures", "curves", "lattices", "actions", "collections", "texts", "materials", "images",
    "cameras", "lights", "node_groups", "hair_curves", "metaballs",
)  # fmt: skip


def refresh() -> None:
    """Brings world matrices, poses and the view layer's list of objects up to date."""
    bpy.context.view_layer.update()


def select_only(objects: Iterable[Object], active: Object | None) -> None:
    refresh()
    wanted = {*objects, active}
    layer = bpy.context.view_layer
    for ob in layer.objects:
        if ob.select_get() != (ob in wanted):
            ob.select_set(ob in wanted)
    layer.objects.active = active if active is not None and active in set(layer.objects) else None


@contextmanager
def overridden(owner: Any, **values: Any) -> Iterator[None]:
    """Sets attributes for a while. One that is right already is left alone, so nothing is evaluated again."""
    before = {name: getattr(owner, name) for name, value in values.items() if getattr(owner, name) != value}
    try:
        for name in before:
            setattr(owner, name, values[name])
        yield
    finally:
        for name, value in before.items():
            setattr(owner, name, value)


@contextmanager
def object_mode() -> Iterator[None]:
    """Works in Object Mode, which also stores pending edits; then gives back the mode and the selection."""
    layer = bpy.context.view_layer
    refresh()
    active = layer.objects.active
    selected = set(layer.objects.selected)
    mode = active.mode if active else "OBJECT"
    if mode != "OBJECT":
        set_mode(active, "OBJECT")
    try:
        yield
    finally:
        select_only([], active)
        for ob in layer.objects:
            if ob.select_get() != (ob in selected):
                ob.select_set(ob in selected)
        if mode != "OBJECT":
            set_mode(active, mode)


def set_mode(ob: Object, mode: Any) -> None:
    """Changes the mode of the active object, even from an editor whose context shows another."""
    with overridden(ob, hide_viewport=False), bpy.context.temp_override(active_object=ob, object=ob):
        bpy.ops.object.mode_set(mode=mode)


@contextmanager
def selectable(objects: Iterable[Object]) -> Iterator[None]:
    """Those whose collections are hidden, excluded or locked are in the scene's own collection too, for a while."""
    own, usable = bpy.context.scene.collection.objects, set(_open_collections(bpy.context.view_layer.layer_collection))
    with ExitStack() as stack:
        for ob in (ob for ob in objects if usable.isdisjoint(ob.users_collection)):
            own.link(ob)
            stack.callback(own.unlink, ob)
        refresh()
        yield


def _open_collections(layer: Any) -> Iterator[Any]:
    yield layer.collection
    for child in layer.children:
        if not (child.exclude or child.hide_viewport or child.collection.hide_viewport or child.collection.hide_select):
            yield from _open_collections(child)


@contextmanager
def revealed(ob: Object) -> Iterator[None]:
    """Blender's operators pass over a hidden object."""
    if ob not in set(bpy.context.view_layer.objects):
        raise BonesetError(f"'{ob.name}' is not in this view layer: include its collection")
    hidden = ob.hide_get()
    with overridden(ob, hide_viewport=False, hide_select=False):
        ob.hide_set(False)
        try:
            yield
        finally:
            ob.hide_set(hidden)


@contextmanager
def evaluating(objects: Iterable[object]) -> Iterator[None]:
    """Blender leaves out an object that is disabled, or whose collection is: its place and its shape are stale."""
    with ExitStack() as stack:
        unseen = {ob for ob in objects if isinstance(ob, Object) and not ob.visible_get()}
        for ob in unseen:
            stack.enter_context(overridden(ob, hide_viewport=False))
        scene_objects = bpy.context.scene.collection.objects
        # `is_evaluated` cannot tell which need it: it also holds for a stale object that a fit's record points at.
        for ob in unseen.difference(scene_objects):
            scene_objects.link(ob)
            stack.callback(scene_objects.unlink, ob)
        refresh()
        yield


@contextmanager
def editing(rig: Object) -> Iterator[Any]:
    """Yields the rig's edit bones, none of which may be kept afterwards. Call it in Object Mode."""
    refresh()
    with revealed(rig), overridden(rig.data, use_mirror_x=False):
        select_only([], rig)
        set_mode(rig, "EDIT")
        try:
            yield rig.data.edit_bones
        finally:
            set_mode(rig, "OBJECT")


@contextmanager
def at_rest(rigs: Iterable[Object]) -> Iterator[None]:
    with ExitStack() as stack:
        for armature in {rig.data for rig in rigs}:
            stack.enter_context(overridden(armature, pose_position="REST"))
        refresh()
        yield


def existing_data() -> set[Any]:
    return {block for kind in CREATED_KINDS for block in getattr(bpy.data, kind)}


def remove_data(blocks: Iterable[Any]) -> None:
    bpy.data.batch_remove(list(blocks))


def remove_objects(objects: Sequence[Object]) -> None:
    """Removes the objects, and their data where nothing else uses it."""
    data = {ob.data for ob in objects if ob.data is not None}
    remove_data(objects)
    remove_data(block for block in data if block.users == 0)


@contextmanager
def removing_new_data_on_error() -> Iterator[None]:
    before = existing_data()
    try:
        yield
    except BaseException:
        remove_data(existing_data() - before)
        raise


def home_of(ob: Object) -> Any:
    """A collection of the object's in which a new one can be seen and edited; or else the scene's."""
    usable = _open_collections(bpy.context.view_layer.layer_collection)
    own = (each for each in usable if each in ob.users_collection and not (each.library or each.override_library))
    return next(own, bpy.context.scene.collection)
