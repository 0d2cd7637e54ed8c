"""Draws the sample's face and hand in five poses: `python tools/face_picture.py build/sample.blend OUT.jpg`."""

import math
import os
import sys
from collections.abc import Callable
from pathlib import Path

import bpy
from bpy.types import Object
from mathutils import Matrix, Quaternion, Vector

import boneset
from boneset.fit.scene.templates import add_template
from boneset.scene.meshes import evaluated_mesh

FINGERS = ("f_index", "f_middle", "f_ring", "f_pinky")


def turn(rig: Object, bone: str, degrees: float) -> None:
    rig.pose.bones[bone].rotation_mode = "QUATERNION"
    rig.pose.bones[bone].rotation_quaternion = Quaternion((1, 0, 0), math.radians(degrees))


def move(rig: Object, bone: str, offset: Vector) -> None:
    rig.pose.bones[bone].location = rig.data.bones[bone].matrix_local.to_3x3().inverted() @ offset


def blink(rig: Object) -> None:
    for side in "LR":
        upper, lower = (rig.data.bones[f"lid.{lid}.{side}.002"].head_local for lid in "TB")
        move(rig, f"lid.T.{side}.002", 1.05 * (lower - upper))


def curl(rig: Object, fingers: tuple[str, ...]) -> None:
    for name, angles in (("thumb", (15, 35, 45)), *((finger, (70, 90, 55)) for finger in fingers)):
        for joint, degrees in enumerate(angles, 1):
            turn(rig, f"{name}.0{joint}.L", degrees)


def add_tile(meshes: list[Object], centre: Vector, view: Vector, side: float, column: int) -> None:
    """What lies round the centre, one unit across, as it is seen along the view."""
    facing = view.to_track_quat("-Z", "Y").to_matrix().inverted().to_4x4()
    to_tile = Matrix.Scale(1 / side, 4) @ facing @ Matrix.Translation(-centre)
    for ob in meshes:
        mesh, tile = evaluated_mesh(ob), bpy.data.meshes.new("Tile")
        points = [to_tile @ ob.matrix_world @ vertex.co for vertex in mesh.vertices]
        faces = [
            face.vertices[:]
            for face in mesh.polygons
            if any(points[at].length < 0.9 and abs(points[at].x) < 0.48 for at in face.vertices)
        ]
        tile.from_pydata([(max(-0.49, min(0.49, x)) + column, y, z) for x, y, z in points], [], faces)
        tile.materials.append(ob.data.materials[0])
        tile.shade_smooth()
        bpy.context.scene.collection.objects.link(bpy.data.objects.new("Tile", tile))


def render(path: Path, columns: int) -> None:
    scene = bpy.context.scene
    camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    for ob in (camera, sun):
        scene.collection.objects.link(ob)
    scene.camera, camera.location = camera, ((columns - 1) / 2, 0, 5)
    camera.data.type, camera.data.ortho_scale = "ORTHO", columns
    sun.data.energy, sun.rotation_euler = 2.2, (-0.35, -0.35, 0)
    scene.world = bpy.data.worlds.new("World")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.5, 0.5, 0.52, 1)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 32, False
    scene.cycles.max_bounces, scene.view_settings.view_transform = 1, "Standard"
    scene.render.resolution_x, scene.render.resolution_y = 220 * columns, 220
    scene.render.image_settings.file_format, scene.render.filepath = "JPEG", str(path.absolute())
    bpy.ops.render.render(write_still=True)


def main(sample: Path, output: Path) -> None:
    bpy.ops.wm.open_mainfile(filepath=str(sample))
    boneset.register()
    meshes, metarig = list(bpy.data.objects), add_template("human")
    bpy.ops.pose.rigify_upgrade_face()  # type: ignore[attr-defined]
    rig = boneset.fit_rig(metarig, meshes, generate=True).rig
    face, hand = Vector((0, -0.05, 1.42)), rig.matrix_world @ rig.data.bones["DEF-palm.02.L"].tail_local
    shots: list[tuple[Callable[[], None], Vector, Vector, float]] = [
        (lambda: turn(rig, "jaw_master", 18), face, Vector((-0.3, 1, 0)), 0.23),
        (lambda: blink(rig), face, Vector((0, 1, 0)), 0.23),
        (lambda: move(rig, "eye_common", Vector((0.12, 0, 0))), face, Vector((0, 1, 0)), 0.23),
        (lambda: curl(rig, FINGERS), hand, Vector((0.1, 1, 0.5)), 0.2),
        (lambda: curl(rig, FINGERS[1:]), hand, Vector((0, 1, 0.1)), 0.23),
    ]
    for column, (pose, centre, view, side) in enumerate(shots):
        pose()
        bpy.context.view_layer.update()
        add_tile(meshes, centre, view, side, column)
        for bone in rig.pose.bones:
            bone.matrix_basis = Matrix.Identity(4)
    bpy.data.batch_remove(meshes)
    render(output, len(shots))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
    # The bpy module can hang while it shuts down.
    os._exit(0)
