"""Toolbar tools, whose overlays are drawn only while they are in use."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
from bpy.types import Context, Object, SpaceView3D, WindowManager, WorkSpace

from ..scene.handlers import handling

FRESH, HIDDEN = {"SKIP_SAVE"}, {"HIDDEN", "SKIP_SAVE"}

# The name of each tool's keymap.
_keymaps: dict[str, str] = {}


def _areas() -> list[Any]:
    return [area for window in bpy.context.window_manager.windows for area in window.screen.areas]


def redraw_viewports(settings: Any = None, context: Context | None = None) -> None:
    """The arguments let it be a property's `update`."""
    for area in _areas():
        if area.type == "VIEW_3D":
            area.tag_redraw()


def redraw_editors(settings: Any = None, context: Context | None = None) -> None:
    """The same, for what also shows in the armature's properties."""
    for area in _areas():
        area.tag_redraw()


@contextmanager
def session_property(name: str, definition: Any) -> Iterator[None]:
    """The window manager's properties are neither undone nor saved."""
    setattr(WindowManager, name, definition)
    try:
        yield
    finally:
        delattr(WindowManager, name)


def adopt_settings(operator: Any, settings: Any, names: Iterable[str]) -> None:
    """Gives the operator the value that `settings` has for each of these that it was not given."""
    for name in names:
        if not operator.properties.is_property_set(name):
            setattr(operator, name, getattr(settings, name))


def choose_tool(context: Context, idname: str, rig: Object) -> None:
    """In every viewport of the window, with the tool's header and the rig in sight."""
    for area in () if bpy.app.background else getattr(context.screen, "areas", ()):
        if area.type == "VIEW_3D":
            space = area.spaces.active
            if space.local_view:
                rig.local_view_set(space, True)
            space.show_region_tool_header = True
            with context.temp_override(area=area):
                bpy.ops.wm.tool_set_by_id(name=idname)


def is_chosen(tool: Any, workspace: WorkSpace) -> bool:
    """Whether it is the workspace's tool for its mode, whatever the mode is now."""
    chosen = workspace.tools.from_space_view3d_mode(tool.bl_context_mode, create=False)
    return chosen is not None and chosen.idname == tool.bl_idname


def active_tool(context: Context) -> Any:
    """The 3D viewport's tool for the current mode, or None."""
    return context.workspace and context.workspace.tools.from_space_view3d_mode(context.mode, create=False)


def key_hints(tool: Any, only: Collection[str] | None = None) -> str:
    """The keys of an attached tool, or of the one with that idname, as the user has bound them, for the status bar.

    `only` lists the operators to name.
    """
    keymap = bpy.context.window_manager.keyconfigs.user.keymaps.get(_keymaps[getattr(tool, "bl_idname", tool)])
    keys: dict[str, str] = {}
    # Blender keeps an add-on's keys in the reverse of the order that they were given in.
    for item in reversed(keymap.keymap_items) if keymap else ():
        if item.active and (only is None or item.idname in only):
            keys.setdefault(item.name, item.to_string(compact=True))
    return "      ".join(f"{key}: {name}" for name, key in keys.items())


class _Overlay:
    """Holds a draw handler for as long as some workspace has the tool."""

    def __init__(self, tool: Any, draw: Callable[[], None]) -> None:
        self.tool, self.draw, self.handler = tool, draw, None

    def watch(self) -> None:
        bpy.msgbus.clear_by_owner(self)
        bpy.msgbus.subscribe_rna(key=(WorkSpace, "tools"), owner=self, args=(), notify=lambda: self.follow())
        self.follow()

    def follow(self) -> None:
        if not any(is_chosen(self.tool, workspace) for workspace in bpy.data.workspaces):
            self.hide()
        elif self.handler is None:
            self.handler = SpaceView3D.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")
        redraw_viewports()

    def hide(self) -> None:
        if self.handler is not None:
            SpaceView3D.draw_handler_remove(self.handler, "WINDOW")
            self.handler = None

    def _draw(self) -> None:
        context = bpy.context
        if context.mode == self.tool.bl_context_mode and is_chosen(self.tool, context.workspace):
            self.draw()


@contextmanager
def tool_attached(tool: Any, overlay: Callable[[], None] | None = None) -> Iterator[None]:
    """Keeps a WorkSpaceTool in the toolbar. `overlay` draws, in pixels, while it is the active tool."""
    with ExitStack() as undo:
        bpy.utils.register_tool(tool, separator=True)
        undo.callback(bpy.utils.unregister_tool, tool)
        _keymaps[tool.bl_idname] = (tool._bl_tool.keymap or [""])[0]
        if overlay is not None and not bpy.app.background:
            shown = _Overlay(tool, overlay)

            def watch(*_: Any) -> None:
                shown.watch()

            undo.callback(shown.hide)
            undo.callback(bpy.msgbus.clear_by_owner, shown)
            # Loading a file drops subscriptions; and while an add-on is being enabled, it may not read the file.
            undo.enter_context(handling({"load_post": watch}))
            bpy.app.timers.register(watch, persistent=True)
            undo.callback(lambda: bpy.app.timers.is_registered(watch) and bpy.app.timers.unregister(watch))
        yield


def tool_key(
    operator: str, kind: str, properties: dict[str, Any] | None = None, value: str = "PRESS", **modifiers: bool
) -> tuple[Any, ...]:
    """An entry of a tool's `bl_keymap`."""
    return operator, {"type": kind, "value": value, **modifiers}, {"properties": list((properties or {}).items())}


def tool_drag(operator: str, properties: dict[str, Any] | None = None, **modifiers: bool) -> tuple[Any, ...]:
    """One for a drag, which leaves a click to select."""
    return tool_key(operator, "LEFTMOUSE", properties, "CLICK_DRAG", **modifiers)
