"""What the operators that follow the mouse share."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.types import Context, Event
from mathutils import Vector

from ..scene.handlers import handling
from .drawing import drawing_in_viewports
from .tools import redraw_viewports

NAVIGATION_EVENTS = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "MOUSEROTATE", "MOUSESMARTZOOM", "NDOF", "TIMER")
NAVIGATION_OPERATORS = ("view3d.rotate", "view3d.move", "view3d.zoom", "view3d.dolly", "view3d.view_")

_drawing: list[Any] = []


def navigates(context: Context, event: Event) -> bool:
    """Whether the event moves the view, in the user's own keymap."""
    if event.type.startswith(NAVIGATION_EVENTS):
        return True
    keymap = context.window_manager.keyconfigs.user.keymaps.get("3D View")
    item = keymap and keymap.keymap_items.match_event(event)
    return bool(item) and item.idname.startswith(NAVIGATION_OPERATORS)


def cancel_strokes(*_: Any) -> None:
    """Ends what is being drawn, before the data that it holds goes away."""
    for operator in list(_drawing):
        operator.cancel(bpy.context)


def take_over(operator: Any, context: Context, draw: Callable[[], None], cursor: str | None = None) -> ExitStack:
    """Gives a modal operator the status bar and an overlay, until the stack that is returned closes.

    Meanwhile it is cancelled by an undo, a redo, another file, or disabling the add-on.
    """
    cleanup = ExitStack()
    cleanup.callback(redraw_viewports)
    cleanup.enter_context(drawing_in_viewports(draw))
    cleanup.callback(context.workspace.status_text_set, None)
    if cursor:
        context.window.cursor_modal_set(cursor)
        cleanup.callback(context.window.cursor_modal_restore)
    cleanup.enter_context(handling(dict.fromkeys(("undo_pre", "redo_pre", "load_pre"), cancel_strokes)))
    _drawing.append(operator)
    cleanup.callback(_drawing.remove, operator)
    redraw_viewports()
    return cleanup


def has_ended(operator: Any) -> bool:
    """Blender still sends events to an operator that was cancelled from outside."""
    return operator not in _drawing


def view_under(context: Context, event: Event) -> tuple[Any, Vector]:
    """The viewport's region under the mouse, if any, and the pixel in it. An operator's button may be anywhere."""
    areas = (area for area in context.screen.areas if area.type == "VIEW_3D")
    for region in (region for area in areas for region in area.regions if region.type == "WINDOW"):
        mouse = Vector((event.mouse_x - region.x, event.mouse_y - region.y))
        if 0 <= mouse.x < region.width and 0 <= mouse.y < region.height:
            return region, mouse
    return None, Vector((0, 0))
