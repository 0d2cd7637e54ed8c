"""Films the first tutorial for the README: `python tools/way_film.py build/hero.blend OUT.gif`."""

import math
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Euler, Vector

from boneset.cli.scene.preview import OCTAHEDRON, OCTAHEDRON_FACES
from tutorial_films import play, set_stage

STEPS = ("Mesh", "Rig", "Face", "Hair", "Clip", "Export")
WIDTH, HEIGHT, BAR = 640, 400, 40
# Where the camera looks, its degrees about the vertical, and how wide it sees.
WHOLE, FACE, HAIR = (0, 0, 0.82, 20, 2.95), (0, -0.05, 1.44, 15, 0.8), (0, 0.08, 1.3, 80, 1.3)
WALKING = (0, 0, 0.82, 60, 2.95)


def draw_bones(ob: Object, rig: Object, names: list[str], view: Vector) -> None:
    """Far toward the camera, so that they show through the body."""
    points = [
        rig.matrix_world @ pose.matrix @ Vector(corner * (width, pose.length, width)) - 3 * view
        for pose in (rig.pose.bones[name] for name in names)
        for width in [min(0.12 * pose.length, 0.016)]
        for corner in OCTAHEDRON
    ]
    ob.data.clear_geometry()
    ob.data.from_pydata(points, [], [face + 6 * at for at in range(len(names)) for face in OCTAHEDRON_FACES])


def shots(rig: Object) -> Iterator[tuple[int, np.ndarray, list[str]]]:
    """Poses the rig for each picture, and gives its step, its camera and the bones to show."""

    def glide(start: tuple[float, ...], end: tuple[float, ...], share: float) -> np.ndarray:
        return np.add(start, np.subtract(end, start) * (1 - math.cos(math.pi * min(share, 1))) / 2)

    hair = [bone.name for bone in rig.data.bones if bone.name.startswith("hair")]
    body = [bone.name for bone in rig.data.bones if bone.use_deform and bone.name not in hair]
    action, rig.animation_data.action = rig.animation_data.action, None
    for pose in rig.pose.bones:
        pose.matrix_basis.identity()
    yield from [(0, np.array(WHOLE), [])] * 14
    yield from ((1, np.array(WHOLE), body[: math.ceil(len(body) * min(at / 6, 1) ** 2)]) for at in range(1, 19))
    for at in range(26):
        turn = 2 * math.pi * max(at - 6, 0) / 19
        for name, angles in (
            ("Jaw", (-0.12 * (1 - math.cos(turn)), 0, 0)),
            *((f"{side}Eye", (0, 0, 0.4 * math.sin(turn))) for side in ("Left", "Right")),
        ):
            rig.pose.bones[name].rotation_quaternion = Euler(angles).to_quaternion()
        yield 2, glide(WHOLE, FACE, at / 6), []
    yield from ((3, glide(FACE, HAIR, at / 6), hair) for at in range(18))
    rig.animation_data.action = action
    for at, frame in enumerate([*range(1, 49, 2), *range(25, 49, 2), *range(25, 49, 2)]):
        bpy.context.scene.frame_set(frame)
        ahead = (0, rig.pose.bones["Hips"].head.y, 0, 0, 0)
        yield 4 + (at >= 30), glide(HAIR, WALKING, at / 5) + ahead, []


def captioned(picture: Path, step: int) -> None:
    words = []
    for at, name in enumerate(STEPS):
        place = f"{round(WIDTH * ((at + 0.5) / len(STEPS) - 0.5)):+d}+10"
        words += ["-fill", "#ffb040" if at == step else "#909098", "-annotate", place, name]
    if step == len(STEPS) - 1:
        words += ["-gravity", "East", "-fill", "#202028", "-annotate", "+60-20", "Unity\nUnreal\nGodot\nVRM\nglTF"]
    bar = ["-background", "#26262c", "-gravity", "South", "-splice", f"0x{BAR}", "-font", "DejaVu-Sans-Bold"]
    subprocess.run(["convert", picture, *bar, "-pointsize", "18", *words, picture], check=True)


def main(character: Path, output: Path) -> None:
    play("tutorial.md", character, 3)
    set_stage((0, 0, 0), (0, 1, 0), 1, (WIDTH, HEIGHT))
    scene, rig = bpy.context.scene, next(ob for ob in bpy.data.objects if ob.type == "ARMATURE")
    scene.cycles.samples, scene.render.use_persistent_data = 16, True
    bpy.data.objects.remove(bpy.data.objects["Floor"])
    bpy.data.objects["Sun"].rotation_euler, bpy.data.lights["Sun"].use_shadow = (1.1, 0, 0.3), False
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.8, 0.8, 0.82, 1)
    bones, orange = bpy.data.objects.new("Bones", bpy.data.meshes.new("Bones")), bpy.data.materials.new("Bones")
    orange.diffuse_color, bones.visible_shadow = (1, 0.12, 0.01, 1), False
    bones.data.materials.append(orange)
    scene.collection.objects.link(bones)
    with TemporaryDirectory() as folder:
        pictures: list[Path] = []
        for step, (*centre, around, width), names in shots(rig):
            bpy.context.view_layer.update()
            view = Vector((-math.sin(math.radians(around)), math.cos(math.radians(around)), -0.08)).normalized()
            scene.camera.location, scene.camera.data.ortho_scale = Vector(centre) - 10 * view, width
            scene.camera.rotation_euler = view.to_track_quat("-Z", "Y").to_euler()
            draw_bones(bones, rig, names, view)
            pictures.append(Path(folder, f"{len(pictures)}.png"))
            scene.render.filepath = str(pictures[-1])
            bpy.ops.render.render(write_still=True)
            captioned(pictures[-1], step)
        squeeze = ("+dither", "-colors", "128", "-fuzz", "3%", "-layers", "Optimize")
        subprocess.run(["convert", "-delay", "8", *pictures, *squeeze, output], check=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
    # The bpy module can hang while it shuts down.
    os._exit(0)
