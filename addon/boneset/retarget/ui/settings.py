"""What the panel holds: the armature that moves, and the map."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from bpy.props import CollectionProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Context, Object, PropertyGroup

from ...ui.tools import session_property


class BonesetMotionPair(PropertyGroup):
    """Its name is that of the rig's bone."""

    source: StringProperty(name="Follows", description="The clip's bone. With none, it keeps its place on its parent")


def _forget_map(settings: Any, context: Context) -> None:
    settings.pairs.clear()


class BonesetMotionSettings(PropertyGroup):
    source: StringProperty(name="Source", description="The armature whose action is played", update=_forget_map)
    target: StringProperty(description="The rig that the map is for")
    pairs: CollectionProperty(type=BonesetMotionPair)
    active: IntProperty(name="Bone")


def source_of(context: Context) -> Object | None:
    return context.scene.objects.get(context.window_manager.boneset_motion.source)


def shown_map(context: Context, rig: Object) -> dict[str, str | None]:
    settings = context.window_manager.boneset_motion
    return {pair.name: pair.source or None for pair in settings.pairs} if settings.target == rig.name else {}


def show_map(context: Context, rig: Object, bone_map: Mapping[str, str | None]) -> None:
    settings = context.window_manager.boneset_motion
    settings.target = rig.name
    settings.pairs.clear()
    for ours, theirs in bone_map.items():
        pair = settings.pairs.add()
        pair.name, pair.source = ours, theirs or ""


@contextmanager
def attached() -> Iterator[None]:
    with session_property("boneset_motion", PointerProperty(type=BonesetMotionSettings)):
        yield
