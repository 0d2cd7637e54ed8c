"""On the sample: previews a skeleton, slides Detail, picks a split, generates and undoes."""

import bpy
from window import area, click, in_viewport, look, on_screen, press, region, rigs, screenshot, until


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
