"""What the operators and panels share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import bpy
from bpy.types import Context, Object, Operator

from ..common.errors import BonesetError
from ..common.notes import gathering
from ..scene.meshes import is_dress
from ..scene.skinning import skinned_to
from ..scene.state import select_only, set_mode

# An object or None. An operator's poll rules None out, so mypy is not to ask for a test.
Polled: TypeAlias = Object | Any


class BonesetOperator(Operator):
    """One undo step, whose errors reach the user as a report. Subclasses define `run`."""

    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012

    def run(self, context: Context) -> None:
        raise NotImplementedError

    @contextmanager
    def reporting_notes(self) -> Iterator[None]:
        with gathering() as notes:
            yield
        for text in notes:
            self.report({"WARNING"}, text)

    def execute(self, context: Context) -> set[Any]:
        try:
            with self.reporting_notes():
                self.run(context)
        except BonesetError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


def selected_meshes(context: Context) -> list[Object]:
    return [ob for ob in context.view_layer.objects.selected if ob.type == "MESH"]


def selected_dress(context: Context) -> list[Object]:
    """The selected curves, hair, text and instances, which hold no weights."""
    return [ob for ob in context.view_layer.objects.selected if is_dress(ob)]


def chosen_rig(context: Context) -> Polled:
    """The active armature, or else the only one that is selected."""
    objects = context.view_layer.objects
    if objects.active and objects.active.type == "ARMATURE":
        return objects.active
    rigs = [ob for ob in objects.selected if ob.type == "ARMATURE"]
    return rigs[0] if len(rigs) == 1 else None


def hand_over(rig: Object, meshes: list[Object], space: Any) -> None:
    """Leaves a new rig active, in sight and in Object Mode, with its meshes selected."""
    active = bpy.context.view_layer.objects.active
    if active is not None and active.mode != "OBJECT":
        set_mode(active, "OBJECT")
    if getattr(space, "local_view", None):
        rig.local_view_set(space, True)
    select_only(meshes, rig)


def chosen_meshes(context: Context) -> list[Object]:
    """The selected meshes, or else those that the chosen rig moves: while posing, only the rig is selected."""
    rig = chosen_rig(context)
    return selected_meshes(context) or (skinned_to(rig) if rig else [])
