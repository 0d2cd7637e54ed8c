"""Turns sculpted parts into the meshes of a file."""

from collections.abc import Iterable
from pathlib import Path

import bpy

# isort: split
import bmesh

from .figure import Part

# The share of the sculpted triangles that is kept.
DENSITY = 0.12
# In metres. Decimation leaves slivers as long as a thigh, which no weights can bend.
LONGEST_EDGE = 0.08


def split_long_edges(mesh: bpy.types.Mesh) -> None:
    shape = bmesh.new()
    shape.from_mesh(mesh)
    while long := [edge for edge in shape.edges if edge.calc_length() > LONGEST_EDGE]:
        bmesh.ops.subdivide_edges(shape, edges=long, cuts=1)
        bmesh.ops.triangulate(shape, faces=shape.faces)
    shape.to_mesh(mesh)
    shape.free()


def add_part(part: Part) -> None:
    dense = bpy.data.meshes.new("Dense")
    dense.from_pydata(part.points.tolist(), [], part.triangles.tolist())
    ob = bpy.data.objects.new(part.name, dense)
    bpy.context.scene.collection.objects.link(ob)
    ob.modifiers.new("Smooth", "SMOOTH").iterations = 2
    kept = part.kept or max(DENSITY * len(part.triangles), 1500)
    ob.modifiers.new("Decimate", "DECIMATE").ratio = min(1, kept / len(part.triangles))
    if part.symmetric:
        mirror = ob.modifiers.new("Mirror", "MIRROR")
        mirror.use_bisect_axis[0], mirror.merge_threshold, mirror.bisect_threshold = True, 1e-5, 1e-5
    ob.data = bpy.data.meshes.new_from_object(ob.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    ob.modifiers.clear()
    bpy.data.meshes.remove(dense)
    ob.data.name = part.name
    split_long_edges(ob.data)
    ob.data.shade_smooth()

    material = bpy.data.materials.new(part.name)
    material.use_nodes, material.diffuse_color = True, (*part.colour, 1)
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value, inputs["Roughness"].default_value = material.diffuse_color, 0.7
    ob.data.materials.clear()
    ob.data.materials.append(material)


def write_parts(parts: Iterable[Part], output: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    for part in parts:
        add_part(part)
    output.parent.mkdir(parents=True, exist_ok=True)
    output.unlink(missing_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(output.absolute()), compress=True)
