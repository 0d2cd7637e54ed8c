"""Live volume as animated shape keys, one a frame."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import bpy
import numpy as np
from bpy.types import Object

from ...common.errors import BonesetError
from ...common.progress import Stage, Steps
from ...scene.arrays import Floats, read_vectors, write_vectors
from ...scene.meshes import evaluated_mesh
from ...scene.skinning import require_editable
from ...scene.state import overridden
from ...scene.stored import StoredProperty
from . import live, nodes

# It lists the baked keys, with the frames on which each is keyed.
BAKED = StoredProperty(
    "boneset_baked_volume", 1, "baked volume", "delete its mesh's boneset_baked_volume property", on_data=True
)
# How far the probe moves the vertices, as a share of the size. Less drowns in rounding.
PROBE = 1e-3
# Where skinning squeezes a direction to less than this, the key stops pushing harder along it.
FLATTEST = 0.03
# A frame whose offsets all stay under this share of the size needs no key.
NEGLIGIBLE = 1e-6


def require_bakeable(ob: Object) -> None:
    require_editable(ob)
    if is_baked(ob):
        raise BonesetError(f"'{ob.name}' has its volume baked already: remove that first")
    if ob.data.users - ob.data.use_fake_user > 1:
        raise BonesetError(f"'{ob.name}' shares its mesh: use Object > Relations > Make Single User")
    if ob.data.shape_keys and not ob.data.shape_keys.use_relative:
        raise BonesetError(f"'{ob.name}' has absolute shape keys, which cannot be added to: make them relative")


def require_own_vertices(ob: Object) -> None:
    with live.paused(), live.only_skinning(ob):
        mesh = evaluated_mesh(ob)
        if nodes.COUNT not in mesh.attributes:
            raise BonesetError(f"'{ob.name}' or its volume modifier is off in the viewport: turn it on")
        if len(mesh.vertices) != len(ob.data.vertices):
            raise BonesetError(
                f"'{ob.name}' has a modifier above its armature that changes the vertices, "
                "which shape keys cannot follow: apply it, or move it below"
            )


def solve_frames(ob: Object, frames: Sequence[int]) -> Steps[dict[int, Floats]]:
    """For each frame, the move before skinning that gives the live offsets after it."""
    scene, had_keys, active = bpy.context.scene, ob.data.shape_keys is not None, ob.active_shape_key_index
    before, solved = (scene.frame_current, scene.frame_subframe), {}
    if not had_keys:
        ob.shape_key_add(name="Basis")
    probe = ob.shape_key_add(name="Boneset Probe", from_mix=False)
    probe.value = 1.0
    basis = read_vectors(probe.relative_key.data, "co")
    size = float(np.ptp(basis, axis=0).max())

    def skinned(move: Floats) -> Floats:
        write_vectors(probe.data, "co", basis + move)
        ob.data.update_tag()
        mesh = evaluated_mesh(ob)
        return live.noted(mesh, nodes.SKINNED, len(basis)).astype(np.float64)

    try:
        with live.paused(), live.only_skinning(ob), overridden(ob, show_only_shape_key=False):
            for done, frame in enumerate(frames):
                yield Stage(ob.name, done / len(frames))
                scene.frame_set(frame)
                plain = skinned(np.zeros(3))
                offsets = live.offsets_of(ob, bpy.context.evaluated_depsgraph_get())
                if offsets is not None and np.abs(offsets).max() > NEGLIGIBLE * size:
                    solved[frame] = unskinned(skinned, plain, plain + offsets, PROBE * size)
    finally:
        ob.shape_key_remove(probe)
        if not had_keys:
            ob.shape_key_clear()
        ob.active_shape_key_index = active
        scene.frame_set(before[0], subframe=before[1])
    return solved


def unskinned(skinned: Callable[[Floats], Floats], plain: Floats, wanted: Floats, step: float) -> Floats:
    """Newton's method on Blender's own skinning, so that it holds for dual quaternions and bendy bones too."""
    slopes = np.stack([(skinned(step * axis) - plain) / step for axis in np.eye(3)], axis=2)
    transposed = slopes.transpose(0, 2, 1)
    inverse = np.linalg.solve(transposed @ slopes + FLATTEST**2 * np.eye(3), transposed)
    move = np.einsum("vij,vj->vi", inverse, wanted - plain)
    return move + np.einsum("vij,vj->vi", inverse, wanted - skinned(move))


def write_keys(ob: Object, moves: dict[int, Floats], step: int) -> None:
    """Each key rises from the baked frame before its own, and falls to the one after."""
    record, active = {}, ob.active_shape_key_index
    if moves and ob.data.shape_keys is None:
        ob.shape_key_add(name="Basis")
    for frame, move in moves.items():
        key = ob.shape_key_add(name=f"Volume {frame}", from_mix=False)
        write_vectors(key.data, "co", read_vectors(key.relative_key.data, "co") + move)
        record[key.name] = [frame - step, frame, frame + step]
        for keyed in record[key.name]:
            key.value = float(keyed == frame)
            key.keyframe_insert("value", frame=keyed)
        key.value = float(frame == bpy.context.scene.frame_current)
    if record:
        BAKED.write(ob, {"keys": record})
    ob.active_shape_key_index = active


def is_baked(ob: Object) -> bool:
    return BAKED.is_on(ob)


def baked_keys(ob: Object) -> dict[str, list[int]]:
    return BAKED.read(ob, lambda stored: {name: list(frames) for name, frames in stored["keys"].items()}) or {}


def remove_keys(ob: Object) -> None:
    """Takes the baked keys away with their animation, and the basis too when nothing else is left."""
    keys, record = ob.data.shape_keys, baked_keys(ob)
    BAKED.write(ob, None)
    if not (keys and record):
        return
    action = keys.animation_data and keys.animation_data.action
    for name, frames in record.items():
        if (key := keys.key_blocks.get(name)) is not None:
            for frame in frames:
                # The user may have deleted the curve already.
                with suppress(RuntimeError):
                    key.keyframe_delete("value", frame=frame)
            ob.shape_key_remove(key)
    if len(keys.key_blocks) == 1:
        ob.shape_key_clear()
        if action and action.users == 0:
            bpy.data.actions.remove(action)
