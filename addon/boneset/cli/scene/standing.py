"""`--up` and `--front` name the file's own axes, which Blender's importers turn."""

from pathlib import Path

import bpy
from bpy_extras.io_utils import axis_conversion
from mathutils import Matrix, Vector

from ...common.checks import AXES, Point
from ...scene.hierarchy import moves_by_itself
from ...scene.state import refresh

Y_UP = {".glb", ".gltf", ".vrm", ".obj"}


def stand(path: Path, up: str | None, front: str | None) -> tuple[Point | None, Point | None]:
    """Of the open file: both as directions in the world. An imported one is turned to stand, and a .blend is not."""
    if up is None and front is None:
        return None, None
    to_world = _as_imported(path)
    if up is not None and path.suffix.lower() != ".blend":
        lies = to_world @ Vector(AXES[up])
        # Upside down there is no least turn. That about X keeps the character's sides where they are.
        turn = Matrix(((1, 0, 0), (0, -1, 0), (0, 0, -1))) if lies.z < -0.5 else _turn_to_z(lies)
        if lies.z < 0.5:
            _turn_scene(turn.to_4x4())
        to_world = turn @ to_world
    ways = [None if axis is None else tuple(to_world @ Vector(AXES[axis])) for axis in (up, front)]
    return ways[0], ways[1]


def _turn_to_z(axis: Vector) -> Matrix:
    return Matrix([[round(value) for value in row] for row in axis.rotation_difference((0, 0, 1)).to_matrix()])


def _as_imported(path: Path) -> Matrix:
    if path.suffix.lower() == ".fbx":
        return axis_conversion(*_fbx_axes(path))
    return axis_conversion("-Z", "Y") if path.suffix.lower() in Y_UP else Matrix.Identity(3)


def _fbx_axes(path: Path) -> tuple[str, str]:
    """Forward and up, as the importer takes them from the file's settings."""
    from io_scene_fbx import fbx_utils, parse_fbx  # type: ignore[import-not-found]

    root, _ = parse_fbx.parse(str(path))
    groups = (group for each in root.elems if each.id == b"GlobalSettings" for group in each.elems)
    settings = {entry.props[0].decode(): entry.props[-1] for group in groups for entry in group.elems}
    defaults = (("UpAxis", 2), ("FrontAxis", 1), ("CoordAxis", 0))
    key = tuple((settings.get(name, axis), settings.get(f"{name}Sign", 1)) for name, axis in defaults)
    up, forward = {axes: names for names, axes in fbx_utils.RIGHT_HAND_AXES.items()}.get(key, ("Z", "Y"))
    return forward, up


def _turn_scene(turn: Matrix) -> None:
    scene, holder = bpy.context.scene, None
    for ob in [ob for ob in scene.objects if ob.parent is None]:
        if not moves_by_itself(ob):
            ob.matrix_world = turn @ ob.matrix_world
            continue
        # Its keys would turn it back.
        if holder is None:
            scene.collection.objects.link(holder := bpy.data.objects.new("Upright", None))
            holder.matrix_world = turn
        ob.parent = holder
    refresh()
