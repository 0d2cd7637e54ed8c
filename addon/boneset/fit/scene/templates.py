"""Rigs for people who have none of their own."""

from bpy.types import Object
from mathutils import Matrix

from ...scene.armature import new_armature
from ...scene.rest_bones import remove_bones
from ...scene.rigify import add_metarig
from .humanoid import build_humanoid

# Name: (label, description). All but `game` and `faceless_human` are Rigify's metarigs of the same names.
TEMPLATES = {
    "human": ("Human", "Rigify's human, with fingers and a face"),
    "basic_human": ("Basic Human", "Rigify's human, without fingers or a face"),
    "game": ("Game Humanoid", "One hierarchy of deforming bones with fingers, for game engines"),
    "basic_quadruped": ("Basic Quadruped", "Rigify's plain four-legged animal"),
    "cat": ("Cat", "Rigify's cat"),
    "horse": ("Horse", "Rigify's horse"),
    "wolf": ("Wolf", "Rigify's wolf"),
    "bird": ("Bird", "Rigify's bird"),
    "shark": ("Shark", "Rigify's shark"),
    "faceless_human": ("Human Without a Face", "Rigify's human, with fingers and no face"),
}


def add_template(name: str) -> Object:
    """Adds the template at the origin. Call it in Object Mode."""
    if name == "game":
        rig = new_armature("Humanoid")
        build_humanoid(rig)
    elif name == "faceless_human":
        rig = add_metarig("human")
        _remove_face(rig)
    else:
        rig = add_metarig(name)
    rig.matrix_world = Matrix.Identity(4)
    return rig


def _remove_face(rig: Object) -> None:
    face = rig.data.bones["face"]
    remove_bones(rig, {bone.name for bone in (face, *face.children_recursive)})
    for collection in [each for each in rig.data.collections_all if each.name.startswith("Face")]:
        rig.data.collections.remove(collection)
