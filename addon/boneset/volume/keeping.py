"""Keeps skinned meshes at their rest volume, live or baked into shape keys."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

from bpy.types import Object

from ..common.checks import LAST_FRAME, checked_count, checked_frame_pair, checked_number, require_choice
from ..common.errors import BonesetError
from ..common.progress import Stage, Steps, blocking, finished
from ..scene.meshes import checked_meshes
from ..scene.settings import whole_range
from ..scene.skinning import require_editable
from ..scene.state import object_mode
from ..scene.unkeyed import unkeyed_values_kept
from .scene import bake as baking
from .scene import correctives, live, nodes

Correction = Literal["REGIONS", "THREE_PASS", "LINEAR", "NORMAL"]
Map = Literal["RUBBER", "ORGANIC", "GROUP"]


@blocking
def preserve_volume(
    meshes: Object | Sequence[Object],
    *,
    correction: Correction = "REGIONS",
    map: Map = "RUBBER",
    group: str = "",
    strength: float = 1.0,
    blend_power: float = 1.0,
    depth_power: float = 2.0,
    muscle: float = 0.0,
    belly: float = 0.0,
) -> Steps[None]:
    """Makes each skinned mesh keep its rest volume in every pose. Calling it again changes the settings.

    It needs `boneset.register()`. On `BonesetError` the scene is as it was. See docs/volume.md.
    """
    objects = checked_meshes(meshes)
    require_choice("correction", correction, Correction)
    require_choice("map", map, Map)
    strength = checked_number("strength", strength, 0, 2)
    powers = checked_number("blend_power", blend_power, 0.1, 8), checked_number("depth_power", depth_power, 0, 8)
    bulges = checked_number("muscle", muscle, 0, 1), checked_number("belly", belly, 0, 1)
    settings = nodes.Settings(correction, map, str(group) if map == "GROUP" else "", strength, *powers, *bulges)
    live.require_attached()
    for ob in objects:
        require_editable(ob)
        if baking.is_baked(ob):
            raise BonesetError(f"'{ob.name}' has its volume baked into shape keys: remove that first")
    with unkeyed_values_kept(), object_mode():
        yield from _go_live(objects, settings)


def remove_volume(meshes: Object | Sequence[Object]) -> None:
    """Takes the correction off the meshes, live or baked, and leaves nothing of it in the file."""
    objects = checked_meshes(meshes)
    for ob in objects:
        require_editable(ob)
        # A record that cannot be read must stop it before any mesh has changed.
        baking.baked_keys(ob)
    with unkeyed_values_kept(), object_mode():
        live.stop(objects)
        for ob in objects:
            baking.remove_keys(ob)


@blocking
def bake_volume(
    meshes: Object | Sequence[Object], *, frames: tuple[int, int] | None = None, step: int = 1
) -> Steps[None]:
    """Replaces the live correction by animated shape keys, one for each baked frame, which need no Boneset.

    `frames` is the first and the last; the scene's by default. A mesh with no live correction gets the default one.
    """
    objects, baked_frames = checked_meshes(meshes), _checked_frames(frames, step)
    for ob in objects:
        baking.require_bakeable(ob)
    with unkeyed_values_kept(), object_mode():
        fresh = [ob for ob in objects if nodes.read_settings(ob) is None]
        yield from _go_live(fresh, nodes.Settings())
        try:
            for ob in objects:
                baking.require_own_vertices(ob)
            solved = []
            for ob in objects:
                solved.append((yield from baking.solve_frames(ob, baked_frames)))
        except BaseException:
            live.stop(fresh)
            raise
        live.stop(objects)
        for ob, moves in zip(objects, solved, strict=True):
            baking.write_keys(ob, moves, baked_frames.step)


@blocking
def bake_correctives(
    meshes: Object | Sequence[Object], *, keys: int = 2, bones: Sequence[str] | None = None
) -> Steps[list[str]]:
    """Replaces the live correction by at most `keys` shape keys for each joint, and returns their names.

    The joint's turn drives them, so they serve any clip, and need no Boneset. A mesh with no live
    correction gets the default one.
    """
    objects, most = checked_meshes(meshes), checked_count("keys", keys, 1, 4)
    for ob in objects:
        baking.require_bakeable(ob)
        correctives.require_correctable(ob)
    with unkeyed_values_kept(), object_mode():
        solved = []
        for ob in objects:
            solved.append((yield from correctives.solve(ob, nodes.read_settings(ob) or nodes.Settings(), most, bones)))
        if not any(solved):
            raise BonesetError(f"No joint of '{objects[0].name}' loses volume that would show: bind it, or name bones")
        live.stop(objects)
        return [name for ob, shapes in zip(objects, solved, strict=True) for name in correctives.write_keys(ob, shapes)]


def _go_live(objects: Sequence[Object], settings: nodes.Settings) -> Steps[None]:
    for ob in objects:
        nodes.require_readable_stack(ob)
    earlier = [nodes.read_settings(ob) for ob in objects]
    try:
        yield from live.start(objects, settings)
        # An Escape during the last one still counts.
        yield Stage("Finishing", 1)
    except BaseException:
        live.stop(objects)
        for ob, former in zip(objects, earlier, strict=True):
            # If the former settings did not work either, they still stay, and the panel says why.
            with suppress(BonesetError):
                if former is not None:
                    finished(live.start([ob], former))
        raise


def _checked_frames(frames: tuple[int, int] | None, step: int) -> range:
    first, last = whole_range() if frames is None else checked_frame_pair(frames)
    if last < first:
        raise BonesetError(f"frames must be the first frame and then the last, not {frames!r}")
    step = checked_count("step", step, 1, LAST_FRAME)
    return range(first, last + step, step)
