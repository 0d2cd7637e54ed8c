"""Runs inside Blender's window, on the sample: shows the weights, keeps the volume, undoes, and leaves screenshots."""

import bpy
from mathutils import Euler
from window import in_viewport, press, screenshot, until, window

import boneset
import boneset_core
from boneset.scene.meshes import evaluated_mesh, surface_of
from boneset.scene.state import select_only


def volume():
    body = bpy.data.objects["Body"]
    surface = surface_of(body, evaluated_mesh(body))
    return boneset_core.volume(surface.points, surface.triangles)


def steps():
    meshes, rest = list(bpy.data.objects), volume()
    with in_viewport():
        view = bpy.context.space_data
        view.show_region_ui, view.region_3d.view_rotation = True, Euler((1.45, 0, 0.4)).to_quaternion()
        view.region_3d.view_location, view.region_3d.view_distance = (0, 0, 0.8), 2.2
        view.overlay.show_outline_selected = view.overlay.show_bones = False
        rig = boneset.fit_rig("game", meshes, bind=False).rig
        select_only(meshes, rig)
        for name, angle in (("LeftLowerArm", 1.5), ("RightLowerLeg", 1.2), ("RightUpperLeg", -0.7)):
            rig.pose.bones[name].rotation_quaternion = Euler((angle, 0, 0)).to_quaternion()
        bpy.ops.ed.undo_push()
        bpy.ops.boneset.bind("EXEC_DEFAULT", True)
        sidebar = next(region for region in bpy.context.area.regions if region.type == "UI")
    yield
    yield
    sidebar.active_panel_category = "Boneset"
    bpy.context.window_manager.boneset_show_weights = True
    yield from screenshot("weights")
    plain = volume()
    assert abs(plain / rest - 1) > 1e-3, "the pose changes the volume"

    with in_viewport():
        bpy.context.space_data.region_3d.view_perspective = "ORTHO"
        bpy.ops.boneset.preserve_volume("INVOKE_DEFAULT", True)
    yield from until(lambda: not window().modal_operators)
    yield from press("F9")
    yield from screenshot("volume")
    yield from press("ESC")
    assert abs(volume() / rest - 1) < 1e-4
    yield from press("Z", ctrl=True)
    assert volume() == plain and not bpy.data.node_groups, "one undo takes it all back"
    yield from press("Z", ctrl=True, shift=True)
    bpy.data.objects[rig_name()].pose.bones["LeftLowerLeg"].rotation_quaternion = Euler((1.5, 0, 0)).to_quaternion()
    yield
    assert abs(volume() / rest - 1) < 1e-4, "it is live again after redo"


def rig_name():
    return bpy.data.objects["Body"].parent.name
