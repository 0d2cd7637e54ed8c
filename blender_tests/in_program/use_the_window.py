"""Runs inside Blender's window, on the sample: fits, undoes, drags a joint, and leaves screenshots in a folder."""

import bpy
from mathutils import Euler
from window import area, in_viewport, on_screen, press, region, rigs, screenshot, send, until, window


def joint(name):
    (rig,) = rigs()
    # After an undo, an object's world matrix is not valid until the scene is evaluated.
    bpy.context.view_layer.update()
    return rig.matrix_world @ rig.data.bones[name].head_local


def steps():
    view = area().spaces.active
    view.show_region_ui, view.region_3d.view_perspective = True, "ORTHO"
    view.region_3d.view_rotation = Euler((1.5708, 0, 0)).to_quaternion()
    view.region_3d.view_location, view.region_3d.view_distance = (0.2, 0, 0.8), 1.7
    yield
    yield
    region("UI").active_panel_category = "Boneset"
    with in_viewport():
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.view3d.localview(frame_selected=False)
        bpy.ops.ed.undo_push()
        bpy.ops.boneset.fit_rig("EXEC_DEFAULT", True, template="game")
    yield
    area("PROPERTIES").spaces.active.context = "DATA"
    yield from screenshot("fitted")

    assert rigs()[0].visible_get(viewport=area().spaces.active), "the copy shows in a local view"

    yield from press("F9")
    yield from screenshot("options")
    yield from press("ESC")
    bpy.context.window_manager.operators[-1].properties.bind = False
    with in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield
    assert len(rigs()) == 1 and not bpy.data.objects["Body"].vertex_groups, "a redo replaces the fit"

    yield from press("Z", ctrl=True)
    assert not rigs() and not bpy.data.objects["Body"].vertex_groups, "one undo takes the whole fit back"
    yield from press("Z", ctrl=True, shift=True)

    elbow = joint("LeftLowerArm")
    wanted = elbow.lerp(joint("LeftHand"), 0.3)
    with in_viewport():
        bpy.ops.boneset.drag_joint("INVOKE_DEFAULT", True, mirror=True)
    for kind, value, point in (
        ("MOUSEMOVE", "NOTHING", elbow),
        ("LEFTMOUSE", "PRESS", elbow),
        ("MOUSEMOVE", "NOTHING", wanted),
    ):
        send(kind, value, on_screen(point))
        yield
    yield from screenshot("dragging")
    send("LEFTMOUSE", "RELEASE", on_screen(wanted))
    yield from until(lambda: not window().modal_operators)
    assert (joint("LeftLowerArm") - wanted).length < 0.015, "the elbow is where it was dropped, inside the arm"
    assert abs(joint("RightLowerArm").x + wanted.x) < 0.015, "and so is its twin"

    for overlay in ("GRAPH", "SYMMETRY", "MATCH"):
        bpy.context.window_manager.boneset_view.overlay = overlay
        yield from screenshot(overlay.lower())

    yield from press("Z", ctrl=True)
    assert (joint("LeftLowerArm") - elbow).length < 1e-5, "one undo takes the pin and its refit back"
