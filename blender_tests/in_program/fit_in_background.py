"""Runs inside Blender: fits the human metarig to a rigged character, and measures it against the artist's joints."""

import json
import sys
from pathlib import Path

import bpy

character, facts = sys.argv[sys.argv.index("--") + 1 :]
bpy.data.batch_remove(list(bpy.data.objects))
bpy.ops.import_scene.gltf(filepath=character, disable_bone_shape=True)
(artists,) = [ob for ob in bpy.data.objects if ob.type == "ARMATURE"]
meshes = [ob for ob in bpy.data.objects if ob.type == "MESH"]
for ob in bpy.data.objects:
    ob.select_set(ob in meshes)
for ob in meshes:
    ob.vertex_groups.clear()

assert bpy.ops.boneset.fit_rig(template="human") == {"FINISHED"}

rig = bpy.context.active_object
gap = (
    rig.matrix_world @ rig.data.bones["hand.L"].head_local
    - artists.matrix_world @ artists.data.bones["hand_l"].head_local
)
bare = sum(not vertex.groups for ob in meshes for vertex in ob.data.vertices)
Path(facts).write_text(json.dumps({"bare": bare, "hand_error": gap.length / max(meshes[0].dimensions)}))
