"""Writes the installed Boneset's fixtures: `python -m released SAMPLE.blend FOLDER`. Use the oldest Blender."""

import json
import os
import sys
from contextlib import chdir
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

import boneset
from boneset import cli
from boneset.animate.key_lines import add_key_line
from boneset.pose import LineOptions, PosedRigs
from boneset.pose.scene import pose_record
from boneset.scene import picks
from boneset.scene.state import editing
from boneset.scene.views import view_of
from boneset.skeleton.scene.edits import write_edits
from boneset.sketch.scene import sketch_store
from boneset_core._native import Drawing, Pen

from .surface import surface

# The share of the sample's body that is kept, since the files are committed.
DENSITY = 0.12
ARM, ELBOW = ("LeftUpperArm", "LeftHand"), (0.38, 0.02, 1.06)


def light_body(sample: Path) -> Object:
    bpy.ops.wm.open_mainfile(filepath=str(sample))
    body, boots = (bpy.data.objects[name] for name in ("Body", "Boots"))
    with bpy.context.temp_override(active_object=body, selected_editable_objects=[body, boots]):
        bpy.ops.object.join()
    body.modifiers.new("Decimate", "DECIMATE").ratio = DENSITY
    body.data = bpy.data.meshes.new_from_object(body.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    body.modifiers.clear()
    body.data.materials.clear()
    bpy.data.batch_remove([ob for ob in bpy.data.objects if ob != body])
    bpy.data.orphans_purge(do_recursive=True)
    return body


def add_object(ob: Object) -> Object:
    bpy.context.scene.collection.objects.link(ob)
    return ob


def fitted_rig(body: Object) -> Object:
    """With a helper, a retargeted action and pins."""
    source = boneset.fit_rig("game", body, bind=False).rig
    source.name = "Source"
    target = add_object(bpy.data.objects.new("Gaze", None))
    target.parent, target.location = source, (0, -0.5, 1.5)
    head = source.pose.bones["Head"]
    for frame in (1, 9):
        head.rotation_quaternion.x = (frame - 1) / 40
        head.keyframe_insert("rotation_quaternion", frame=frame)
    source.animation_data.action.name = "Nod"
    rig = boneset.fit_rig(source, body).rig
    rig.name = "Rig"
    boneset.pin(rig, "LeftLowerArm", ELBOW, mirror=True)
    boneset.refit(rig)
    return rig


def store_poses(rig: Object, folder: Path) -> None:
    view, shoulder = view_of((0, 1, 0)), boneset.body_line(rig, *ARM)[0]
    for frame, reach in ((9, (0.3, 0, 0.4)), (1, (0.2, 0, -0.45))):
        bpy.context.scene.frame_set(frame)
        add_key_line(rig, [(rig, *ARM)], np.linspace(shoulder, shoulder + reach, 10), view, LineOptions())
    anchors = PosedRigs.of([rig]).poser(rig).figure.anchors(*ARM)
    pose_record.write_chosen_lines(bpy.context.scene, [pose_record.ChosenLine(rig, *ARM, anchors)])
    boneset.pin_pose(rig, ["LeftFoot"])
    boneset.set_limb_end(rig, "leg.R", "FIXED")
    boneset.set_contact(rig, "RightHand", rig, "Hips")
    boneset.export_control_map(rig, folder / "control_map.json")
    boneset.import_control_map(bpy.data.objects["Source"], folder / "control_map.json")
    boneset.show_ghosts(rig, [5, 9], spread=(1, 0, 0))


def store_sketches() -> None:
    rig = add_object(bpy.data.objects.new("Sketch", bpy.data.armatures.new("Sketch")))
    stroke, view = [(1 + along, 0, along**2) for along in np.linspace(0, 1, 12)], view_of((0, 1, 0))
    boneset.make_sketch_template(rig, boneset.sketch_bones(rig, stroke, count=3), "Whip")
    sketch, pen = sketch_store.read_sketch(rig), Pen(view, [], False, 0.01, (2, 0, 1), None)
    for x, y, z in stroke:
        pen.add(x + 1, y, z + 1)
    pen.settle()
    sketch.draw(pen, Drawing(0.01, None, False, 0, False), False)
    sketch_store.write_sketch(rig, sketch)


def store_volume(body: Object) -> None:
    baked = add_object(body.copy())
    baked.name, baked.data = "Baked", body.data.copy()
    boneset.bake_volume(baked, frames=(8, 9))
    body.modifiers.new("Smooth", "SUBSURF").levels = 1
    boneset.preserve_volume(body, map="ORGANIC", strength=0.75)


def store_generated(body: Object) -> None:
    """With a bone and a constraint that an animator added."""
    rig = boneset.fit_rig("basic_human", body, generate=True).rig
    rig.name = "Generated"
    with editing(rig) as bones:
        socket, hand = bones.new("Socket"), bones["DEF-hand.L"]
        socket.head, socket.tail, socket.parent = hand.head, hand.tail, hand
    rig.pose.bones["head"].constraints.new("LIMIT_ROTATION").name = "Stiff"


def store_chains(body: Object, folder: Path) -> None:
    """With correctives, an edit of nodes, and a map of a clip."""
    bpy.ops.mesh.primitive_cylinder_add(radius=0.02, depth=0.6, location=(0, 0.35, 0.85), rotation=(np.pi / 2, 0, 0))
    rig = boneset.fit_rig("game", [body, bpy.context.active_object], chains=True).rig
    rig.name = "Tailed"
    boneset.set_springs(rig, stiffness=0.25, collide=False)
    boneset.bake_correctives(body, bones=["LeftLowerArm"])
    write_edits([body], [("MOVE", ELBOW, (0.38, 0.05, 1.06))])
    boneset.export_motion_map({"Head": "Neck", "LeftToes": None}, folder / "motion_map.json")


def run_batch(folder: Path) -> None:
    """Its paths are relative and its inputs' dates fixed, so that a copy anywhere can be resumed."""
    (folder / "in").mkdir(parents=True)
    with chdir(folder):
        bpy.ops.wm.ply_export(filepath=os.path.abspath("in/hero.ply"), export_uv=False, export_colors="NONE")
        Path("in/empty.obj").touch()
        for path in Path("in").iterdir():
            os.utime(path, (0, 0))
        cli.main(["batch", "in", "--rig", "game", "-o", "out", "--no-preview", "-j", "1"])


def main(sample: Path, folder: Path) -> None:
    boneset.register()
    body = light_body(sample)
    run_batch(folder / "batch")
    (folder / "surface.json").write_text(json.dumps(surface(), separators=(",", ":")) + "\n")
    picks.write_picks(body, {"SOURCE": [(0, 0, 1.5)], "EXTREMITY": [(0.6, 0, 0.9)], "SPLIT": [(0, 0, 1.1)]})
    rig = fitted_rig(body)
    store_poses(rig, folder)
    store_sketches()
    store_volume(body)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "stored.blend"), compress=True)
    store_generated(light_body(sample))
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "generated.blend"), compress=True)
    store_chains(light_body(sample), folder)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "chains.blend"), compress=True)


if __name__ == "__main__":
    main(*(Path(argument).absolute() for argument in sys.argv[1:3]))
    # The bpy module can hang while it shuts down.
    os._exit(0)
