"""Gathers the tools that animate, and their section of the sidebar."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from bpy.props import StringProperty
from bpy.types import Context, UILayout

from ...ui.base import BonesetOperator
from ...ui.tools import HIDDEN, choose_tool, is_chosen, tool_attached
from . import ghost_overlay, ghosts, key_lines, planting, timing, trajectory, trajectory_overlay

TOOLS = (
    *((tool, trajectory_overlay.draw) for tool in trajectory.TOOLS),
    (key_lines.KeyLinesTool, key_lines.draw),
    (ghosts.GhostTool, None),
)


ICONS = {"Draw Trajectory": "ANIM_DATA", "Draw Key Lines": "OUTLINER_DATA_CURVE", "Draw on Ghosts": "GHOST_ENABLED"}


class BONESET_OT_use_tool(BonesetOperator):
    """Draw in the viewport with this tool"""

    bl_idname = "boneset.use_tool"
    bl_label = "Use Tool"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    name: StringProperty(options=HIDDEN)

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select what is to be animated")
        return context.view_layer.objects.active is not None

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return next(
            (" ".join(tool.bl_description.split()) for tool, _ in TOOLS if tool.bl_idname == properties.name), ""
        )

    def run(self, context: Context) -> None:
        choose_tool(context, self.name, context.view_layer.objects.active)


def draw_buttons(layout: UILayout, context: Context) -> None:
    column = layout.column(align=True)
    for tool, _ in TOOLS:
        if tool.bl_context_mode == context.mode:
            look: dict[str, Any] = {
                "text": tool.bl_label,
                "icon": ICONS[tool.bl_label],
                "depress": is_chosen(tool, context.workspace),
            }
            column.operator(BONESET_OT_use_tool.bl_idname, **look).name = tool.bl_idname
    if context.mode == "POSE":
        key_lines.draw_sets(layout, context)
        planting.draw_buttons(layout, context)
    layout.menu(timing.BONESET_MT_ease.__name__)
    ghosts.draw_buttons(layout, context)


@contextmanager
def attached() -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(trajectory_overlay.watcher.attached())
        stack.enter_context(ghost_overlay.attached())
        for tool, overlay in TOOLS:
            stack.enter_context(tool_attached(tool, overlay))
        yield
