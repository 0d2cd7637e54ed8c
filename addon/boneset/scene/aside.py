"""Evaluating other frames aside, so that the user's frame, unkeyed pose and simulations stay as they are."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from math import floor

import bpy
from bpy.types import Depsgraph, Object

from .state import overridden


@contextmanager
def stage_for(objects: Iterable[Object]) -> Iterator[Callable[[float], Depsgraph]]:
    """Yields a function that evaluates a frame, for these objects and what they depend on alone."""
    real = bpy.context.scene.render
    with ExitStack() as stack:
        scene = bpy.data.scenes.new(".Boneset stage")
        stack.callback(bpy.data.scenes.remove, scene)
        for name in ("fps", "fps_base", "frame_map_old", "frame_map_new"):
            setattr(scene.render, name, getattr(real, name))
        for ob in set(objects):
            stack.enter_context(overridden(ob, hide_viewport=False))
            scene.collection.objects.link(ob)

        def evaluate(frame: float) -> Depsgraph:
            scene.frame_set(floor(frame), subframe=frame % 1)
            return scene.view_layers[0].depsgraph

        yield evaluate
