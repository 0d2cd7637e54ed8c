"""Rigs for people who have none of their own."""

from collections.abc import Collection
from typing import Literal

from bpy.types import Object
from mathutils import Matrix

from ...scene.armature import new_armature
from ...scene.rest_bones import remove_bones
from ...scene.rigify import add_metarig
from ...scene.state import refresh
from .game_templates import MIXAMO_SPACE, add_extras, build_mixamo, build_unreal
from .humanoid import build_humanoid

# Name: (label, description). Those that are not built here are Rigify's metarigs of the same names.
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
    "unreal": ("Unreal Mannequin", "The names and hierarchy of Unreal Engine 5's, with its twist and IK bones"),
    "mixamo": ("Mixamo", "The names, axes and units of Mixamo's skeleton"),
}
BUILDERS = {"game": build_humanoid, "unreal": build_unreal, "mixamo": build_mixamo}
Extra = Literal["TWIST", "EYES", "JAW"]
# The bones that each may add.
EXTRAS: dict[str, tuple[Extra, ...]] = {
    "game": ("TWIST", "EYES", "JAW"),
    "unreal": ("TWIST", "EYES", "JAW"),
    "mixamo": ("EYES", "JAW"),
}


def add_template(name: str, extras: Collection[str] = ()) -> Object:
    """Adds the template at the origin. Call it in Object Mode."""
    if name in BUILDERS:
        BUILDERS[name](rig := new_armature("Humanoid"))
        add_extras(rig, name, extras)
    elif name == "faceless_human":
        rig = add_metarig("human")
        _remove_face(rig)
    else:
        rig = add_metarig(name)
    rig.matrix_world = MIXAMO_SPACE if name == "mixamo" else Matrix.Identity(4)
    if name == "mixamo":
        rig.data.transform(MIXAMO_SPACE.inverted())
        refresh()
    return rig


def _remove_face(rig: Object) -> None:
    face = rig.data.bones["face"]
    remove_bones(rig, {bone.name for bone in (face, *face.children_recursive)})
    for collection in [each for each in rig.data.collections_all if each.name.startswith("Face")]:
        rig.data.collections.remove(collection)
