"""Runs inside Blender's window: draws on two tubes with the mouse, uses every gesture, undoes, saves and reopens."""

import math
from itertools import pairwise

import bpy
import numpy as np
from window import (
    FOLDER,
    area,
    click,
    drag,
    in_viewport,
    let_go,
    look,
    on_screen,
    press,
    screenshot,
    send,
    settle,
    undo,
    until,
    use_tool,
)

from boneset.scene.views import view_of
from boneset.sketch.scene.sketch_store import read_sketch
from boneset.sketch.ui import overlay as sketch_overlay
from boneset.ui import modal

CENTRE = (2, 0, 0)
SHIFT = {"shift": True}


def rig():
    bpy.context.view_layer.update()
    return bpy.data.objects["Armature"]


def bones():
    return rig().data.edit_bones


def strokes():
    sketch = read_sketch(rig())
    return [sketch.stroke(each) for each in sketch.ids]


def settings():
    return bpy.context.window_manager.boneset_sketch


def at(x, z, y=2):
    return on_screen((x, y, z))


def through(*corners, steps=8):
    places = [at(*corner) for corner in corners]
    legs = pairwise(places)
    return [places[0], *(start.lerp(end, (step + 1) / steps) for start, end in legs for step in range(steps))]


def near(found, wanted, within=0.03):
    assert np.shape(found) == np.shape(wanted) and np.abs(np.subtract(found, wanted)).max() < within, (found, wanted)


def adjust(**values):
    """As the Adjust Last Operation panel does."""
    for name, value in values.items():
        setattr(bpy.context.window_manager.operators[-1].properties, name, value)
    with in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield from settle()


def arch(x):
    return [(x - 0.3 * math.cos(angle), 0.6 * math.sin(angle) - 0.3) for angle in np.linspace(0, math.pi, 13)]


def build_scene():
    """An arm along X at the depth 2, and a post in front of it."""
    bpy.data.batch_remove(list(bpy.data.objects))
    # Drawing in software is most of this test's time.
    area().spaces.active.overlay.show_outline_selected = False
    area("PROPERTIES").type = "CONSOLE"
    with in_viewport():
        bpy.ops.mesh.primitive_cylinder_add(radius=0.2, depth=3.4, location=(2, 2, 0), rotation=(0, math.pi / 2, 0))
        bpy.ops.mesh.primitive_cylinder_add(radius=0.25, depth=2.4, location=(2, 1, 0))
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.view3d.localview(frame_selected=False)
        bpy.ops.ed.undo_push()
        bpy.ops.boneset.sketch_start("EXEC_DEFAULT", True)
    look((0, 1, 0), CENTRE, 4)
    yield from settle()


def draw_and_redraw():
    yield from drag(through((0.5, 0), (3.5, 0)), release=False)
    assert sketch_overlay._live[0].bones and not strokes(), "the bones show before release"
    yield from press("ESC")
    yield from let_go(at(3.5, 0))
    assert not strokes() and not modal._drawing, "Escape cancels"

    yield from drag(through((0.5, 0), (2, 0)), release=False)
    distance = area().spaces.active.region_3d.view_distance
    for key in ("WHEELDOWNMOUSE", "NUMPAD_6"):
        send(key, "PRESS", at(2, 0))
    yield from settle()
    assert abs(view_of(area()).forward[0]) > 0.2
    assert area().spaces.active.region_3d.view_distance > distance, "the view moves during a stroke"
    for place in through((2, 0), (3.5, 0)):
        send("MOUSEMOVE", "NOTHING", place)
    yield from let_go(at(3.5, 0))
    near(strokes()[0].joints()[:, 0], [0.5, 3.5])
    near(strokes()[0].points()[:, 1:], [(2, 0)] * len(strokes()[0].points()))
    yield from undo()
    assert not strokes()
    yield from undo(redo=True)

    look((0, 0, -1), (2, 2, 0), 4)
    yield from drag(through((1.2, 0, 2), (2, 0, 2.5), (2.8, 0, 2)))
    (redrawn,) = strokes()
    near([redrawn.points()[:, 1].max(), np.ptp(redrawn.points()[:, 2])], [2.47, 0], 0.05)
    look((0, 1, 0), CENTRE, 4)


def command(key):
    curl = [
        (3.2 + 0.15 * math.cos(angle) + 0.03 * angle, -0.45 - 0.15 * math.sin(angle))
        for angle in np.linspace(0, 7.2, 16)
    ]
    wide = [(2.05 + (x - 2.05) * 4.3, z) for x, z in arch(2.05)]
    yield from drag(through(*wide, *[(x, z) for x, z in curl], steps=2), **SHIFT)
    yield from press(key, at(3.3, -0.5))


def use_gestures():
    for key in "FPS":
        yield from command(key)
        near(np.ptp(strokes()[0].points()[:, 1]), 0)
        assert (len(strokes()[0].points()) == 2) == (key == "P")
        if key != "S":
            yield from undo()
            assert np.ptp(strokes()[0].points()[:, 1]) > 0.4
    yield from drag(through((1.5, 0.4), (1.5, -0.4)), release=False, **SHIFT)
    assert modal._drawing[0]._gesture[0] == "INSERT", "the gesture is known before release"
    yield from screenshot("gesture")
    yield from let_go(at(1.5, -0.4))
    yield from drag(through((3, 0.4), (3, -0.4), (3.5, -0.4)), **SHIFT)
    near(strokes()[0].joints(), [(0.5, 2, 0), (1.5, 2, 0), (3, 2, 0)])
    yield from drag(through(*arch(2.4), steps=2), **SHIFT)
    near(strokes()[0].joints()[:, 0], [3, 1.5, 0.5])
    yield from drag(through((0.7, 0.4), (1, -0.4), (1.3, 0.4)), **SHIFT)
    assert not strokes()
    yield from undo()
    yield from undo()
    near(strokes()[0].joints()[:, 0], [0.5, 1.5, 3])

    with in_viewport():
        bpy.ops.boneset.sketch_gesture("INVOKE_DEFAULT", True, on_click="INSERT")
    yield from click(at(2.5, 0))
    settings().method = "EXACT"
    yield from drag(through((0.5, 0.4), (1.2, 1), (0.6, 1), (1.3, 0.4)), **SHIFT)
    near([bone.tail for bone in bones()], [(1.5, 2, 0), (2.5, 2, 0), (3, 2, 0)])
    assert bones().keys() == ["Bone_1.L", "Bone_2.L", "Bone_3.L"] and not strokes()
    yield from undo()
    assert not bones() and len(strokes()) == 1, "one undo gives the stroke back"
    yield from undo(redo=True)


def mix_clicks_and_drags():
    yield from click(at(3.02, 0.02))
    yield from click(at(3.5, 0.5))
    yield from drag(through((3.5, 0.5), (3.6, 0.8), (3.5, 1.1)))
    yield from press("RIGHTMOUSE", at(3, 1))
    near(strokes()[0].joints(), [(3, 2, 0), (3.5, 2, 0.5), (3.5, 2, 1.1)])
    yield from click(at(0.5, 1))
    assert len(strokes()) == 2
    yield from press("ESC")
    assert len(strokes()) == 1, "Escape drops an open stroke"
    yield from click(at(3.25, 0.25), **SHIFT)
    assert read_sketch(rig()).selected
    yield from click(at(0.5, 1), **SHIFT)
    assert len(strokes()) == 1 and not read_sketch(rig()).selected
    yield from click(at(3.25, 0.25), **SHIFT)
    yield from press("X")
    assert not strokes() and len(bones()) == 3
    yield from undo()


def apply_a_template():
    settings().quick = True
    bpy.ops.boneset.sketch_use_template(template="leg")
    look((0, 1, 0), CENTRE, 5, perspective=True)
    yield from drag(through((2, 1.1, 1), (2, -1.1, 1)), release=False)
    yield from screenshot("template")
    yield from let_go(at(2, -1.1, 1))
    near([bones()["thigh.L"].head, bones()["toe.L"].tail], [(2, 1, 1.1), (2, 1, -1.1)], 0.08)
    yield from adjust(template="tail")
    assert len(bones()) == 10 and "tail_curl" in bones(), bones().keys()
    yield from adjust(template="leg")
    yield from undo()
    assert len(bones()) == 3 and len(strokes()) == 1
    yield from undo(redo=True)
    assert rig().pose.bones["shin.L"].constraints[0].target == rig(), "redo brings the constraints back"


def reopen():
    path = str(FOLDER / "sketch.blend")
    with in_viewport():
        bpy.ops.wm.save_as_mainfile(filepath=path)
    yield from drag(through((0.5, 1), (1, 1)), release=False)
    with in_viewport():
        bpy.ops.wm.open_mainfile(filepath=path)
    yield from until(lambda: not modal._drawing)
    yield from let_go(at(1, 1))
    sketch_overlay._stored.clear()
    yield from screenshot("reopened")
    assert sketch_overlay._stored, "the overlay draws in the reopened file"
    settings().method, settings().count = "COUNT", 2
    yield from press("RET")
    assert bones()["Bone_4.L"].parent.name == "Bone_3.L" and bones()["Bone_4.L"].use_connect and len(bones()) == 16
    yield from adjust(count=4)
    assert len(bones()) == 18, "a conversion can be adjusted afterwards"


def rebind_and_leave():
    keymap = bpy.context.window_manager.keyconfigs.user.keymaps["3D View Tool: Edit Armature, Sketch Bones"]
    item = keymap.keymap_items["boneset.sketch_draw"]
    item.map_type, item.type = "KEYBOARD", "K"
    settings().quick = False
    yield from drag(through((0.5, 1), (1, 1)), button="K")
    assert len(strokes()) == 1, "the keys can be rebound"
    send("MOUSEMOVE", "NOTHING", at(3, -1))
    yield from screenshot("idle")
    yield from use_tool("builtin.select_box")
    sketch_overlay._stored.clear()
    area().tag_redraw()
    yield from settle()
    assert not sketch_overlay._stored, "another tool draws nothing of the sketch"


def steps():
    for part in (
        build_scene,
        draw_and_redraw,
        use_gestures,
        mix_clicks_and_drags,
        apply_a_template,
        reopen,
        rebind_and_leave,
    ):
        yield from part()
