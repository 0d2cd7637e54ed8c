"""Draws the sample's elbow and knee three ways: `python tools/joint_picture.py build/sample.blend OUT.png`."""

import math
import os
import sys
from pathlib import Path

import bpy

# isort: split
import bmesh
from bpy.types import Object
from mathutils import Matrix, Vector

import boneset
from boneset.scene.meshes import evaluated_mesh

# The joint, the bone beyond it, the way in which it folds, and by how many degrees.
JOINTS = (("LeftLowerArm", "LeftHand", (0, -1, 0), 100), ("LeftLowerLeg", "LeftFoot", (0, 1, 0), 100))
WAYS = ("Linear", "Preserve Volume", "Boneset")
# The side of one tile, as a share of the bent bone's length.
TILE = 1.1


def link(name: str, data: object, matrix: Matrix) -> Object:
    ob = bpy.data.objects.new(name, data)
    ob.matrix_world = matrix
    bpy.context.scene.collection.objects.link(ob)
    return ob


def bend(rig: Object, joint: str, beyond: str, towards: tuple[int, int, int], degrees: int) -> Matrix:
    """Gives the map from the world to a tile: the joint in the middle, seen along its axis, its point to the left."""
    head, end = (rig.matrix_world @ rig.data.bones[name].head_local for name in (joint, beyond))
    along = (end - head).normalized()
    axis = along.cross(Vector(towards)).normalized()
    pose = rig.pose.bones[joint]
    local_axis = (rig.matrix_world @ pose.bone.matrix_local).to_3x3().inverted() @ axis
    pose.matrix_basis = Matrix.Rotation(math.radians(degrees), 4, local_axis)
    inward = (Matrix.Rotation(math.radians(degrees), 3, axis) @ along - along).normalized()
    outward = axis if axis.dot(Vector((1, 0, 1))) > 0 else -axis
    view = Matrix((inward, outward.cross(inward), outward)).to_4x4()
    return (
        Matrix.Translation((-0.15, 0, 0))
        @ Matrix.Scale(1 / TILE / (end - head).length, 4)
        @ view
        @ Matrix.Translation(-head)
    )


def add_tile(body: Object, limb: list[int], to_tile: Matrix, place: tuple[float, float]) -> None:
    mesh = evaluated_mesh(body)
    points = [to_tile @ body.matrix_world @ vertex.co for vertex in mesh.vertices]
    shown = {v.index for v in mesh.vertices if sum(g.weight for g in v.groups if g.group in limb) > 0.5}
    tile = bpy.data.meshes.new("Tile")
    tile.from_pydata(points, [], [face.vertices[:] for face in mesh.polygons if shown.issuperset(face.vertices)])
    cut = bmesh.new()
    cut.from_mesh(tile)
    for side in map(Vector, ((1, 0, 0), (0, 1, 0), (0, -1, 0))):
        everything = [*cut.verts, *cut.edges, *cut.faces]
        bmesh.ops.bisect_plane(cut, geom=everything, plane_co=0.47 * side, plane_no=side, clear_outer=True)
    cut.to_mesh(tile)
    tile.shade_smooth()
    link("Tile", tile, Matrix.Translation((*place, 0)))


def render(path: Path) -> None:
    scene = bpy.context.scene
    scene.camera = link("Camera", bpy.data.cameras.new("Camera"), Matrix.Translation((1, -0.43, 5)))
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 3
    sun = link("Sun", bpy.data.lights.new("Sun", "SUN"), Matrix.Rotation(-0.9, 4, Vector((1, 0.8, 0))))
    sun.data.energy, sun.data.angle = 2.6, 0.3
    scene.world = bpy.data.worlds.new("World")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.09, 0.1, 0.12, 1)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 24, False
    scene.cycles.max_bounces, scene.view_settings.view_transform, scene.render.dither_intensity = 0, "Standard", 0
    scene.render.resolution_x, scene.render.resolution_y, scene.render.filepath = 840, 600, str(path.absolute())
    bpy.ops.render.render(write_still=True)


def main(sample: Path, output: Path) -> None:
    bpy.ops.wm.open_mainfile(filepath=str(sample))
    boneset.register()
    body = bpy.data.objects["Body"]
    bpy.data.batch_remove([ob for ob in bpy.data.objects if ob != body])
    body.modifiers.new("Subdivision", "SUBSURF").levels = 1
    body.modifiers.new("Even faces", "REMESH").voxel_size = 0.006
    body.data = bpy.data.meshes.new_from_object(body.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    body.modifiers.clear()
    rig = boneset.fit_rig("game", body).rig
    views = [bend(rig, *joint) for joint in JOINTS]
    for column, way in enumerate(WAYS):
        body.modifiers["Armature"].use_deform_preserve_volume = way == "Preserve Volume"
        if way == "Boneset":
            boneset.preserve_volume(body)
        for row, ((joint, *_), view) in enumerate(zip(JOINTS, views, strict=True)):
            limb = [body.vertex_groups[name].index for name in (joint, rig.data.bones[joint].parent.name)]
            add_tile(body, limb, view, (column, -row))
        label = link("Label", bpy.data.curves.new("Label", "FONT"), Matrix.Translation((column, 0.53, 0)))
        label.data.body, label.data.size, label.data.align_x = way, 0.09, "CENTER"
    body.hide_render = True
    render(output)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
    # The bpy module can hang while it shuts down.
    os._exit(0)
