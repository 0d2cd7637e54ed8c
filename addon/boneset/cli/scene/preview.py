"""A picture of a fit: the bones in the body from two sides, and a test pose. Cycles draws it on the processor."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Bone, Material, Mesh, Object, Scene
from mathutils import Matrix

from ...fit import DOUBT, FitResult, LimbResult, is_fitted, read_drawing
from ...scene.armature import Bones, read_bones
from ...scene.arrays import Floats, read_vectors, transformed
from ...scene.change import frames_of, turn_of
from ...scene.face import FACE
from ...scene.importers import enable_addons, naming_file
from ...scene.neutral import neutral_pose, posed_bones
from ...scene.state import existing_data, remove_data
from .trial_pose import strike_trial_pose

WIDTH, TALLEST, SAMPLES = 1400, 900, 4
GAP = 0.08
# Degrees about the vertical, and then down from the horizon.
FRONT, SIDE, ABOVE, CORNER = (0, 0), (-90, 0), (-90, 90), (-35, 12)
COLOURS = {
    "clay": (0.5, 0.5, 0.52),
    "sure": (0.02, 0.3, 0.95),
    "doubtful": (1.0, 0.3, 0.02),
    "skipped": (0.8, 0.02, 0.1),
    "other": (0.02, 0.42, 0.45),
}
OCTAHEDRON = np.array([(0, 0, 0), (1, 0.15, 0), (0, 0.15, 1), (-1, 0.15, 0), (0, 0.15, -1), (0, 1, 0)])
OCTAHEDRON_FACES = np.array([(tip, 1 + side, 1 + (side + 1) % 4) for tip in (0, 5) for side in range(4)])


@dataclass(frozen=True)
class View:
    """Meshes in world space, the bones to draw over them, and the turn that brings them before the camera."""

    meshes: list[Mesh]
    bones: Bones | None
    turn: Floats

    def points(self) -> Floats:
        return np.vstack([read_vectors(mesh.vertices, "co") for mesh in self.meshes]) @ self.turn.T


def render_preview(result: FitResult, meshes: Sequence[Object], path: Path, *, width: int = WIDTH) -> None:
    enable_addons(["cycles"])
    before, scene = existing_data(), bpy.data.scenes.new("Boneset preview")
    scene.world = world = bpy.data.worlds.new("Boneset preview")
    try:
        _lay_out(scene, _views(result, meshes), result)
        # Cycles tags the context's world when a world changes, and the open scene may have none.
        with bpy.context.temp_override(scene=scene):
            _light(scene)
        scene.render.engine, scene.cycles.device = "CYCLES", "CPU"
        scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.max_bounces = SAMPLES, False, 0
        # With so few samples, a wider filter would fray the edges.
        scene.cycles.pixel_filter_type = "BOX"
        scene.view_settings.view_transform, scene.render.dither_intensity = "Standard", 0
        scene.render.resolution_percentage = round(100 * width / WIDTH)
        scene.render.image_settings.file_format = "JPEG" if path.suffix == ".jpg" else "PNG"
        scene.render.image_settings.color_mode = "RGB"
        with naming_file(path, "drawn"):
            bpy.ops.render.render(scene=scene.name)
            bpy.data.images["Render Result"].save_render(str(path), scene=scene)
    finally:
        remove_data([scene, world, *(existing_data() - before)])


def render_skeleton(rig: Object, meshes: Sequence[Object], path: Path, *, width: int = WIDTH) -> None:
    """The same picture of a rig that was not fitted, whose limbs are its runs of connected bones."""
    firsts = [bone for bone in rig.data.bones if bone.use_deform and not bone.use_connect]
    runs = [[bone.name, *(below.name for below in _connected_below(bone))] for bone in firsts]
    limbs = tuple(LimbResult(run[0], tuple(run), 1.0, False, "") for run in runs)
    render_preview(FitResult(rig, None, 1.0, limbs, (), (), ()), meshes, path, width=width)


def _connected_below(bone: Bone) -> Iterator[Bone]:
    while below := next((child for child in bone.children if child.use_connect), None):
        yield (bone := below)


def _views(result: FitResult, meshes: Sequence[Object]) -> list[View]:
    fitted = result.metarig or result.rig
    # The rig's author built it upright and facing the front, however the character lies.
    own = np.array(read_drawing(fitted)["turn"]) if is_fitted(fitted) else np.eye(3)
    upright = (turn_of(np.array(fitted.matrix_world)) @ own).T

    def turn(angles: tuple[int, int]) -> Floats:
        around, down = map(math.radians, angles)
        return np.array(Matrix.Rotation(down, 3, "X") @ Matrix.Rotation(around, 3, "Z")) @ upright

    with neutral_pose(result.rig):
        resting = [_frozen(ob) for ob in meshes]
        strike_trial_pose(result.rig)
        posed = [_frozen(ob) for ob in meshes]
        unbound = not any(m.type == "ARMATURE" for ob in meshes for m in ob.modifiers)
        posed_view = View(posed, posed_bones(result.rig) if unbound else None, turn(CORNER))
    _, length, height = np.ptp(View(resting, None, upright).points(), axis=0)
    first = ABOVE if length > 2 * height else FRONT
    return [*(View(resting, read_bones(fitted), turn(angles)) for angles in (first, SIDE)), posed_view]


def _frozen(ob: Object) -> Mesh:
    graph = bpy.context.evaluated_depsgraph_get()
    mesh = bpy.data.meshes.new_from_object(ob.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph)
    mesh.transform(ob.matrix_world)
    return mesh


def _lay_out(scene: Scene, views: Sequence[View], result: FitResult) -> None:
    """Stands the views in a row, in units of the character's size, before a camera that looks along +Y."""
    materials = {name: _material(colour, lit=name == "clay") for name, colour in COLOURS.items()}
    size, left, tallest = np.ptp(views[0].points(), axis=0).max(), GAP, 0.0
    for view in views:
        points = view.points() / size
        low, high = points.min(axis=0), points.max(axis=0)
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = view.turn / size, (left - low[0], -low[1], -(low[2] + high[2]) / 2)
        for mesh in view.meshes:
            plain = view.bones is not None or not any(mesh.materials)
            _add(scene, mesh, materials["clay"] if plain else None).matrix_world = Matrix(matrix.tolist())
        if view.bones is not None:
            # A pole that is marked as deforming would stray into the next view.
            heads = view.bones.heads @ view.turn.T / size
            near = ((heads > low - GAP) & (heads < high + GAP)).all(axis=1)
            _add_bones(scene, replace(view.bones, deform=view.bones.deform & near), matrix, result, materials)
        left, tallest = left + high[0] - low[0] + GAP, max(tallest, high[2] - low[2] + 2 * GAP)

    camera = scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(camera)
    camera.data.type, camera.data.ortho_scale, camera.data.sensor_fit = "ORTHO", left, "HORIZONTAL"
    camera.location, camera.rotation_euler = (left / 2, -30, 0), (math.pi / 2, 0, 0)
    pixels = min(WIDTH / left, TALLEST / tallest)
    scene.render.resolution_x, scene.render.resolution_y = round(pixels * left), round(pixels * tallest)


def _add(scene: Scene, mesh: Mesh, material: Material | None) -> Object:
    ob = bpy.data.objects.new(mesh.name, mesh)
    scene.collection.objects.link(ob)
    if material is not None:
        if not mesh.materials:
            mesh.materials.append(None)
        for slot in ob.material_slots:
            slot.link = "OBJECT"
            slot.material = material
    return ob


def _add_bones(scene: Scene, bones: Bones, matrix: Floats, result: FitResult, materials: dict[str, Material]) -> None:
    """The bones stand well in front of the body, which an orthographic camera shows as an X-ray."""
    states = {name: "other" for name, deform in zip(bones.names, bones.deform, strict=True) if deform}
    tails = bones.tails.copy()
    for limb in result.limbs:
        chain = [bones.index[name] for name in limb.bones if name in bones.index]
        state = "skipped" if limb.skipped else "doubtful" if limb.confidence < DOUBT else "sure"
        states |= {bones.names[bone]: state for bone in chain}
        # From joint to joint: the tails of a rig from glTF are guesses.
        forks = np.bincount(bones.parents[chain] + 1, minlength=len(tails) + 1)[1:] > 1
        for bone, after in pairwise(chain if limb.name != FACE else ()):
            is_joined = bones.parents[after] == bone or bones.parents[bone] == after
            if is_joined and not forks[bone]:
                tails[bone] = bones.heads[after]
    tails = np.where(np.isclose(tails, bones.heads, atol=0).all(axis=1)[:, None], bones.tails, tails)
    drawn = replace(bones, tails=tails)
    widths = np.minimum(0.12 * drawn.lengths, 0.012 / np.linalg.norm(matrix[:3, 0]))
    shapes = OCTAHEDRON * np.column_stack([widths, drawn.lengths, widths])[:, None]
    corners = bones.heads[:, None] + shapes @ frames_of(drawn).transpose(0, 2, 1)
    for state in set(states.values()):
        chosen = [bones.index[name] for name in states if states[name] == state]
        points = transformed(matrix, corners[chosen].reshape(-1, 3)) - (0, 5 if state == "other" else 10, 0)
        faces = (OCTAHEDRON_FACES + 6 * np.arange(len(chosen))[:, None, None]).reshape(-1, 3)
        mesh = bpy.data.meshes.new(state)
        mesh.from_pydata(points.tolist(), [], faces.tolist())
        _add(scene, mesh, materials[state]).visible_shadow = False


def _material(colour: tuple[float, float, float], lit: bool) -> Material:
    material = bpy.data.materials.new("Boneset preview")
    if material.node_tree is None:
        material.use_nodes = True
    inputs = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED").inputs
    inputs["Base Color"].default_value = inputs["Emission Color"].default_value = (*colour, 1)
    inputs["Emission Strength"].default_value = 0.12 if lit else 0.2
    inputs["Specular IOR Level"].default_value = 0
    material.cycles.emission_sampling = "NONE"
    return material


def _light(scene: Scene) -> None:
    """One sun, and a background that only the camera sees: unlike an even sky, they leave no noise."""
    world = scene.world
    if world.node_tree is None:
        world.use_nodes = True
    next(node for node in world.node_tree.nodes if node.type == "BACKGROUND").inputs[0].default_value = (
        0.9,
        0.9,
        0.9,
        1,
    )
    world.cycles_visibility.diffuse = world.cycles_visibility.glossy = False
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.energy, sun.data.use_shadow, sun.rotation_euler = 3.0, False, (math.radians(74), 0, math.radians(-12))
    scene.collection.objects.link(sun)
