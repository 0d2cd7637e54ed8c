"""Runs inside Blender's window, on the sample: shows the weights, keeps the volume, undoes, and leaves screenshots."""

import os
import subprocess
import sys
import traceback
from pathlib import Path

import bpy
from mathutils import Euler

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "addon"))

import boneset  # noqa: E402
import boneset_core  # noqa: E402
from boneset.scene.meshes import evaluated_mesh, surface_of  # noqa: E402
from boneset.scene.state import select_only  # noqa: E402

FOLDER = Path(sys.argv[-1])


def in_viewport():
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    region = next(region for region in area.regions if region.type == "WINDOW")
    return bpy.context.temp_override(window=window, area=area, region=region)


def press(key, **modifiers):
    for kind, value in (("MOUSEMOVE", "NOTHING"), (key, "PRESS"), (key, "RELEASE")):
        bpy.context.window_manager.windows[0].event_simulate(kind, value, x=600, y=600, **modifiers)
    yield
    yield


def screenshot(name):
    yield
    yield
    subprocess.run(["import", "-window", "root", FOLDER / f"{name}.png"], check=True, timeout=60)


def volume():
    body = bpy.data.objects["Body"]
    surface = surface_of(body, evaluated_mesh(body))
    return boneset_core.volume(surface.points, surface.triangles)


def steps():
    boneset.register()
    yield from press("ESC")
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
    (FOLDER / "done").touch()


def rig_name():
    return bpy.data.objects["Body"].parent.name


def advance(script=steps()):  # noqa: B008
    try:
        return next(script) or 0.5
    except StopIteration:
        os._exit(0)
    except Exception:
        traceback.print_exc()
        sys.stderr.flush()
        os._exit(1)


bpy.app.timers.register(advance, first_interval=1, persistent=True)
