"""A skinned mesh as the core takes it."""

from typing import Any

import numpy as np
from bpy.types import Mesh, Object

import boneset_core

from ...common.errors import BonesetError
from ...scene.armature import read_bones
from ...scene.arrays import Ints, transformed
from ...scene.flesh import read_flesh
from ...scene.links import core_rig, read_links
from ...scene.weights import Weights, read_weights
from .nodes import Settings


def anatomy_of(rig: Object) -> boneset_core.Rig:
    bones = read_bones(rig)
    return core_rig(bones, read_links(rig, bones))


def skin_of(ob: Object, mesh: Mesh, rig: Object, count: int) -> Weights:
    """The weights of the first so many vertices."""
    weights, deform = read_weights(ob, rig.data.bones.keys(), mesh), np.array([b.use_deform for b in rig.data.bones])
    return weights.where((weights.vertices < count) & deform[weights.bones])


def prepare(
    ob: Object, mesh: Mesh, rig: Object, rest: Any, triangles: Ints, settings: Settings
) -> boneset_core.VolumeKeeper:
    options: dict[str, Any] = {name: getattr(settings, name) for name in ("correction", "blend_power", "depth_power")}
    if settings.map == "ORGANIC":
        to_local = ob.matrix_world.inverted_safe()
        options["organic"] = tuple(transformed(to_local, ends) for ends in read_flesh(rig).ends(rig.data.bones.keys()))
    elif settings.map == "GROUP":
        if settings.group not in ob.vertex_groups:
            raise BonesetError(f"'{ob.name}' has no vertex group named '{settings.group}': choose another")
        options["painted"] = read_weights(ob, [settings.group], mesh).totals(len(mesh.vertices))[: len(rest)]
    if settings.muscle or settings.belly:
        options["_pouches"] = (anatomy_of(rig), np.array(ob.matrix_world), settings.muscle, settings.belly)
    return boneset_core.VolumeKeeper(rest, triangles, skin_of(ob, mesh, rig, len(rest)), **options)
