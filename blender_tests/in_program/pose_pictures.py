"""Takes the screenshots of docs/posing.md on the sample: play it with `windowed.run_in_window`."""

import subprocess

import bpy
import numpy as np
from mathutils import Vector
from window import FOLDER, area, drag, in_viewport, let_go, look, on_screen, press, screenshot

import boneset
from boneset.pose.scene.pose_record import ChosenLine, write_chosen_lines
from boneset.pose.scene.poser import Poser
from boneset.scene.neutral import clear_pose
from boneset.scene.state import select_only

FRONT, SIDE = (0, 1, 0), (-1, 0, 0)
SPINE, ARM, LEG = ("hips", "head"), ("upper_arm_fk.L", "hand_ik.L"), ("thigh_fk.L", "foot_ik.L")
ACROSS, DIVE = ("foot_ik.R", "hand_ik.L"), ("foot_ik.L", "head")
# The view, the line, the stroke as a Bézier curve (across, up), and the limbs that are free.
PANELS = [
    (SIDE, SPINE, [(0.12, 0.6), (0.05, 0.85), (-0.15, 1.05), (-0.42, 1.12)], ("arm.L", "arm.R")),
    (FRONT, ARM, [(0.17, 1.21), (0.5, 1.2), (0.5, 1.3), (0.4, 1.65)], ()),
    (SIDE, LEG, [(0, 0.8), (-0.55, 0.8), (-0.4, 0.6), (-0.35, 0.2)], ()),
    (FRONT, ACROSS, [(-0.62, 0.2), (-0.1, 0.5), (0.25, 1.05), (0.38, 1.7)], ("arm.R",)),
    (SIDE, DIVE, [(0.62, 0.62), (0.25, 0.35), (-0.35, 0.75), (-0.3, 1.55)], ("arm.L", "arm.R", "leg.R")),
]


def magick(*arguments):
    subprocess.run(list(map(str, arguments)), check=True, cwd=FOLDER)


def choose(rig, line):
    write_chosen_lines(bpy.context.scene, [ChosenLine(rig, *line, Poser(rig).figure.anchors(*line))])


def panel(rig, name, view, line, corners, free):
    clear_pose(rig)
    for limb in ("arm.L", "arm.R", "leg.R"):
        boneset.set_limb_end(rig, limb, "FREE" if limb in free else None)
    choose(rig, line)
    look(view, (0, 0, 0.87), 3.6)
    t = np.linspace(0, 1, 30)[:, None]
    flat = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]) @ corners
    places = [on_screen((x, 0, z) if view == FRONT else (0, x, z)) for x, z in flat]
    yield from drag(places, release=False)
    yield from screenshot(name)
    yield from let_go(places[-1])
    centre = on_screen((0, 0, 0.87))
    magick(
        "convert",
        f"{name}.png",
        "-crop",
        f"330x450+{centre.x - 165:.0f}+{775 - centre.y:.0f}",
        "+repage",
        f"{name}.png",
    )


def steps():
    rig = boneset.fit_rig("basic_human", [ob for ob in bpy.data.objects if ob.type == "MESH"], generate=True).rig
    rig = bpy.data.objects.get("rig", rig)
    for ob in bpy.context.view_layer.objects:
        ob.hide_set(ob.type == "ARMATURE" and ob != rig)
    select_only([], rig)
    with in_viewport():
        bpy.ops.boneset.pose_start()
    overlay = area().spaces.active.overlay
    overlay.show_bones = overlay.show_cursor = overlay.show_ortho_grid = overlay.show_object_origins = False
    for number, settings in enumerate(PANELS):
        yield from panel(rig, f"panel{number}", *settings)
    magick(
        "convert", *(f"panel{number}.png" for number in range(len(PANELS))), "+append", "-quality", 85, "pose-lines.jpg"
    )

    clear_pose(rig)
    overlay.show_bones = True
    boneset.set_limb_end(rig, "leg.R", None)
    boneset.pin_pose(rig, ["foot_ik.L", "foot_ik.R"])
    choose(rig, SPINE)
    with in_viewport():
        bpy.context.window_manager.boneset_pose.handles = "TWIST"
        bpy.ops.boneset.pose_twist(angles=(0, 1.1))
    look(Vector((0.25, 1, -0.25)), (0, 0, 0.85), 3, perspective=True)
    yield from press("LEFT_SHIFT")
    yield from screenshot("tool")
    magick("convert", "tool.png", "-crop", "1150x820+0+28", "-resize", "75%", "-quality", 85, "pose-tool.jpg")
