"""An object's ghosts: which frames they show and where, and their meshes, which are never part of the file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...scene.arrays import Floats, read_matrices, read_vectors, transformed
from ...scene.channels import NEUTRAL, played_curves
from ...scene.meshes import Surface, joined, surface_of
from ...scene.skinning import FINISHING, skinned_to
from ...scene.state import refresh
from ...scene.stored import StoredProperty
from ...volume import own_modifier
from .stage import staged

KEY = "boneset_ghosts"
GHOSTS = StoredProperty(KEY, 1, "ghosts", "hide them")


@dataclass(frozen=True)
class Shape:
    """One frame, in the world. `bones` (n, 2, 3) are the ends of the deforming bones."""

    surface: Surface
    normals: Floats
    bones: Floats
    # What it was made from.
    pose: Floats
    meshes: tuple[Any, ...]
    # For whoever draws it.
    batches: dict[str, Any] = field(default_factory=dict)


# By the session's number for an object, and then by frame.
_shapes: dict[int, dict[int, Shape]] = {}
# By the session's number for a mesh, how often it has been edited.
_edits: dict[int, int] = {}


def read_ghosts(ob: Object) -> dict[int, Floats]:
    """Each ghost's frame, and how far it is shown from its true place."""
    return GHOSTS.read(ob, _ghosts_in) or {}


def _ghosts_in(stored: Any) -> dict[int, Floats]:
    offsets = np.array(stored["offsets"], np.float64).reshape(-1, 3)
    return dict(zip(map(int, stored["frames"]), offsets, strict=True))


def write_ghosts(ob: Object, ghosts: Mapping[int, Any]) -> None:
    frames = sorted(ghosts)
    offsets = [float(x) for frame in frames for x in ghosts[frame]]
    GHOSTS.write(ob, {"frames": frames, "offsets": offsets} if ghosts else None)
    if not ghosts:
        _shapes.pop(ob.session_uid, None)
    scene = bpy.context.scene
    if any(KEY in each for each in scene.objects):
        scene[KEY] = {"format": GHOSTS.format}
    else:
        scene.pop(KEY, None)
    ob.update_tag(refresh={"OBJECT"})


def haunted() -> list[Object]:
    """The objects that have ghosts. The scene is marked, so that one with none costs a redraw nothing."""
    scene = bpy.context.scene
    return [ob for ob in scene.objects if KEY in ob] if KEY in scene else []


def meshes_of(ob: Object) -> list[Object]:
    """The visible meshes that move with it."""
    found = {ob, *ob.children_recursive, *skinned_to(ob)}
    return sorted(
        (each for each in found if each.type == "MESH" and each.visible_get()), key=lambda each: each.name_full
    )


def known_shapes(ob: Object) -> dict[int, Shape]:
    """As `update_shapes` last left them."""
    return _shapes.get(ob.session_uid, {})


def forget_shapes(keep: Sequence[Object] = ()) -> None:
    for uid in set(_shapes) - {ob.session_uid for ob in keep}:
        del _shapes[uid]


def note_edits(depsgraph: Any) -> None:
    changed = [update.id.original for update in depsgraph.updates if update.is_updated_geometry]
    for mesh in changed:
        # A shape key's slider or driver reports its mesh too.
        if isinstance(mesh, bpy.types.Mesh) and mesh.shape_keys not in changed:
            _edits[mesh.session_uid] = _edits.get(mesh.session_uid, 0) + 1


def update_shapes(ob: Object) -> dict[int, Shape]:
    """The ghosts' shapes. Only those whose pose or meshes have changed are made again."""
    refresh()
    frames, meshes, known = list(read_ghosts(ob)), meshes_of(ob), known_shapes(ob)
    with staged([ob]) as evaluate:
        poses = {frame: _pose_of(ob.evaluated_get(evaluate(frame))) for frame in frames}
    states = {frame: tuple(_state_of(mesh, frame) for mesh in meshes) for frame in frames}
    shapes = {
        frame: old
        for frame in frames
        if (old := known.get(frame)) and old.meshes == states[frame] and _same_pose(old.pose, poses[frame])
    }
    if stale := [frame for frame in frames if frame not in shapes]:
        for frame, (surface, normals, bones) in zip(stale, list(_evaluated(ob, meshes, stale)), strict=True):
            shapes[frame] = Shape(surface, normals, bones, poses[frame], states[frame])
    _shapes[ob.session_uid] = shapes
    refresh()
    return shapes


def _pose_of(ob: Object) -> Floats:
    world = np.array(ob.matrix_world, np.float64)[None]
    return np.concatenate([world, read_matrices(ob.pose.bones, "matrix")]) if ob.pose else world


def _same_pose(old: Floats, new: Floats) -> bool:
    return old.shape == new.shape and np.allclose(old, new, rtol=1e-6, atol=1e-6)


def _state_of(ob: Object, frame: int) -> tuple[Any, ...]:
    """All but the rig that shapes the mesh on that frame."""
    keys = ob.data.shape_keys
    values = {(name, index): value for name in NEUTRAL for index, value in enumerate(getattr(ob, name))}
    values |= {(block.path_from_id("value"), 0): block.value for block in (keys.key_blocks if keys else ())}
    for animation in filter(None, (ob.animation_data, keys and keys.animation_data)):
        owner = played_curves(animation)
        values |= {
            (curve.data_path, curve.array_index): curve.evaluate(frame) for curve in (owner.fcurves if owner else ())
        }
        values |= {(curve.data_path, curve.array_index): 0 for curve in animation.drivers}
    modifiers = [(modifier.name, modifier.show_viewport) for modifier in ob.modifiers]
    mesh = ob.data.session_uid
    return ob.session_uid, mesh, _edits.get(mesh), len(ob.data.vertices), ob.parent_bone, modifiers, values


def _evaluated(ob: Object, meshes: Sequence[Object], frames: Sequence[int]) -> Iterator[tuple[Surface, Floats, Floats]]:
    with ExitStack() as stack:
        copies = [mesh.copy() for mesh in meshes]
        stack.callback(bpy.data.batch_remove, copies)
        for copy in copies:
            # A ghost needs no finish, and the volume correction holds the current frame's.
            volume = [own_modifier(copy, role) for role in ("before", "after")]
            for modifier in copy.modifiers:
                if modifier.type in FINISHING or modifier in volume:
                    modifier.show_viewport = False
        evaluate = stack.enter_context(staged([ob, *copies]))
        for graph in map(evaluate, frames):
            parts = [copy.evaluated_get(graph) for copy in copies]
            surfaces = [surface_of(part, part.data) for part in parts]
            normals = [
                read_vectors(part.data.vertex_normals, "vector") @ np.array(part.matrix_world.to_3x3().inverted_safe())
                for part in parts
            ]
            surface = joined(surfaces) if parts else Surface(np.empty((0, 3)), np.empty((0, 3), np.int32))
            yield surface, np.vstack([np.empty((0, 3)), *normals]), _bones_of(ob.evaluated_get(graph))


def _bones_of(ob: Object) -> Floats:
    bones = ob.pose.bones if ob.pose else ()
    ends = [(pose.head, pose.tail) for pose in bones if pose.bone.use_deform] or [((0, 0, 0), (0, 0, 0))]
    return transformed(ob.matrix_world, np.array(ends, np.float64))
