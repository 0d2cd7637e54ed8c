"""Deleting, moving, merging and adding the nodes of the previewed skeleton, with the mouse."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Event, Operator
from bpy_extras.view3d_utils import location_3d_to_region_2d, region_2d_to_location_3d, region_2d_to_vector_3d
from mathutils import Vector
from mathutils.geometry import intersect_point_line

from ...common.errors import BonesetError
from ...scene.picking import middle_of_flesh
from ...scene.skinning import require_editable
from ...ui.drawing import WORLD, draw_dots, draw_lines, theme_colour
from ...ui.modal import has_ended, navigates, take_over, view_under
from ...ui.tools import redraw_editors
from ..scene.edits import Edit, read_edits, write_edits
from .preview import Preview, refreshed

# Pixels, at the interface's scale: the pointer is on something within the first, and still within the second.
REACH, STILL = 12, 4
HINT = (
    "Drag a node: move it, or onto another: merge      Ctrl drag: add a bone      Click a bone: add a node      "
    "X: delete      Ctrl Z: take back      Enter: done      Esc: cancel"
)


class BONESET_OT_edit_nodes(Operator):
    """Delete, move, merge and add the nodes of the previewed skeleton. The changes are kept with the mesh"""

    bl_idname = "boneset.edit_nodes"
    bl_label = "Edit Nodes"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Preview the skeleton first, in a 3D Viewport")
        return Preview.shown is not None and context.area is not None and context.area.type == "VIEW_3D"

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self._preview: Any = Preview.shown
        try:
            for ob in self._preview.meshes():
                require_editable(ob)
            self._before = read_edits(self._preview.meshes())
        except BonesetError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._held: Any = None
        self._shown: list[Vector] = []
        self._cleanup = take_over(self, context, self._draw, "CROSSHAIR")
        context.workspace.status_text_set(HINT)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if has_ended(self):
            return {"CANCELLED"}
        key, meshes = event.type if event.value == "PRESS" else None, self._preview.meshes()
        if key in {"ESC", "RET", "NUMPAD_ENTER", "RIGHTMOUSE"} or Preview.shown is not self._preview or not meshes:
            if key == "ESC" and meshes:
                write_edits(meshes, self._before)
            self.cancel(context)
            return {"CANCELLED" if key == "ESC" else "FINISHED"}
        if navigates(context, event):
            return {"PASS_THROUGH"}
        region, mouse = view_under(context, event)
        if key == "Z" and (event.ctrl or event.oskey):
            write_edits(meshes, read_edits(meshes)[:-1])
            self._refresh()
        elif region is not None:
            self._follow(event, region, mouse)
        redraw_editors()
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        self._cleanup.close()
        redraw_editors()

    def _follow(self, event: Event, region: Any, mouse: Vector) -> None:
        node, is_press = self._node_at(region, mouse), event.value == "PRESS"
        self._shown = [] if node is None else [node]
        if event.type == "LEFTMOUSE" and is_press and node is not None:
            self._held = (node, mouse, event.ctrl)
        elif event.type == "LEFTMOUSE" and is_press and (place := self._on_bone(region, mouse)) is not None:
            self._apply(("ADD", place[:], place[:]))
        elif event.type in {"X", "DEL"} and is_press and node is not None:
            self._apply(("DELETE", node[:], node[:]))
        elif self._held is not None:
            start, pressed, adds = self._held
            merges = node is not None and node != start and not adds
            self._shown = [start, node if node is not None and merges else self._in_flesh(region, mouse, start, adds)]
            if event.type == "LEFTMOUSE":
                if (mouse - pressed).length > STILL * bpy.context.preferences.system.ui_scale:
                    self._apply(("ADD" if adds else "MERGE" if merges else "MOVE", start[:], self._shown[1][:]))
                self._held, self._shown = None, []

    def _refresh(self) -> bool:
        return refreshed(self._preview) is not None

    def _apply(self, edit: Edit) -> None:
        meshes = self._preview.meshes()
        write_edits(meshes, [*(before := read_edits(meshes)), edit])
        if not self._refresh():
            write_edits(meshes, before)
            self._refresh()
            self.report({"WARNING"}, "That cannot be done to this node: the trunk must stay")

    def _nearest(self, region: Any, mouse: Vector, places: list[Vector]) -> Vector | None:
        """Of two that show in one place, the nearer."""
        view, reach = region.data, REACH * bpy.context.preferences.system.ui_scale
        shown = [(location_3d_to_region_2d(region, view, place), place) for place in places]
        near = [(pixel, place) for pixel, place in shown if pixel is not None and (pixel - mouse).length < reach]
        best = min(near, key=lambda own: (round((own[0] - mouse).length), -(view.view_matrix @ own[1]).z), default=None)
        return best[1] if best else None

    def _node_at(self, region: Any, mouse: Vector) -> Vector | None:
        skeleton = self._preview.skeleton
        return self._nearest(region, mouse, list(map(Vector, np.vstack([skeleton.heads, skeleton.tails]))))

    def _on_bone(self, region: Any, mouse: Vector) -> Vector | None:
        places, skeleton = [], self._preview.skeleton
        for head, tail in zip(map(Vector, skeleton.heads), map(Vector, skeleton.tails), strict=True):
            first, last = (location_3d_to_region_2d(region, region.data, end) for end in (head, tail))
            if first is not None and last is not None and first != last:
                places.append(head.lerp(tail, min(max(intersect_point_line(mouse, first, last)[1], 0), 1)))
        return self._nearest(region, mouse, places)

    def _in_flesh(self, region: Any, mouse: Vector, like: Vector, is_new: bool) -> Vector:
        """A node keeps its depth, and a new one goes to the middle of the flesh."""
        place, meshes = region_2d_to_location_3d(region, region.data, mouse, like), self._preview.meshes()
        sight, reach = region_2d_to_vector_3d(region, region.data, mouse), max(ob.dimensions.length for ob in meshes)
        return middle_of_flesh(meshes, place, sight, reach) if is_new else place

    def _draw(self) -> None:
        draw_lines([self._shown] if len(self._shown) > 1 else [], WORLD, theme_colour("editmesh_active"), 2)
        draw_dots(self._shown, WORLD, theme_colour("editmesh_active"), 6)
