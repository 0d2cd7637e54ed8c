"""What the user has posed and not yet keyed, which Blender forgets whenever it plays an action again."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import bpy

from .channels import played_curves, players_of, playing_strips
from .state import refresh

ANIMATED_KINDS = (
    "objects", "shape_keys", "armatures", "meshes", "curves", "lattices", "cameras", "lights", "materials",
    "node_groups", "worlds", "scenes",
)  # fmt: skip


@contextmanager
def unkeyed_values_kept(but: Collection[Any] = ()) -> Iterator[None]:
    """Of everything in the file, apart from the data-blocks `but`."""
    refresh()
    kept = [
        (block, path, read_value(block, path))
        for block in animated_blocks()
        if block not in but
        for path in _unkeyed(block)
    ]
    try:
        yield
    finally:
        if kept:
            refresh()
            for block, path, value in kept:
                # The job may have removed the block or the bone.
                with suppress(ReferenceError, ValueError):
                    if read_value(block, path) != value:
                        write_value(block, path, value)
            refresh()


def animated_blocks() -> Iterator[Any]:
    for block in (block for kind in ANIMATED_KINDS for block in getattr(bpy.data, kind) if not block.library):
        yield from (each for each in (block, getattr(block, "node_tree", None)) if each and each.animation_data)


def _unkeyed(block: Any) -> set[str]:
    """Where one action plays alone, the paths that differ from it. What the NLA mixes is all taken as unkeyed."""
    animation, now, paths = block.animation_data, bpy.context.scene.frame_float, set()
    is_mixed = bool(playing_strips(animation))
    for owner in filter(None, map(played_curves, players_of(block) if is_mixed else [animation])):
        for curve in owner.fcurves:
            with suppress(IndexError, TypeError, ValueError):
                if (path := curve.data_path) not in paths:
                    value = read_value(block, path)
                    value = value[curve.array_index] if isinstance(value, tuple) else value
                    if is_mixed or abs(value - curve.evaluate(now)) > 1e-6 * (1 + abs(value)):
                        paths.add(path)
    return paths


def read_value(block: Any, path: str) -> Any:
    value = block.path_resolve(path)
    return tuple(value) if hasattr(value, "__len__") and not isinstance(value, str) else value


def write_value(block: Any, path: str, value: Any) -> None:
    if path.endswith('"]'):
        above, _, name = path[:-2].rpartition('["')
        (block.path_resolve(above) if above else block)[bpy.utils.unescape_identifier(name)] = value
        block.update_tag()
    else:
        above, _, name = path.rpartition(".")
        setattr(block.path_resolve(above) if above else block, name, value)
