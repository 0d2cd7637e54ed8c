"""Gathers the tools that animate, and their section of the sidebar."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from bpy.types import Context, UILayout

from ...ui.tools import tool_attached
from . import ghost_overlay, ghosts, key_lines, trajectory, trajectory_overlay

TOOLS = (
    *((tool, trajectory_overlay.draw) for tool in trajectory.TOOLS),
    (key_lines.KeyLinesTool, key_lines.draw),
    (ghosts.GhostTool, None),
)


def draw_buttons(layout: UILayout, context: Context) -> None:
    column = layout.column(align=True)
    for tool, _ in TOOLS:
        if tool.bl_context_mode == context.mode:
            column.operator("wm.tool_set_by_id", text=tool.bl_label, icon="GREASEPENCIL").name = tool.bl_idname
    if context.mode == "POSE":
        key_lines.draw_buttons(layout, context)
    ghosts.draw_buttons(layout, context)


@contextmanager
def attached() -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(trajectory_overlay.watcher.attached())
        stack.enter_context(ghost_overlay.attached())
        for tool, overlay in TOOLS:
            stack.enter_context(tool_attached(tool, overlay))
        yield
