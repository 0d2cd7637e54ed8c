"""What is worked out about a rig once and kept with it, and the floor that it stands on."""

import zlib

import numpy as np
from bpy.types import Object
from mathutils import Matrix

import boneset_core
from boneset_core._native import Floor, Physique

from ...common.checks import checked_number
from ...common.errors import BonesetError, blaming
from ...scene.armature import read_bones
from ...scene.arrays import read_vectors
from ...scene.links import core_rig, read_links
from ...scene.meshes import evaluated_mesh, surface_of
from ...scene.old_skin import read_old_skin
from ...scene.skinning import skinned_to
from ...scene.state import evaluating, refresh
from ..data import FloorLike
from .pose_record import MAP, PHYSIQUE, StoredMap, read_map
from .reading import Reading


def _anatomy(reading: Reading) -> boneset_core.Rig:
    rig, bones = reading.rig, read_bones(reading.rig)
    channels = reading.channels()
    skin = read_old_skin(rig, bones, (), Matrix())
    # Reading the skin may make Blender play the action again, over a pose that is not keyed yet.
    refresh()
    reading.write(reading.channels(), channels)
    refresh()
    return core_rig(bones, read_links(rig, bones), skin)


def surveyed_map(reading: Reading) -> StoredMap:
    """Works the control map out afresh."""
    text = reading.armature.survey(reading.influences(), _anatomy(reading), np.array(reading.rig.matrix_world))
    return StoredMap(text, reading.signature)


def current_map(reading: Reading) -> StoredMap:
    stored = read_map(reading.rig, MAP)
    return stored if stored and stored.signature in (None, reading.signature) else surveyed_map(reading)


def current_physique(reading: Reading) -> StoredMap:
    """It is worked out again when the rig or a mesh of its skin has changed."""
    rig = reading.rig
    sums = (
        zlib.crc32(read_vectors(ob.data.vertices, "co").tobytes()) + len(ob.vertex_groups) for ob in skinned_to(rig)
    )
    signature, stored = f"{reading.signature}-{sum(sums):x}", read_map(rig, PHYSIQUE)
    if stored and stored.signature == signature:
        return stored
    return StoredMap(Physique.survey(_anatomy(reading), np.array(rig.matrix_world)), signature)


def core_floor(floor: FloorLike, rig: Object, physique: Physique) -> Floor | None:
    """A mesh is taken as it is now. Any other object gives its height."""
    if floor is None:
        return None
    if isinstance(floor, str) and floor == "REST":
        height = physique.ground(np.array(rig.matrix_world))
        return None if height is None else Floor(height)
    if not isinstance(floor, Object):
        if isinstance(floor, str | bool):
            raise BonesetError(f'floor must be a height, an object or "REST", not {floor!r}')
        return Floor(checked_number("floor", floor))
    if floor == rig or floor in skinned_to(rig):
        raise BonesetError(f"'{rig.name}' cannot stand on '{floor.name}', which moves with it: choose another floor")
    if floor.type != "MESH":
        return Floor(floor.matrix_world.translation.z)
    with evaluating([floor]):
        surface = surface_of(floor, evaluated_mesh(floor))
    if not len(surface.triangles):
        raise BonesetError(f"'{floor.name}' has no faces to stand on: choose another floor")
    with blaming(floor.name):
        return Floor.surface(surface.points, surface.triangles)
