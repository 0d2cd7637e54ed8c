"""Ways in which a scene can be odd. Each changes a `Cast`: a rig, and the meshes that a tool is to be given."""

from dataclasses import dataclass
from pathlib import Path

import bmesh
import bpy
from bpy.types import Object
from mathutils import Matrix, Vector

from boneset.scene.state import editing, refresh, select_only, set_mode

SPOILERS = {}
AWKWARD = "a\"b'c\\d[0].e %s{} 骨 عظم 🦴"


@dataclass
class Cast:
    rig: Object
    meshes: list[Object]
    folder: Path
    elbow: str = "LeftLowerArm"

    @property
    def body(self):
        return self.meshes[0]


def spoiler(function):
    SPOILERS[function.__name__] = function
    return function


def edit_mesh(ob, change):
    mesh = bmesh.new()
    mesh.from_mesh(ob.data)
    change(mesh)
    mesh.to_mesh(ob.data)
    mesh.free()
    ob.data.update()


def twin(ob, own_data=True):
    copy = ob.copy()
    if own_data:
        copy.data = ob.data.copy()
    bpy.context.scene.collection.objects.link(copy)
    return copy


@spoiler
def no_faces(cast):
    edit_mesh(cast.body, lambda mesh: bmesh.ops.delete(mesh, geom=mesh.faces[:], context="FACES_ONLY"))


@spoiler
def no_vertices(cast):
    edit_mesh(cast.body, lambda mesh: mesh.clear())


@spoiler
def flat_plane(cast):
    def plane(mesh):
        mesh.clear()
        bmesh.ops.create_grid(mesh, x_segments=4, y_segments=4, size=1)

    edit_mesh(cast.body, plane)
    for group in cast.body.vertex_groups:
        group.add(range(25), 1 / len(cast.body.vertex_groups), "REPLACE")


@spoiler
def nan_coordinates(cast):
    cast.body.data.vertices[7].co.x = float("nan")


@spoiler
def loose_edges_and_far_vertices(cast):
    def add(mesh):
        mesh.verts.ensure_lookup_table()
        first = mesh.verts[0]
        far = [mesh.verts.new(place) for place in ((900, 0, 0), (0, -4000, 3), (0.3, -0.4, 1))]
        mesh.edges.new(far[:2])
        mesh.edges.new((first, far[2]))

    edit_mesh(cast.body, add)


@spoiler
def mesh_of_zero_scale(cast):
    cast.body.scale = (0, 0, 0)


@spoiler
def rig_of_zero_scale(cast):
    cast.rig.scale.z = 0


@spoiler
def far_from_the_origin(cast):
    for ob in (cast.rig, cast.body):
        if ob.parent is None:
            ob.location += Vector((3000, -2000, 500))


@spoiler
def zero_length_bones(cast):
    """Blender deletes a bone of no length at all; importers leave ones like these."""
    with editing(cast.rig) as bones:
        for name in ("Head", "LeftHand", "RightLowerLeg"):
            bone = bones.new(f"{name}Speck")
            bone.head, bone.tail, bone.parent = bones[name].head, bones[name].head + Vector((0, 0, 2e-6)), bones[name]
    assert "HeadSpeck" in cast.rig.data.bones


@spoiler
def one_bone(cast):
    with editing(cast.rig) as bones:
        for bone in [bone for bone in bones if bone.name != "Spine"]:
            bones.remove(bone)
        bones["Spine"].head, bones["Spine"].tail = (0, 0, 0.1), (0, 0, 1.5)
    cast.elbow = "Spine"


def _linked(cast, *objects):
    path = str(cast.folder / "library.blend")
    names = [ob.name for ob in objects]
    bpy.data.libraries.write(path, set(objects))
    bpy.data.batch_remove([*objects, *(ob.data for ob in objects)])
    with bpy.data.libraries.load(path, link=True) as (_, loaded):
        loaded.objects = names
    for ob in loaded.objects:
        bpy.context.scene.collection.objects.link(ob)
    return loaded.objects


def _overridden(ob):
    override = ob.override_create(remap_local_usages=True)
    if ob in set(bpy.context.scene.collection.objects):
        bpy.context.scene.collection.objects.unlink(ob)
    if override not in set(bpy.context.scene.collection.objects):
        bpy.context.scene.collection.objects.link(override)
    return override


def _replace_rig(cast, make):
    bound = cast.body.parent is not None
    inverse = cast.body.matrix_parent_inverse.copy()
    cast.rig = make()
    if bound:
        cast.body.parent = cast.body.modifiers[0].object = cast.rig
        cast.body.matrix_parent_inverse = inverse


@spoiler
def linked_mesh(cast):
    cast.meshes = _linked(cast, cast.body)


@spoiler
def overridden_mesh(cast):
    cast.meshes = [_overridden(*_linked(cast, cast.body))]


@spoiler
def linked_rig(cast):
    _replace_rig(cast, lambda: _linked(cast, cast.rig)[0])


@spoiler
def overridden_rig(cast):
    _replace_rig(cast, lambda: _overridden(*_linked(cast, cast.rig)))


@spoiler
def mesh_data_shared_with_a_bystander(cast):
    twin(cast.body, own_data=False).location.x += 3


@spoiler
def mesh_data_shared_with_another_rigs_skin(cast):
    other, rig = twin(cast.body, own_data=False), twin(cast.rig)
    other.modifiers.clear()
    other.modifiers.new("Armature", "ARMATURE").object = rig


@spoiler
def mesh_data_shared_within_the_selection(cast):
    cast.meshes.append(twin(cast.body, own_data=False))


@spoiler
def armature_data_shared(cast):
    twin(cast.rig, own_data=False).location.x += 3


@spoiler
def hidden(cast):
    for ob in (cast.rig, cast.body):
        ob.hide_set(True)


@spoiler
def disabled_in_the_viewport(cast):
    """And moved since, which Blender does not evaluate."""
    for ob in (cast.rig, cast.body):
        ob.hide_viewport = True
    refresh()
    far_from_the_origin(cast)


@spoiler
def in_an_excluded_collection(cast):
    collection = bpy.data.collections.new("Away")
    bpy.context.scene.collection.children.link(collection)
    for ob in (cast.rig, cast.body):
        bpy.context.scene.collection.objects.unlink(ob)
        collection.objects.link(ob)
    refresh()
    bpy.context.view_layer.layer_collection.children["Away"].exclude = True
    refresh()
    far_from_the_origin(cast)


def _in_mode(ob, mode):
    select_only([], ob)
    set_mode(ob, mode)


@spoiler
def editing_the_mesh(cast):
    _in_mode(cast.body, "EDIT")


@spoiler
def editing_the_rig(cast):
    _in_mode(cast.rig, "EDIT")


@spoiler
def posing(cast):
    _in_mode(cast.rig, "POSE")


@spoiler
def awkward_names(cast):
    for bone in list(cast.rig.data.bones):
        bone.name = f"{bone.name} {AWKWARD}"
    cast.rig.name, cast.body.name, cast.elbow = f"Rig {AWKWARD}", f"Hero {AWKWARD}", f"{cast.elbow} {AWKWARD}"
    assert cast.elbow in cast.rig.data.bones


@spoiler
def two_characters(cast):
    other = twin(cast.body)
    if cast.body.parent:
        other.parent = other.modifiers[0].object = twin(cast.rig)
    (other.parent or other).matrix_world = Matrix.Translation((2, 0, 0)) @ (other.parent or other).matrix_world
    cast.meshes.append(other)
