"""The character at rest, through Blender's own exporters, which know its materials."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

import bpy
from bpy.types import Object
from mathutils import Matrix

from ...scene.armature import new_armature
from ...scene.arrays import Floats
from ...scene.importers import enable_addons, naming_file
from ...scene.state import editing, select_only
from ...scene.weights import Weights, add_weights
from ..data import Joint
from .parts import Part
from .textures import file_of, images_of

# A joint has no length. This share of the size keeps its bone's axes exact.
BONE_LENGTH = 0.25


def scene_units() -> tuple[float, float]:
    """Metres in one unit, and frames a second."""
    scene = bpy.context.scene
    metres = 1.0 if scene.unit_settings.system == "NONE" else scene.unit_settings.scale_length
    return metres, scene.render.fps / scene.render.fps_base


def add_skeleton(joints: Sequence[Joint], binds: Floats, size: float) -> Object:
    holder = new_armature(f"boneset{uuid4().hex[:12]}")
    with editing(holder) as bones:
        for joint, bind in zip(joints, binds, strict=True):
            bone = bones.new(joint.name)
            bone.head, bone.tail = bind[:3, 3], bind[:3, 3] + BONE_LENGTH * max(size, 1) * bind[:3, 1]
            bone.align_roll(bind[:3, 2])
            bone.parent = None if joint.parent is None else bones[joints[joint.parent].name]
    return holder


def skin(part: Part, holder: Object, joints: Sequence[Joint], weights: Weights) -> None:
    add_weights(part.copy, [joint.name for joint in joints], weights)
    part.copy.modifiers.new("Armature", "ARMATURE").object = part.copy.parent = holder
    part.copy.matrix_parent_inverse = Matrix()


def strip_materials(parts: Sequence[Part]) -> None:
    for part in parts:
        part.copy.data.materials.clear()


def written(path: Path, holder: Object, parts: Sequence[Part], influences: int, is_y_up: bool) -> bytes:
    """An FBX or else a .glb. The copies lie in the file's space already, so nothing is converted."""
    enable_addons()
    select_only([part.copy for part in parts], holder)
    with TemporaryDirectory(prefix="boneset-") as folder, naming_file(path, "written"):
        if path.suffix.lower() == ".fbx":
            up: dict[str, Any] = (
                {"axis_up": "Y", "axis_forward": "-Z"} if is_y_up else {"axis_up": "Z", "axis_forward": "Y"}
            )
            bpy.ops.export_scene.fbx(
                filepath=str(plain := Path(folder, "plain.fbx")), use_selection=True, use_mesh_modifiers=False,
                use_custom_props=True, add_leaf_bones=False, bake_anim=False, mesh_smooth_type="FACE",
                use_space_transform=False, apply_unit_scale=False, apply_scale_options="FBX_SCALE_ALL",
                path_mode="STRIP", **up,
            )  # fmt: skip
        else:
            bpy.ops.export_scene.gltf(
                filepath=str(plain := Path(folder, "plain.glb")), export_format="GLB", use_selection=True,
                use_active_scene=True, export_yup=False, export_animations=False, export_extras=True,
                export_influence_nb=max(influences, 4), export_all_influences=influences > 4,
            )  # fmt: skip
        return plain.read_bytes()


def texture_files(parts: Sequence[Part]) -> dict[str, tuple[str, bytes] | None]:
    """By the image's name. One that is missing has none."""
    with TemporaryDirectory(prefix="boneset-") as folder:
        return {image.name: file_of(image, Path(folder)) for image in images_of([part.copy for part in parts])}


def colour_images(parts: Sequence[Part]) -> dict[str, str]:
    """By material, the nearest image behind its colour, whether that is lit or glows."""
    found = {}
    for material in (slot.material for part in parts for slot in part.copy.material_slots if slot.material):
        nodes = material.node_tree.nodes if material.node_tree else ()
        shaders = (node for node in nodes if node.type in {"BSDF_PRINCIPLED", "BSDF_DIFFUSE", "EMISSION", "BACKGROUND"})
        behind = [link.from_node for node in shaders for link in node.inputs[0].links]
        for node in behind:
            if image := getattr(node, "image", None):
                found[material.name] = image.name
                break
            behind += [link.from_node for each in node.inputs for link in each.links if link.from_node not in behind]
    return found


def procedural_materials(parts: Sequence[Part]) -> list[str]:
    """Those whose colour comes from a texture that is no image."""
    materials = {slot.material for part in parts for slot in part.copy.material_slots if slot.material}
    computed = {"TEX_NOISE", "TEX_VORONOI", "TEX_CHECKER", "TEX_WAVE", "TEX_BRICK", "TEX_MAGIC", "TEX_GRADIENT"}
    return [
        material.name
        for material in materials
        if material.node_tree
        and any(
            node.type in computed and any(out.is_linked for out in node.outputs) for node in material.node_tree.nodes
        )
    ]
