"""Films the drawn tutorials: `python tools/tutorial_films.py build/sample.blend build/dog.blend FOLDER`."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import bpy
from mathutils import Vector

DOCS = Path(__file__).parents[1] / "docs"


def play(page: str, file: Path, blocks: int) -> None:
    bpy.ops.wm.open_mainfile(filepath=str(file))
    script = "\n".join(re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[:blocks])
    exec(script, {})


def set_stage(centre: Sequence[float], view: Sequence[float], width: float, pixels: tuple[int, int]) -> None:
    scene = bpy.context.scene
    camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    floor = bpy.data.objects.new("Floor", bpy.data.meshes.new("Floor"))
    floor.data.from_pydata([(-40, -40, 0), (40, -40, 0), (40, 40, 0), (-40, 40, 0)], [], [(0, 1, 2, 3)])
    for ob in (camera, sun, floor):
        scene.collection.objects.link(ob)
    scene.camera, camera.location = camera, Vector(centre) - 10 * Vector(view).normalized()
    camera.rotation_euler = Vector(view).to_track_quat("-Z", "Y").to_euler()
    camera.data.type, camera.data.ortho_scale = "ORTHO", width
    sun.data.energy, sun.rotation_euler = 3, (0.4, -0.6, 0)
    scene.world = bpy.data.worlds.new("World")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.35, 0.35, 0.37, 1)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 12, False
    scene.cycles.max_bounces, scene.view_settings.view_transform = 0, "Standard"
    scene.render.resolution_x, scene.render.resolution_y, scene.render.dither_intensity = *pixels, 0


def film(output: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        bpy.context.scene.render.filepath = f"{folder}/"
        bpy.ops.render.render(animation=True)
        frames = sorted(map(str, Path(folder).iterdir()))
        squeeze = ("+dither", "-colors", "64", "-fuzz", "4%", "-layers", "Optimize")
        subprocess.run(["convert", "-delay", "4", *frames, *squeeze, output], check=True)


def main(sample: Path, dog: Path, folder: Path) -> None:
    play("tutorial-jump.md", sample, 4)
    set_stage((0, -0.55, 1.0), (1, 0.25, -0.15), 3.2, (400, 290))
    film(folder / "jump.gif")
    play("tutorial-walk.md", dog, 3)
    set_stage((0, 0.05, 0.4), (1, -0.5, -0.45), 1.6, (400, 290))
    film(folder / "dog-walk.gif")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
    # The bpy module can hang while it shuts down.
    os._exit(0)
