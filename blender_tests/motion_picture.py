"""Draws the sample's walk, in a skirt and a ponytail: `python blender_tests/motion_picture.py SAMPLE WALK OUT.jpg`."""

import os
import sys
from pathlib import Path

import bpy
from mathutils import Vector

import boneset
from face_picture import add_tile, render
from outfits import add_ponytail, add_skirt
from rigs import posed

if __name__ == "__main__":
    sample, walk, output = map(Path, sys.argv[1:])
    bpy.ops.wm.open_mainfile(filepath=str(sample))
    rig = boneset.fit_rig("game", meshes := list(bpy.data.objects)).rig
    for part, like in ((add_ponytail(rig), "Hair"), (add_skirt(rig), "Shirt")):
        part.data.materials.append(bpy.data.objects[like].data.materials[0])
        meshes.append(part)
    boneset.add_chains(rig, meshes)
    boneset.import_motion(walk, rig)
    boneset.bake_springs(rig, frames=(1, 49))
    for column, frame in enumerate(range(25, 49, 4)):
        bpy.context.scene.frame_set(frame)
        add_tile(meshes, Vector((0, posed(rig, "Hips").translation.y, 0.8)), Vector((-1, 0.4, -0.1)), 1.7, column)
    bpy.data.batch_remove(meshes)
    render(output, 6)
    # The bpy module can hang while it shuts down.
    os._exit(0)
