"""What the commands that rig one character share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..common.errors import BonesetError
from ..common.files import drafts, naming
from ..common.notes import note, quoted
from ..export import ENGINES
from . import seals
from .formats import WHOLE, check_readable
from .guides import check_guides
from .outputs import check_output, require_apart, silenced
from .scene import exporting, importing
from .scene.parts import Parts, read_parts
from .scene.standing import stand
from .text_files import companions

POINT: dict[str, Any] = {"nargs": 3, "type": float, "metavar": ("X", "Y", "Z")}


def add_parser(commands: Any, name: str, summary: str, description: str) -> ArgumentParser:
    parser = commands.add_parser(
        name, help=summary, description=f"{description} Points are in Blender's axes, with Z up.", allow_abbrev=False
    )
    add = parser.add_argument
    add("mesh", type=Path, metavar="MESH", help=f"the character: {', '.join(WHOLE)}")
    add(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="OUT",
        help="the result: .blend, .glb, .gltf, .fbx, .usd, .usdz or .vrm",
    )
    return parser


def add_other_outputs(parser: ArgumentParser, json_flag: str, json_help: str) -> None:
    add = parser.add_argument
    add("--preview", type=Path, metavar="PNG", help="draw the result and a test pose")
    add(json_flag, type=Path, metavar="JSON", help=json_help)
    add("--force", action="store_true", help="replace outputs that were changed after Boneset wrote them")
    add("--verbose", action="store_true", help="show what Blender prints")


@contextmanager
def writing(
    given: Namespace, inputs: Sequence[Path], json_file: Path | None, clips: Sequence[Path] = ()
) -> Iterator[dict[Path, Path]]:
    """Checks every file before any work, and yields the outputs' drafts."""
    check_guides(given)
    for source in inputs:
        check_readable(source)
    wanted = ((given.output, suffixes_for(given.engine)), (given.preview, {".png"}), (json_file, {".json"}))
    for path, suffixes in wanted:
        if path:
            check_output(path, suffixes, [*inputs, *clips])
    paths = [path for path, _ in wanted if path]
    _require_unchanged(paths, given.force)
    with drafts(paths) as draft, silenced(not given.verbose):
        yield draft
        _require_unchanged(paths, given.force)
    for path in paths:
        seals.remember(path)


def suffixes_for(engine: str | None) -> Collection[str]:
    return ENGINES[engine.upper()].suffixes if engine else exporting.SUFFIXES


def write_beside(given: Namespace, files: Mapping[Path, bytes]) -> None:
    """Outputs whose names only the work has shown."""
    for path in files:
        check_output(path, suffixes_for(given.engine), [given.mesh])
    _require_unchanged(list(files), given.force)
    with drafts(list(files)) as draft:
        for path, content in files.items():
            with naming(path):
                draft[path].write_bytes(content)
    for path in files:
        seals.remember(path)


def _require_unchanged(paths: Sequence[Path], force: bool) -> None:
    for path in () if force else filter(seals.is_changed, paths):
        raise BonesetError(f"{path}: was changed after Boneset wrote it; choose another name, or use --force")


def open_input(path: Path, outputs: Sequence[Path]) -> None:
    importing.open_file(path)
    require_apart(outputs, path, importing.files_used(path))


def open_parts(given: Namespace, outputs: Sequence[Path]) -> Parts:
    """The character, as the format of the first output can hold it."""
    open_input(mesh := given.mesh, outputs)
    up, front = stand(mesh, given.up, given.front)
    if missing := [each.name for each in companions(mesh) if each.suffix.lower() == ".mtl" and not each.is_file()]:
        note(f"The material file {quoted(missing)} is missing, and its textures with it")
    return replace(read_parts(mesh, only_meshes=outputs[0].suffix.lower() != ".blend"), up=up, front=front)
