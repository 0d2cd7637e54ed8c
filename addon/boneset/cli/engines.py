"""`boneset export`, and `--engine` on the other commands that write a character."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, get_args

from bpy.types import Object

from ..common.errors import BonesetError
from ..common.files import naming
from ..common.notes import gathering, note
from ..common.progress import finished
from ..export import ENGINES, ExportResult, Options, RootMotion, files_for, meta_of, summary
from .character import add_parser, open_input, write_beside, writing
from .gltf import read_document
from .scene import exporting
from .scene.clips import main_rig
from .text_files import json_in

# Each with its value when it is not given.
ENGINE_OPTIONS = {
    "engine": None, "humanoid_names": False, "t_pose": False, "merge_twist": False, "merge_face": False,
    "no_helpers": False, "max_influences": None, "meta": None,
}  # fmt: skip


def add_command(commands: Any) -> None:
    parser = add_parser(
        commands, "export", "write a rigged character for an engine", "Writes a rigged character for an engine."
    )
    parser.set_defaults(run=run, up=None, front=None, preview=None)
    add, travels = parser.add_argument, [each.lower().replace("_", "-") for each in get_args(RootMotion)]
    add("--armature", metavar="NAME", help="which armature of the character's file (default: the one that skins most)")
    add_engine(parser, is_required=True)
    add("--action", action="append", metavar="NAME", help="a clip to write (default: the rig's action and its NLA's)")
    add("--no-actions", dest="action", action="store_const", const=[], help="write no clip")
    add("--root-motion", choices=travels, help="what carries the body along (default: as the engine likes)")
    add("--split", action="store_true", help="write a file for each clip")
    add("--force", action="store_true", help="replace an output that was changed after Boneset wrote it")
    add("--verbose", action="store_true", help="show what Blender prints")


def add_engine(parser: ArgumentParser, is_required: bool = False) -> None:
    add, engines = parser.add_argument_group("for an engine").add_argument, [name.lower() for name in ENGINES]
    add("--engine", type=str.lower, choices=engines, required=is_required, help="write a game skeleton for this one")
    add("--humanoid-names", action="store_true", help="name a humanoid's joints as the engine does")
    add("--t-pose", action="store_true", help="stand a humanoid in a T when no clip plays")
    add("--merge-twist", action="store_true", help="give the twist bones' skin to their limbs")
    add("--merge-face", action="store_true", help="give the face's skin to the head, but for the eyes and the jaw")
    add("--no-helpers", action="store_true", help="add no joints for bones that bend or stretch")
    add("--max-influences", type=int, metavar="N", help="the most joints on a vertex")
    add("--meta", metavar="JSON", help="a file with a VRM's name, authors and terms")


def check_engine(given: Namespace) -> None:
    """Before any character is rigged in vain."""
    stray = [name for name, usual in ENGINE_OPTIONS.items() if getattr(given, name) != usual]
    if stray and not given.engine:
        raise BonesetError(f"--{stray[0].replace('_', '-')} needs --engine")
    if given.engine and not getattr(given, "bind", True):
        raise BonesetError("--engine writes a skinned character, so leave out --no-bind")
    if given.meta:
        json_in(Path(given.meta))


def _options(given: Namespace) -> Options:
    source, engine = read_document(given.mesh), given.engine.upper()
    meta = (meta_of(source) if engine == "VRM" else {}) | (json_in(Path(given.meta)) if given.meta else {})
    travel: Any = (given.root_motion or "auto").upper().replace("-", "_")
    notes = {name: value for name, value in source.get("asset", {}).items() if name in {"copyright", "extras"}}
    return Options(
        engine, getattr(given, "action", None), given.humanoid_names, not given.merge_twist, not given.merge_face,
        given.t_pose, given.max_influences, not given.no_helpers, travel, getattr(given, "split", False), meta, notes,
    )  # fmt: skip


def write_result(given: Namespace, draft: Path, output: Path, rig: Object) -> ExportResult | None:
    """The draft stands for the output."""
    if not given.engine:
        exporting.write_scene(draft, output, rig, given.mesh)
        return None
    result, files = finished(files_for(rig, output, _options(given)))
    with naming(output):
        draft.write_bytes(files.pop(output))
    if files:
        write_beside(given, files)
    for text in result.warnings:
        note(text)
    return result


def run(given: Namespace) -> None:
    check_engine(given)
    with writing(given, [given.mesh], None) as draft, gathering() as notes:
        open_input(given.mesh, list(draft))
        result = write_result(given, draft[given.output], given.output, main_rig(given.mesh, given.armature))
    print(". ".join([summary(result) if result else "", *notes]), file=sys.stderr if notes else sys.stdout)
