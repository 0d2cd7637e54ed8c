"""Keeps skinned meshes at their rest volume, live or baked into shape keys."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

import bpy
from bpy.types import Object

from .checks import LAST_FRAME, checked_count, checked_frame_pair, checked_number, require_choice
from .errors import BonesetError
from .progress import Stage, Steps, blocking
from .scene import volume_bake as baking
from .scene import volume_live as live
from .scene import volume_nodes as nodes
from .scene.meshes import checked_meshes, evaluated_mesh
from .scene.skinning import require_editable
from .scene.state import object_mode, overridden, refresh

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
) -> Steps[None]:
    """Makes each skinned mesh keep its rest volume in every pose. Calling it again changes the settings.

    It needs `boneset.register()`. On `BonesetError` the scene is as it was. See docs/volume.md.
    """
    objects = checked_meshes(meshes)
    require_choice("correction", correction, Correction)
    require_choice("map", map, Map)
    strength = checked_number("strength", strength, 0, 2)
    live.require_attached()
    for ob in objects:
        require_editable(ob)
        if baking.is_baked(ob):
            raise BonesetError(f"'{ob.name}' has its volume baked into shape keys: remove that first")
    with object_mode():
        yield from _go_live(objects, nodes.Settings(correction, map, str(group) if map == "GROUP" else "", strength))


def remove_volume(meshes: Object | Sequence[Object]) -> None:
    """Takes the correction off the meshes, live or baked, and leaves nothing of it in the file."""
    objects = checked_meshes(meshes)
    for ob in objects:
        require_editable(ob)
        # A record that cannot be read must stop it before any mesh has changed.
        baking.baked_keys(ob)
    with object_mode():
        for ob in objects:
            _stop(ob)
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
        _require_bakeable(ob)
    with object_mode():
        fresh = [ob for ob in objects if nodes.read_settings(ob) is None]
        yield from _go_live(fresh, nodes.Settings())
        try:
            for ob in objects:
                _require_own_vertices(ob)
            solved = []
            for ob in objects:
                solved.append((yield from baking.solve_frames(ob, baked_frames)))
        except BaseException:
            for ob in fresh:
                _stop(ob)
            raise
        for ob, moves in zip(objects, solved, strict=True):
            _stop(ob)
            baking.write_keys(ob, moves, baked_frames.step)


def _go_live(objects: Sequence[Object], settings: nodes.Settings) -> Steps[None]:
    for ob in objects:
        nodes.require_readable_stack(ob)
    earlier = [nodes.read_settings(ob) for ob in objects]
    try:
        for done, ob in enumerate(objects):
            yield Stage(f"Measuring {ob.name}", done / len(objects))
            _start(ob, settings)
        # An Escape during the last one still counts.
        yield Stage("Finishing", 1)
    except BaseException:
        for ob, former in zip(objects, earlier, strict=True):
            _stop(ob)
            # If the former settings did not work either, they still stay, and the panel says why.
            with suppress(BonesetError):
                if former is not None:
                    _start(ob, former)
        raise


def _start(ob: Object, settings: nodes.Settings) -> None:
    with live.paused(), overridden(ob, hide_viewport=False):
        live.forget(ob)
        nodes.install(ob)
        nodes.write_settings(ob, settings)
        live.lock_interface_for_renders(True)
        live.refresh_triangles(ob)
        offsets = live.offsets_of(ob, bpy.context.evaluated_depsgraph_get())
        if offsets is None:
            raise BonesetError(f"'{ob.name}' has no vertices, or is not in this view layer")
        live.write_offsets(nodes.helper_of(ob), offsets)
        refresh()


def _stop(ob: Object) -> None:
    nodes.uninstall(ob)
    live.forget(ob)
    if not nodes.owners():
        live.lock_interface_for_renders(False)


def _checked_frames(frames: tuple[int, int] | None, step: int) -> range:
    scene = bpy.context.scene
    first, last = (scene.frame_start, scene.frame_end) if frames is None else checked_frame_pair(frames)
    if last < first:
        raise BonesetError(f"frames must be the first frame and then the last, not {frames!r}")
    step = checked_count("step", step, 1, LAST_FRAME)
    return range(first, last + step, step)


def _require_bakeable(ob: Object) -> None:
    require_editable(ob)
    if baking.is_baked(ob):
        raise BonesetError(f"'{ob.name}' has its volume baked already: remove that first")
    if ob.data.users - ob.data.use_fake_user > 1:
        raise BonesetError(f"'{ob.name}' shares its mesh: use Object > Relations > Make Single User")
    if ob.data.shape_keys and not ob.data.shape_keys.use_relative:
        raise BonesetError(f"'{ob.name}' has absolute shape keys, which cannot be added to: make them relative")


def _require_own_vertices(ob: Object) -> None:
    with live.paused(), live.only_skinning(ob):
        mesh = evaluated_mesh(ob)
        if nodes.COUNT not in mesh.attributes:
            raise BonesetError(f"'{ob.name}' or its volume modifier is off in the viewport: turn it on")
        if len(mesh.vertices) != len(ob.data.vertices):
            raise BonesetError(
                f"'{ob.name}' has a modifier above its armature that changes the vertices, "
                "which shape keys cannot follow: apply it, or move it below"
            )
