"""The panels, in the order of the work: rig, skin, hair, pose, animate, export. Each job draws its own buttons."""

from collections.abc import Callable, Iterator
from typing import Any

from bpy.types import Context, Panel, UILayout

from .animate import ui as animate
from .chains import ui as chains
from .export import ui as export
from .fit import ui as fit
from .pose import ui as pose
from .retarget import ui as retarget
from .skeleton import ui as skeleton
from .sketch import ui as sketch
from .skin import ui as skin
from .ui import guides
from .ui.base import chosen_rig, selected_meshes
from .volume import ui as volume


class Selection:
    """Says what the buttons below will act on."""

    bl_label = "Boneset"

    def draw(self: Any, context: Context) -> None:
        meshes, rig = selected_meshes(context), chosen_rig(context)
        column = self.layout.column(align=True)
        count = f"{len(meshes)} meshes" if meshes else "Select the character's meshes"
        column.label(text=meshes[0].name if len(meshes) == 1 else count, icon="OUTLINER_OB_MESH", translate=False)
        column.label(text=rig.name if rig else "No armature selected", icon="OUTLINER_OB_ARMATURE", translate=False)


class BONESET_PT_sidebar(Selection, Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Boneset"


class BONESET_PT_armature(Selection, Panel):
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "data"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.armature is not None


def _section(label: str, *parts: Callable[[UILayout, Context], None], is_folded: bool = False) -> type:
    def draw(panel: Panel, context: Context) -> None:
        for part in parts:
            part(panel.layout, context)

    options = {"DEFAULT_CLOSED"} if is_folded else set()
    return type(label.split()[-1], (), {"bl_label": label, "bl_options": options, "draw": draw})


def _panels(parent: type[Panel], sections: dict[type, Any], suffix: str = "", **more: Any) -> Iterator[type[Panel]]:
    """A panel under `parent` for each plain class, followed by those of the sections within it."""
    place = {name: getattr(parent, name) for name in ("bl_space_type", "bl_region_type")}
    for section, inner in sections.items():
        name = f"{parent.__name__}_{section.__name__.lower()}{suffix}"
        panel = type(name, (section, Panel), {"bl_parent_id": parent.__name__, **place, **more})
        yield panel
        yield from _panels(panel, dict.fromkeys(inner, ()))


def _while_posing(is_shown: bool) -> Any:
    return classmethod(lambda _, context: (context.mode == "POSE") == is_shown)


RIGGING = {
    _section(
        "Rig", guides.draw_settings, fit.draw_buttons, skeleton.draw_buttons, sketch.draw_buttons, fit.draw_generate
    ): (
        _section("Skeleton Settings", skeleton.draw_settings, is_folded=True),
        fit.Confidence,
        fit.Pins,
        fit.Overlay,
    ),
    _section("Skin", skin.draw_buttons, volume.draw_buttons): (),
    _section("Hair and Cloth", chains.draw_buttons): (),
}
POSE: dict[type, Any] = {_section("Pose", pose.draw_buttons): ()}
ANIMATE = {_section("Animate", animate.draw_buttons): (_section("Clips", retarget.draw_buttons),)}
EXPORT = {_section("Export", export.draw_buttons): ()}

PANELS = (
    BONESET_PT_sidebar,
    *_panels(BONESET_PT_sidebar, RIGGING, poll=_while_posing(False)),
    # Only a viewport can take the tools that animate.
    *_panels(BONESET_PT_sidebar, POSE | ANIMATE | EXPORT),
    # In Pose Mode, rigging comes last and is folded.
    *_panels(BONESET_PT_sidebar, RIGGING, "_2", poll=_while_posing(True), bl_options={"DEFAULT_CLOSED"}),
    BONESET_PT_armature,
    *_panels(BONESET_PT_armature, RIGGING | POSE | EXPORT),
)
