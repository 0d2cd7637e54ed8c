"""Gathers the tools that animate, and their section of the sidebar."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from bpy.types import Context, Panel

from . import ghost_overlay, ghosts, key_lines, trajectory, trajectory_overlay
from .tools import tool_attached

TOOLS = (
    *((tool, trajectory_overlay.draw) for tool in trajectory.TOOLS),
    (key_lines.KeyLinesTool, key_lines.draw),
    (ghosts.GhostTool, None),
)


class BONESET_PT_sidebar_animate(Panel):
    bl_label = "Animate"
    bl_parent_id = "BONESET_PT_sidebar"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        for tool, _ in TOOLS:
            if tool.bl_context_mode == context.mode:
                column.operator("wm.tool_set_by_id", text=tool.bl_label, icon="GREASEPENCIL").name = tool.bl_idname
        if context.mode == "POSE":
            key_lines.draw_buttons(self.layout, context)
        ghosts.draw_buttons(self.layout, context)


@contextmanager
def attached() -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(trajectory_overlay.watcher.attached())
        stack.enter_context(ghost_overlay.attached())
        for tool, overlay in TOOLS:
            stack.enter_context(tool_attached(tool, overlay))
        yield


CLASSES = (*trajectory.CLASSES, *key_lines.CLASSES, *ghosts.CLASSES, BONESET_PT_sidebar_animate)
