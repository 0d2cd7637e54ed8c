"""Runs inside Blender's window, on the sample: a clip and an export, each through its file browser."""

import bpy
from window import FOLDER, area, in_viewport, look, region, screenshot, settle, undo, until, window

import boneset
from boneset.scene.state import select_only


def confirm(name, **settings):
    """Chooses that file in the browser that has opened."""
    manager = bpy.context.window_manager
    yield from until(lambda: any(each.type == "FILE_BROWSER" for each in window().screen.areas))
    yield from settle()
    browser = area("FILE_BROWSER")
    space = browser.spaces.active
    space.params.directory, space.params.filename = bytes(FOLDER), name
    for key, value in settings.items():
        setattr(space.active_operator, key, value)
    yield from screenshot(name.replace(".", "-"))
    with bpy.context.temp_override(window=window(), area=browser):
        bpy.ops.file.execute()
    yield from settle()
    yield from until(lambda: not any(each.modal_operators for each in manager.windows))


def steps():
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    meshes = [ob for ob in bpy.data.objects if ob.type == "MESH"]
    with in_viewport():
        bpy.context.space_data.show_region_ui = True
        select_only([], boneset.fit_rig("game", meshes).rig)
        bpy.ops.ed.undo_push()
        name = bpy.context.active_object.name
        bpy.ops.boneset.import_motion("INVOKE_DEFAULT", True)
    yield from confirm("walk.bvh")
    assert bpy.data.objects[name].animation_data.action.name == "walk"
    yield from undo()
    assert not bpy.data.actions, "one undo takes the clip back"
    yield from undo(redo=True)

    objects = set(bpy.data.objects.keys())
    with in_viewport():
        bpy.ops.boneset.export_character("INVOKE_DEFAULT", True, engine="VRM")
    yield from confirm("hero.vrm", author="A. Maker")
    assert set(bpy.data.objects.keys()) == objects and bpy.context.view_layer.objects.active.name == name
    look((1, 1, -0.2), (0, 0, 0.8), 3)
    region("UI").active_panel_category = "Boneset"
    yield from screenshot("panel")
