"""Runs inside Blender's window, on the sample: marks a face by clicks, and takes that back."""

import bpy
from mathutils import Vector
from window import area, click, in_viewport, look, on_screen, press, region, rigs, screenshot, undo, until, window

# Well above the sample's own eyes, so that the marks show.
EYE, CORNER, CHIN = (0.045, -0.1, 1.485), (0.035, -0.1, 1.385), (0, -0.08, 1.345)


def joint(name):
    bpy.context.view_layer.update()
    return rigs()[0].matrix_world @ rigs()[0].data.bones[name].head_local


def steps():
    area().spaces.active.show_region_ui = True
    look((0, 1, 0), (0.06, 0, 1.44), 0.5)
    yield
    yield
    region("UI").active_panel_category = "Boneset"
    with in_viewport():
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.ed.undo_push()
        bpy.ops.boneset.fit_rig("EXEC_DEFAULT", True, template="human", bind=False)
    found = joint("eye.L")
    with in_viewport():
        bpy.ops.boneset.mark_face("INVOKE_DEFAULT", True, mirror=True)
    yield from click(on_screen((0.16, 0, 1.5)))  # Beside the head, which marks nothing.
    yield from click(on_screen(CHIN))
    yield from press("BACK_SPACE")
    for mark in (EYE, CORNER):
        yield from click(on_screen(mark))
    yield from screenshot("marking")
    yield from click(on_screen(CHIN))
    yield from until(lambda: not window().modal_operators)
    yield from screenshot("marked")
    assert (joint("eye.R").xz - Vector((-EYE[0], EYE[2]))).length < 0.003, "the other eye mirrors the mark"
    assert (joint("cheek.B.L").xz - Vector(CORNER).xz).length < 0.003

    yield from undo()
    assert (joint("eye.L") - found).length < 1e-5, "one undo takes the marks and their refit back"
