"""Takes the screenshots of docs/sketching.md on the sample: play it with `windowed.run_in_window`."""

import math
import subprocess
from itertools import pairwise

import bpy
import numpy as np
from mathutils import Vector
from window import FOLDER, area, click, drag, in_viewport, let_go, look, on_screen, press, screenshot

SHOULDER, ELBOW, WRIST = (0.165, 0.01, 1.215), (0.37, 0.028, 1.072), (0.554, -0.012, 0.943)
LEG = [(0.08, 0, 0.8), (0.105, -0.03, 0.45), (0.125, 0.02, 0.09), (0.13, -0.08, 0.035), (0.135, -0.15, 0.03)]
ARCH = [(-0.5 * math.cos(angle), math.sin(angle) - 0.5) for angle in np.linspace(0, math.pi, 20)]
CURL = [(0.28 + 0.22 * math.cos(a) + 0.05 * a, -0.6 - 0.22 * math.sin(a)) for a in np.linspace(0, 7.2, 30)]
GESTURES = {
    "insert": [(0.1, 0.5), (-0.1, -0.6)],
    "trim": [(-0.3, 0.5), (-0.3, -0.6), (0.3, -0.6)],
    "delete": [(-0.4, 0.5), (0, -0.6), (0.4, 0.5)],
    "reverse": ARCH,
    "command": ARCH + CURL,
    "convert": [(-0.6, -0.7), (0.3, 0.5), (-0.5, 0.5), (0.3, -0.7)],
}


def through(places, steps=10):
    return [places[0], *(start.lerp(end, (k + 1) / steps) for start, end in pairwise(places) for k in range(steps))]


def magick(*arguments):
    subprocess.run(list(map(str, arguments)), check=True, cwd=FOLDER)


def draw(points, name=None):
    places = through([on_screen(point) for point in points])
    yield from drag(places, release=False)
    if name:
        yield from screenshot(name)
    yield from let_go(places[-1])


def chart():
    look((0, 1, 0), (3, 0, 1), 2)
    centre = on_screen((3, 0, 1))
    yield from drag(through([centre + Vector(offset) for offset in ((-140, -8), (0, 6), (140, -8))]))
    for name, figure in GESTURES.items():
        places = through([centre + Vector(point) * 100 for point in figure], 3)
        yield from drag(places, release=False, shift=True)
        yield from screenshot(name)
        yield from press("ESC")
        yield from let_go(places[-1])
        magick("convert", f"{name}.png", "-crop", f"340x200+{centre.x - 160:.0f}+{920 - centre.y:.0f}", f"{name}.png")
    tiles = [f"{name}.png" for name in GESTURES]
    magick(
        "convert",
        "(",
        *tiles[:3],
        "+append",
        ")",
        "(",
        *tiles[3:],
        "+append",
        ")",
        "-append",
        "+repage",
        "gestures.png",
    )
    yield from press("X")


def steps():
    settings, overlay = bpy.context.window_manager.boneset_sketch, area().spaces.active.overlay
    overlay.show_ortho_grid = overlay.show_floor = overlay.show_axis_x = overlay.show_axis_y = False
    overlay.show_cursor = overlay.show_relationship_lines = False
    with in_viewport():
        bpy.ops.object.select_all(action="DESELECT")
        bpy.ops.boneset.sketch_start()
    settings.preview = False
    yield from chart()

    settings.preview = settings.quick = bpy.context.object.data.use_mirror_x = True
    look((0, 1, 0), (0, 0, 0.82), 1.9)
    bpy.ops.boneset.sketch_use_template(template="spine")
    yield from draw([(0, 0, 0.84), (0, 0, 1.24)])
    look((-1, 0.35, 0), (0, 0, 0.82), 1.9)
    bpy.ops.boneset.sketch_use_template(template="leg")
    yield from draw(LEG, "leg")
    look((-0.45, 1, -0.1), (0, 0, 0.82), 2.1, perspective=True)
    settings.method, settings.pattern = "EXACT", "neck_%N"
    for point in ((0, 0, 1.24), (0, 0, 1.37)):
        yield from click(on_screen(point))
    yield from click(on_screen((0, 0, 1.55)))
    yield from press("RET")
    settings.method, settings.count, settings.pattern = "COUNT", 2, "arm_%N.%S"
    yield from draw([SHOULDER, ELBOW, WRIST], "arm")
