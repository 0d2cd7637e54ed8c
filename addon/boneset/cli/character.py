"""What the commands that rig one character share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bpy.types import Object

from .formats import check_readable
from .outputs import check_output, drafts, silenced
from .scene import exporting, importing

POINT: dict[str, Any] = {"nargs": 3, "type": float, "metavar": ("X", "Y", "Z")}


def add_parser(commands: Any, name: str, summary: str, description: str) -> ArgumentParser:
    parser = commands.add_parser(
        name, help=summary, description=f"{description} Points are in Blender's axes, with Z up.", allow_abbrev=False
    )
    add = parser.add_argument
    add("mesh", type=Path, metavar="MESH", help="the character: .blend, .glb, .gltf, .fbx, .obj, .ply or .stl")
    add("-o", "--output", required=True, type=Path, metavar="OUT", help="the result: .blend, .glb, .gltf or .fbx")
    return parser


def add_other_outputs(parser: ArgumentParser, json_flag: str, json_help: str) -> None:
    add = parser.add_argument
    add("--preview", type=Path, metavar="PNG", help="draw the result and a test pose")
    add(json_flag, type=Path, metavar="JSON", help=json_help)
    add("--verbose", action="store_true", help="show what Blender prints")


@contextmanager
def writing(given: Namespace, inputs: Sequence[Path], json_file: Path | None) -> Iterator[dict[Path, Path]]:
    """Checks every file before any work, and yields the outputs' drafts."""
    for source in inputs:
        check_readable(source)
    wanted = ((given.output, exporting.SUFFIXES), (given.preview, {".png"}), (json_file, {".json"}))
    for path, suffixes in wanted:
        if path:
            check_output(path, suffixes, inputs)
    with drafts([path for path, _ in wanted if path]) as draft, silenced(not given.verbose):
        yield draft


def open_meshes(given: Namespace) -> list[Object]:
    """The character, as its output's format can hold it."""
    meshes = importing.open_character(given.mesh)
    if given.output.suffix.lower() != ".blend":
        exporting.apply_modifiers(meshes)
    return meshes
