"""On the sample: previews a skeleton, slides Detail, picks a split, generates and undoes."""

import bpy
import numpy as np
from window import area, click, drag, in_viewport, look, on_screen, press, region, rigs, screenshot, until

UP = np.array((0, 0, 1))


def edits_nodes(preview):
    def joint(name):
        return preview.skeleton.heads[preview.skeleton.names.index(name)]

    count, knee, wrist = len(preview.skeleton.names), joint("shin.L"), joint("forearm.R")
    with in_viewport():
        bpy.ops.boneset.edit_nodes("INVOKE_DEFAULT", True)
    yield from drag([on_screen(knee + step * UP) for step in (0, 0.02, -0.06)])
    assert abs(joint("shin.R")[2] - knee[2] + 0.06) < 0.01
    yield from drag([on_screen(wrist + step * UP) for step in (0, 0.1, 0.25)], ctrl=True)
    assert len(preview.skeleton.names) == count + 2
    yield from screenshot("nodes")
    yield from press("X", on_screen(wrist + 0.25 * UP))
    assert len(preview.skeleton.names) == count
    yield from drag([on_screen(joint(name)) for name in ("spine.02", "spine.01")])
    assert len(preview.skeleton.names) == count - 1
    yield from press("Z", ctrl=True)
    assert len(preview.skeleton.names) == count
    yield from press("RET")


def steps():
    from boneset.skeleton.ui.preview import Preview

    for ob in bpy.data.objects:
        ob.select_set(ob.type == "MESH")
    area().spaces.active.show_region_ui = True
    look((0, 1, 0), (0.2, 0, 0.85), 2.6)
    settings = bpy.context.window_manager.boneset_skeleton
    settings.show_function = settings.show_contours = settings.show_graph = True
    with in_viewport():
        bpy.ops.ed.undo_push()
        bpy.ops.boneset.preview_skeleton("INVOKE_DEFAULT")
    yield from until(lambda: Preview.shown)
    whole = Preview.shown.skeleton
    assert Preview.shown.summary == f"Biped: {len(whole.names)} bones"
    settings.detail = 0.1
    yield from until(lambda: len(Preview.shown.skeleton.names) < len(whole.names))
    settings.detail = 0.5

    thigh = whole.names.index("thigh.L")
    for ending, more in (("ESC", 0), ("RET", 2)):
        with in_viewport():
            bpy.ops.boneset.pick_for_skeleton("INVOKE_DEFAULT", True, kind="SPLIT")
        yield from click(on_screen((whole.heads[thigh] + whole.tails[thigh]) / 2))
        yield from until(lambda: len(Preview.shown.skeleton.names) == len(whole.names) + 2)
        yield from press(ending)
        yield from until(lambda more=more: len(Preview.shown.skeleton.names) == len(whole.names) + more)
    yield from edits_nodes(Preview.shown)
    region("UI").active_panel_category = "Boneset"
    yield from screenshot("preview")

    with in_viewport():
        bpy.ops.boneset.generate_skeleton("INVOKE_DEFAULT", True, controls="IK")
    yield from until(lambda: rigs() and bpy.context.view_layer.objects.active == rigs()[0] and not Preview.shown)
    assert "thigh.02.R" in rigs()[0].data.bones
    yield from screenshot("generated")
    yield from press("Z", ctrl=True)
    yield from until(lambda: not rigs())
    assert not any(ob.vertex_groups for ob in bpy.data.objects)
