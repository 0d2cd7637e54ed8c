"""Volume as a few shape keys for each joint, with drivers that need no script."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object

from boneset_core._native import correctives

from ...common.errors import BonesetError, blaming
from ...common.progress import Steps, computing
from ...scene.armature import checked_bones
from ...scene.arrays import read_matrices, read_vectors, write_vectors
from ...scene.meshes import triangles_of
from . import nodes
from .bake import BAKED
from .drivers import Turn, drive
from .preparing import anatomy_of, prepare, skin_of

# Beyond the range of motion that a key was fitted over, its amount may grow to this.
MOST_AMOUNT = 2.0


class Shape(NamedTuple):
    """As the core gives it, with bones by their numbers."""

    bone: int
    against: int | None
    vertices: list[int]
    moves: Any
    terms: list[tuple[str, float]]
    partner: tuple[int, Any] | None


def require_correctable(ob: Object) -> Object:
    """Returns its rig."""
    first, *others = nodes.skinning_modifiers(ob)
    if others or first.use_deform_preserve_volume:
        raise BonesetError(f"'{ob.name}' must be skinned as an engine does: by one armature, with Preserve Volume off")
    for modifier in ob.modifiers[: ob.modifiers.find(first.name)]:
        if (
            modifier.type not in nodes.DEFORMING
            and modifier.show_viewport
            and modifier != nodes.own_modifier(ob, "before")
        ):
            raise BonesetError(
                f"'{ob.name}' has '{modifier.name}' above its armature, which shape keys cannot follow: "
                "apply it, or move it below"
            )
    return first.object


def solve(ob: Object, settings: nodes.Settings, most: int, bones: Sequence[str] | None) -> Steps[list[Shape]]:
    rig, mesh = require_correctable(ob), ob.data
    names, rest, triangles = rig.data.bones.keys(), read_vectors(mesh.vertices, "co"), triangles_of(mesh)
    chosen = None if bones is None else [names.index(name) for name in checked_bones(rig, bones)]
    rests = np.array(ob.matrix_world.inverted_safe() @ rig.matrix_world) @ read_matrices(rig.data.bones, "matrix_local")
    with blaming(ob.name):
        keeper, skin = (
            prepare(ob, mesh, rig, rest, triangles, settings),
            (rest, triangles, skin_of(ob, mesh, rig, len(rest))),
        )
        shapes = yield from computing(
            f"Shaping {ob.name}", correctives, keeper, skin, (anatomy_of(rig), rests), settings.strength, most, chosen
        )

    return [Shape(*shape) for shape in shapes]


def write_keys(ob: Object, shapes: Sequence[Shape]) -> list[str]:
    if not shapes:
        return []
    active, keys, rig = ob.active_shape_key_index, ob.data.shape_keys, nodes.skinning_modifiers(ob)[0].object
    made = [*(() if keys else ("basis",)), *(() if keys and keys.animation_data else ("animation",))]
    basis = read_vectors((keys.reference_key if keys else ob.shape_key_add(name="Basis")).points, "co")
    names, bones, turns = [], rig.data.bones, {}
    for shape in shapes:
        if shape.bone not in turns:
            against = None if shape.against is None else bones[shape.against]
            turns[shape.bone] = Turn(ob.data.shape_keys, rig, bones[shape.bone], against)
    for shape in shapes:
        key, points = ob.shape_key_add(name=f"Volume {bones[shape.bone].name}", from_mix=False), basis.copy()
        points[shape.vertices] += shape.moves
        write_vectors(key.points, "co", points)
        key.slider_min, key.slider_max = -MOST_AMOUNT, MOST_AMOUNT
        drive(key, turns[shape.bone], shape.terms, shape.partner and (turns[shape.partner[0]], shape.partner[1]))
        names.append(key.name)
    BAKED.write(ob, {"keys": {name: [0] for name in names}, "made": dict.fromkeys(made, True)})
    ob.active_shape_key_index = active
    return names
