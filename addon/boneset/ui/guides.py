"""How the character stands and what to ignore: the settings that fitting and finding a skeleton share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bpy.props import EnumProperty, PointerProperty, StringProperty
from bpy.types import Context, Object, PropertyGroup, UILayout

from ..common.checks import AXES
from ..common.errors import BonesetError
from ..scene.guides import named
from .base import chosen_meshes
from .tools import redraw_editors, session_property

WAYS = [("AUTO", "Automatic", "Tell it from the mesh"), *((axis, axis, "In the world") for axis in AXES)]
UP, FRONT = "The way that the character stands", "The way that the character faces"


def _suggestions(_: Any, context: Context, text: str) -> list[str]:
    """Each adds one name to those before the last comma."""
    meshes, before = chosen_meshes(context), text[: text.rfind(",") + 1]
    rigs = {modifier.object for ob in meshes for modifier in ob.modifiers if modifier.type == "ARMATURE"}
    bones = {bone.name for rig in rigs if rig for bone in rig.data.bones}
    groups = {group.name for ob in meshes for group in ob.vertex_groups} - bones
    return [f"{before} {name}".lstrip() for name in (*(ob.name for ob in meshes), *sorted(groups))]


def ignore_property() -> Any:
    return StringProperty(
        name="Ignore",
        description="Objects and vertex groups that are skinned but do not guide the rig, such as hair or a cape. "
        "Put commas between their names; * stands for any letters",
        search=_suggestions,
        options={"SKIP_SAVE"},
        update=redraw_editors,
    )


def ignored_by(text: str, meshes: Sequence[Object]) -> list[Object | str]:
    """A name may have commas of its own, so the longest run of pieces that names something is taken."""
    found: list[Object | str] = []
    pieces = text.split(",")
    while pieces:
        runs = ((count, named(",".join(pieces[:count]).strip(), meshes)) for count in range(len(pieces), 0, -1))
        count, more = next((run for run in runs if run[1]), (1, []))
        if not more and pieces[0].strip():
            raise BonesetError(
                f"'{pieces[0].strip()}' is none of the character's meshes or vertex groups: select it too, "
                "or take it out of Ignore"
            )
        pieces, found = pieces[count:], [*found, *more]
    return found


class GuideSettings:
    up: EnumProperty(name="Up", description=UP, items=WAYS, options={"SKIP_SAVE"}, update=redraw_editors)
    front: EnumProperty(name="Front", description=FRONT, items=WAYS, options={"SKIP_SAVE"}, update=redraw_editors)
    ignore: ignore_property()

    def draw_guides(self, layout: UILayout) -> None:
        column = layout.column(align=True)
        column.use_property_split, column.use_property_decorate = True, False
        for name in GuideSettings.__annotations__:
            column.prop(self, name)


class BonesetGuides(GuideSettings, PropertyGroup):
    """The panel's settings in this session; they are not saved."""


def guided(button: Any, context: Context) -> Any:
    """Gives an operator's button the panel's settings."""
    for name in GuideSettings.__annotations__:
        setattr(button, name, getattr(context.window_manager.boneset_guides, name))
    return button


def draw_settings(layout: UILayout, context: Context) -> None:
    context.window_manager.boneset_guides.draw_guides(layout)


@contextmanager
def attached() -> Iterator[None]:
    with session_property("boneset_guides", PointerProperty(type=BonesetGuides)):
        yield
