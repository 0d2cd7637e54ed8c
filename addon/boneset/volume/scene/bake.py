"""Live volume as animated shape keys, one a frame."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Key, Object

from boneset_core._native import unskin

from ...common.errors import BonesetError, blaming
from ...common.progress import Stage, Steps
from ...scene.arrays import Floats, read_vectors, write_vectors
from ...scene.aside import stage_for
from ...scene.channels import LINEAR, add_slot, curve_sets, curves_to_write, played_curves, players_of, slot_of
from ...scene.data_paths import subscript
from ...scene.meshes import evaluated_mesh
from ...scene.skinning import require_editable
from ...scene.state import overridden
from ...scene.stored import StoredProperty
from . import live, nodes
from .drivers import remove_turns

# It lists the baked keys, with the frames on which each is keyed.
BAKED = StoredProperty(
    "boneset_baked_volume", 1, "baked volume", "delete its mesh's boneset_baked_volume property", on_data=True
)
# How far the probe moves the vertices, as a share of the size. Less drowns in rounding.
PROBE = 1e-3
# A frame whose offsets all stay under this share of the size needs no key.
NEGLIGIBLE = 1e-6


def require_bakeable(ob: Object) -> None:
    require_editable(ob)
    if is_baked(ob):
        raise BonesetError(f"'{ob.name}' has its volume baked already: remove that first")
    if ob.data.users - ob.data.use_fake_user > 1:
        raise BonesetError(f"'{ob.name}' shares its mesh: use Object > Relations > Make Single User")
    animation = ob.data.shape_keys and ob.data.shape_keys.animation_data
    if animation and (animation.use_tweak_mode or (animation.action and animation.action.library)):
        raise BonesetError(f"'{ob.name}' has shape keys whose action is linked or being tweaked: make it a plain one")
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


def solve_frames(ob: Object, frames: Sequence[int]) -> Steps[dict[int, Any]]:
    """For each frame, the move before skinning that gives the live offsets after it."""
    had_keys, active, solved = ob.data.shape_keys is not None, ob.active_shape_key_index, {}
    if not had_keys:
        ob.shape_key_add(name="Basis")
    probe = ob.shape_key_add(name="Boneset Probe", from_mix=False)
    probe.value = 1.0
    # `points` is copied as one block, and `data` a vertex at a time.
    basis = read_vectors(probe.relative_key.points, "co")
    size = float(np.ptp(basis, axis=0).max())
    step = PROBE * size
    probes = [basis + step * axis for axis in np.eye(3)]

    def set_rest(rest: Floats) -> None:
        write_vectors(probe.points, "co", rest)
        ob.data.update_tag()

    def skinned(graph: Depsgraph, rest: Floats | None = None) -> live.Points:
        if rest is not None:
            set_rest(rest)
            graph.update()
        return live.noted(ob.evaluated_get(graph).data, nodes.SKINNED, len(basis))

    try:
        with (
            live.paused(),
            live.only_skinning(ob),
            overridden(ob, show_only_shape_key=False),
            stage_for([ob]) as evaluate,
            blaming(ob.name),
        ):
            for done, frame in enumerate(frames):
                yield Stage(ob.name, done / len(frames))
                set_rest(basis)
                offsets = live.offsets_of(ob, graph := evaluate(frame))
                if offsets is not None and np.abs(offsets).max() > NEGLIGIBLE * size:
                    # Two steps of Newton's method on Blender's own skinning hold for dual quaternions and bendy bones.
                    plain, probed = skinned(graph), [skinned(graph, rest) for rest in probes]
                    move = unskin(plain, probed, step, offsets)
                    solved[frame] = move + unskin(plain, probed, step, plain - skinned(graph, basis + move) + offsets)
    finally:
        ob.shape_key_remove(probe)
        if not had_keys:
            ob.shape_key_clear()
        ob.active_shape_key_index = active
    return solved


def write_keys(ob: Object, moves: dict[int, Any], step: int) -> None:
    """Each key rises from the baked frame before its own, and falls to the one after."""
    if not moves:
        return
    record, active, had_keys = {}, ob.active_shape_key_index, ob.data.shape_keys is not None
    if not had_keys:
        ob.shape_key_add(name="Basis")
    basis, (owner, made) = read_vectors(ob.data.shape_keys.reference_key.points, "co"), _curves_for(ob.data.shape_keys)
    for frame, move in moves.items():
        key = ob.shape_key_add(name=f"Volume {frame}", from_mix=False)
        write_vectors(key.points, "co", basis + move)
        key.value = max(0, 1 - abs(frame - bpy.context.scene.frame_float) / step)
        record[key.name], path = [frame - step, frame, frame + step], f"key_blocks{subscript(key.name)}.value"
        if (stale := owner.fcurves.find(path)) is not None:
            owner.fcurves.remove(stale)
        points = owner.fcurves.new(path).keyframe_points
        points.add(3)
        write_vectors(points, "co", np.column_stack([record[key.name], (0, 1, 0)]))
        points.foreach_set("interpolation", [LINEAR] * 3)
        points.handles_recalc()
    BAKED.write(ob, {"keys": record, "made": dict.fromkeys((*made, *(() if had_keys else ("basis",))), True)})
    ob.active_shape_key_index = active


def _curves_for(keys: Key) -> tuple[Any, list[str]]:
    """The owner of the curves that the keys play, and what had to be made for it."""
    made = [] if keys.animation_data else ["animation"]
    animation = keys.animation_data or keys.animation_data_create()
    if animation.action is None:
        animation.action = bpy.data.actions.new(f"{keys.user.name} Volume")
        made.append("action")
    if slot_of(animation) is None and (slot := add_slot(animation.action, keys.name, "KEY")):
        animation.action_slot = animation.action.slots[slot]
        made.append("slot")
    return curves_to_write(animation.action, slot_of(animation)), made


def is_baked(ob: Object) -> bool:
    return BAKED.is_on(ob)


def baked_keys(ob: Object) -> dict[str, list[int]]:
    return BAKED.read(ob, lambda stored: {name: list(frames) for name, frames in stored["keys"].items()}) or {}


def is_shown(ob: Object) -> bool:
    """Whether its correction, live or baked, is on in the viewport."""
    after, blocks = nodes.own_modifier(ob, "after"), getattr(ob.data.shape_keys, "key_blocks", {})
    return after.show_viewport if after else any(not blocks[name].mute for name in baked_keys(ob) if name in blocks)


def show(ob: Object, shows: bool) -> None:
    names = baked_keys(ob)
    if after := nodes.own_modifier(ob, "after"):
        after.show_viewport = shows
    for key in (key for key in getattr(ob.data.shape_keys, "key_blocks", ()) if key.name in names):
        key.mute = not shows


def remove_keys(ob: Object) -> None:
    """Takes the baked keys away with their curves, and whatever else the bake had to make, if nothing uses that."""
    keys, record = ob.data.shape_keys, baked_keys(ob)
    # A record that does not say what was made has made whatever is left empty.
    made = BAKED.read(ob, lambda stored: set(stored.get("made", ("basis", "action"))))
    BAKED.write(ob, None)
    if not (keys and record and made is not None):
        return
    animation, active = keys.animation_data, ob.active_shape_key and ob.active_shape_key.name
    action, slot = animation and animation.action, slot_of(animation)
    paths = {f"key_blocks{subscript(name)}.value" for name in record}
    for owner in filter(None, map(played_curves, players_of(keys))):
        for curve in [curve for curve in owner.fcurves if curve.data_path in paths]:
            owner.fcurves.remove(curve)
    for curve in [curve for curve in (animation.drivers if animation else ()) if curve.data_path in paths]:
        animation.drivers.remove(curve)
    remove_turns(keys)
    for key in reversed([key for key in keys.key_blocks if key.name in record]):
        ob.shape_key_remove(key)
    ob.active_shape_key_index = max(0, keys.key_blocks.find(active))
    if action and not getattr(played_curves(animation), "fcurves", None):
        if "action" in made and action.users == 1 and not any(owner.fcurves for owner in curve_sets(action).values()):
            bpy.data.actions.remove(action)
        elif "slot" in made:
            action.slots.remove(action.slots[slot])
    if "animation" in made and animation and not (animation.action or animation.drivers or animation.nla_tracks):
        keys.animation_data_clear()
    if "basis" in made and len(keys.key_blocks) == 1:
        # The basis may have been edited since, and is the mesh's shape.
        write_vectors(ob.data.vertices, "co", read_vectors(keys.reference_key.data, "co"))
        ob.shape_key_clear()
