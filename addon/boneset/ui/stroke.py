"""What every drawing tool shares: one press, drag and release, gathered into a stroke."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, FloatVectorProperty
from bpy.types import Context, Event, PropertyGroup
from bpy_extras.view3d_utils import region_2d_to_location_3d
from mathutils import Vector
from numpy.typing import NDArray

from boneset_core._native import View

from ..common.errors import BonesetError
from ..common.strokes import MOST_POINTS
from ..scene.arrays import read_vectors
from ..scene.views import view_of
from .drawing import WORLD, draw_lines, theme_colour
from .modal import has_ended, navigates, take_over
from .tools import HIDDEN

MOVES = {"MOUSEMOVE", "INBETWEEN_MOUSEMOVE"}


@dataclass(frozen=True)
class Drawn:
    """For each point: its place in the world, the seconds since the press, the scene's frame and the pen's pressure."""

    points: NDArray[np.float64]
    times: NDArray[np.float64]
    frames: NDArray[np.float64]
    pressures: NDArray[np.float64]
    view: View


class BonesetStrokePoint(PropertyGroup):
    location: FloatVectorProperty()
    time: FloatProperty()
    frame: FloatProperty()
    pressure: FloatProperty(default=1)


def pixel_size(context: Context, point: Vector) -> float:
    """The length in the world, at that point, of one pixel at the interface's scale."""
    view = context.region_data
    depth = abs((view.perspective_matrix @ Vector(point).to_4d()).w)
    return 2 * depth / (view.window_matrix[0][0] * context.region.width) * context.preferences.system.ui_scale


class DrawsStroke:
    """Makes a BonesetOperator draw a stroke before it runs. List it first among the bases.

    The stroke is kept in the operator's properties, so `run` can be redone with other settings.
    """

    stroke: CollectionProperty(type=BonesetStrokePoint, options=HIDDEN)
    view_forward: FloatVectorProperty(default=(0, 1, 0), options=HIDDEN)
    view_up: FloatVectorProperty(default=(0, 0, 1), options=HIDDEN)
    view_eye: FloatVectorProperty(options=HIDDEN)
    is_perspective: BoolProperty(options=HIDDEN)
    is_click: BoolProperty(description="The pointer hardly moved between press and release", options=HIDDEN)

    hint = "Release: finish"

    def begin(self, context: Context, event: Event) -> None:
        """Prepares, or raises BonesetError. `self.cleanup` is closed before `run`, and on cancelling."""

    def anchor(self, context: Context) -> Vector:
        """A point as deep as the stroke is to be."""
        return context.region_data.view_location

    def moved(self, context: Context) -> None:
        """The stroke has grown. A BonesetError here shows in the status bar, and drawing goes on."""

    def key(self, context: Context, event: Event) -> bool:
        """Offers any other event. True means that it was used."""
        return False

    def draw_stroke(self, context: Context) -> None:
        draw_lines([[point.location for point in self.stroke]], WORLD, theme_colour("editmesh_active"), 2)

    def drawn_view(self) -> View:
        return View(self.view_forward, self.view_up, self.view_eye if self.is_perspective else None)

    def drawn(self) -> Drawn:
        times, frames, pressures = (read_vectors(self.stroke, name, 1)[:, 0] for name in ("time", "frame", "pressure"))
        return Drawn(read_vectors(self.stroke, "location"), times, frames, pressures, self.drawn_view())

    def invoke(self: Any, context: Context, event: Event) -> set[Any]:
        if context.region_data is None or context.area.type != "VIEW_3D":
            self.report({"ERROR"}, "Draw in a 3D viewport")
            return {"CANCELLED"}
        # From a menu or a search there is no button down yet, so the next click starts the stroke.
        pressed = event.value in {"PRESS", "DOUBLE_CLICK", "CLICK_DRAG"} and event.type not in {
            "RET",
            "NUMPAD_ENTER",
            "NONE",
        }
        self._button = event.type if pressed else None
        self._region, self._timed, self._started = context.region, 0, time.perf_counter()
        self.pixels, self.is_click = list[Vector](), True
        self.stroke.clear()
        with ExitStack() as cleanup:
            self.cleanup = cleanup
            try:
                self._note_view(context)
                self.begin(context, event)
                if event.value == "CLICK_DRAG":
                    self._add(context, event, (event.mouse_prev_press_x, event.mouse_prev_press_y))
                if self._button:
                    self._add(context, event)
            except BonesetError as error:
                self.report({"ERROR"}, str(error))
                return {"CANCELLED"}
            cleanup.enter_context(take_over(self, context, self._draw))
            self._say(context, self.hint)
            self.cleanup = cleanup.pop_all()
        context.window_manager.modal_handler_add(self)
        if self._button:
            self._update(context)
        return {"RUNNING_MODAL"}

    def modal(self: Any, context: Context, event: Event) -> set[Any]:
        if has_ended(self):
            return {"CANCELLED"}
        try:
            return self._handle(context, event)
        except BaseException:
            self.cancel(context)
            raise

    def cancel(self: Any, context: Context) -> None:
        self.cleanup.close()

    def _handle(self: Any, context: Context, event: Event) -> set[Any]:
        if event.type == self._button and event.value == "RELEASE":
            self._add(context, event)
            self._stamp()
            self.cleanup.close()
            return self.execute(context)
        if event.type in MOVES and self._button:
            self._add(context, event)
            if event.type == "MOUSEMOVE":
                self._update(context)
        elif event.type == "WINDOW_DEACTIVATE" or (event.type, event.value) == ("ESC", "PRESS"):
            self.cancel(context)
            return {"CANCELLED"}
        elif event.type == self._button or self.key(context, event):
            pass
        elif navigates(context, event):
            return {"PASS_THROUGH"}
        elif (event.type, event.value) == ("RIGHTMOUSE", "PRESS"):
            self.cancel(context)
            return {"CANCELLED"}
        elif self._button is None and (event.type, event.value) == ("LEFTMOUSE", "PRESS"):
            self._button, self._started = event.type, time.perf_counter()
            self._add(context, event)
            self._update(context)
        return {"RUNNING_MODAL"}

    def _say(self, context: Context, text: str) -> None:
        context.workspace.status_text_set(f"{text}      Esc: cancel")

    def _note_view(self: Any, context: Context) -> None:
        view = view_of(context.region_data)
        self.view_forward, self.view_up, self.is_perspective = view.forward, view.up, view.eye is not None
        self.view_eye = view.eye or (0, 0, 0)

    def _add(self: Any, context: Context, event: Event, at: tuple[int, int] | None = None) -> None:
        pixel = Vector(at or (event.mouse_x, event.mouse_y)) - Vector((self._region.x, self._region.y))
        if len(self.pixels) >= MOST_POINTS or (self.pixels and pixel == self.pixels[-1]):
            return
        self._note_view(context)
        self.pixels.append(pixel)
        point = self.stroke.add()
        point.location = region_2d_to_location_3d(self._region, self._region.data, pixel, self.anchor(context))
        point.frame, point.pressure = context.scene.frame_float, event.pressure if event.is_tablet else 1
        inputs = context.preferences.inputs
        slack = inputs.drag_threshold_tablet if event.is_tablet else inputs.drag_threshold_mouse
        if (pixel - self.pixels[0]).length > slack * context.preferences.system.ui_scale:
            self.is_click = False

    def _stamp(self: Any) -> None:
        """Events carry no time, and those since the last redraw come all at once: they share the time between."""
        count, now = len(self.stroke), time.perf_counter() - self._started
        before = self.stroke[self._timed - 1].time if self._timed else 0
        for index in range(max(self._timed, 1), count):
            self.stroke[index].time = before + (now - before) * (index + 1 - self._timed) / (count - self._timed)
        self._timed = count

    def _update(self: Any, context: Context) -> None:
        self._stamp()
        try:
            self.moved(context)
            self._say(context, self.hint if len(self.pixels) < MOST_POINTS else "The stroke is at its longest: release")
        except BonesetError as error:
            self._say(context, str(error))
        self._region.tag_redraw()

    def _draw(self: Any) -> None:
        if bpy.context.region == self._region:
            self.draw_stroke(bpy.context)
