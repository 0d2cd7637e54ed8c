"""Drives Blender's window from inside: `--python window.py -- script.py folder` plays the script's `steps()`.

That is a generator. Each `yield` lets Blender handle the events sent so far, and may give the seconds to wait.
"""

import os
import runpy
import subprocess
import sys
import time
import traceback
from pathlib import Path

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

FOLDER = Path(sys.argv[-1])
TICK = 0.02


def window():
    return bpy.context.window_manager.windows[0]


def area(kind="VIEW_3D"):
    return next(area for area in window().screen.areas if area.type == kind)


def region(kind="WINDOW"):
    return next(region for region in area().regions if region.type == kind)


def in_viewport():
    return bpy.context.temp_override(window=window(), area=area(), region=region())


def rigs():
    return [ob for ob in bpy.data.objects if ob.type == "ARMATURE"]


def on_screen(point):
    """Where a point of the world is in the window."""
    region().data.update()
    return location_3d_to_region_2d(region(), region().data, Vector(point)) + Vector((region().x, region().y))


def look(direction, centre, distance, perspective=False):
    view = region().data
    view.view_perspective = "PERSP" if perspective else "ORTHO"
    view.view_rotation = Vector(direction).to_track_quat("-Z", "Y")
    view.view_location, view.view_distance = centre, distance
    with in_viewport():
        view.update()


def send(kind, value, at=(500, 500), **modifiers):
    window().event_simulate(kind, value, x=round(at[0]), y=round(at[1]), **modifiers)


def settle():
    """One turn of Blender's loop handles the events, and the next has drawn their result."""
    yield
    yield


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "what was waited for did not happen"
        yield


def press(key, at=(500, 500), **modifiers):
    send("MOUSEMOVE", "NOTHING", at)
    send(key, "PRESS", at, **modifiers)
    send(key, "RELEASE", at, **modifiers)
    yield from settle()


def undo(redo=False):
    yield from press("Z", ctrl=True, shift=redo)


def click(at, **modifiers):
    yield from press("LEFTMOUSE", at, **modifiers)


def drag(places, release=True, button="LEFTMOUSE", **modifiers):
    """Draws through places in the window. Without `release`, the button stays down until `let_go`."""
    send("MOUSEMOVE", "NOTHING", places[0])
    send(button, "PRESS", places[0], **modifiers)
    for place in places[1:]:
        send("MOUSEMOVE", "NOTHING", place, **modifiers)
    yield from let_go(places[-1], button) if release else settle()


def let_go(at, button="LEFTMOUSE"):
    send(button, "RELEASE", at)
    yield from settle()


def use_tool(idname):
    with in_viewport():
        assert bpy.ops.wm.tool_set_by_id(name=idname) == {"FINISHED"}
    yield from settle()


def screenshot(name):
    """Blender's own screenshot is black on a virtual display."""
    for each in window().screen.areas:
        each.tag_redraw()
    yield from settle()
    subprocess.run(["import", "-window", "root", FOLDER / f"{name}.png"], check=True, timeout=60)


def _draw_plainly():
    """A virtual display draws in software, where smoothing and the grid cost more than all the rest."""
    system, overlay = bpy.context.preferences.system, area().spaces.active.overlay
    system.viewport_aa, system.use_overlay_smooth_wire = "OFF", False
    overlay.show_floor = overlay.show_ortho_grid = overlay.show_axis_x = overlay.show_axis_y = False


def _steps(script):
    if not hasattr(bpy.types, "BONESET_PT_sidebar"):
        sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "addon"))
        import boneset

        boneset.register()
    bpy.context.preferences.view.smooth_view = 0
    if not script.endswith("_pictures.py"):
        _draw_plainly()
    yield from press("ESC")  # The splash screen.
    yield from runpy.run_path(script)["steps"]()
    (FOLDER / "done").touch()


def _play(steps):
    def advance():
        try:
            return next(steps) or TICK
        except StopIteration:
            status = 0
        except Exception:
            traceback.print_exc()
            status = 1
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)

    bpy.app.timers.register(advance, first_interval=1, persistent=True)


if __name__ == "__main__":
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    _play(_steps(sys.argv[-2]))
