"""Runs inside Blender's window, with the zip: the first tutorial, by its buttons."""

import bpy
from window import FOLDER, in_viewport, look, region, screenshot, settle, until


def pressed(name, *arguments, **options):
    with in_viewport():
        assert getattr(bpy.ops.boneset, name)(*arguments, **options) <= {"FINISHED", "RUNNING_MODAL"}
    yield from settle()
    yield from until(lambda: not any(each.modal_operators for each in bpy.context.window_manager.windows))


def steps():
    meshes = [ob for ob in bpy.data.objects if ob.type == "MESH"]
    with in_viewport():
        bpy.context.space_data.show_region_ui = True
        bpy.ops.object.select_all(action="SELECT")
    look((-1, 0.6, -0.1), (0, 0, 0.8), 2.6)
    yield from settle()
    region("UI").active_panel_category = "Boneset"
    yield from screenshot("mesh")
    yield from pressed("fit_rig", "INVOKE_DEFAULT", template="game", extras={"EYES", "JAW"})
    rig = bpy.context.view_layer.objects.active
    for ob in meshes:
        ob.select_set(True)
    yield from pressed("add_chains", "INVOKE_DEFAULT")
    assert {"Jaw", "LeftEye", "hair.04"} <= set(rig.data.bones.keys())
    yield from pressed("import_motion", directory=str(FOLDER), files=[{"name": "walk.bvh"}])
    bpy.context.scene.frame_end = 49
    yield from pressed("bake_springs")
    yield from pressed("export_character", engine="GODOT", filepath=str(FOLDER / "hero.glb"))
    bpy.context.scene.frame_set(5)
    yield from screenshot("walking")
