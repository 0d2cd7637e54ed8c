"""`boneset motion`, and `--motion` on the commands that rig: clips from files, on the character's rig."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from bpy.types import Object

from ..common.errors import BonesetError
from ..common.notes import gathering
from ..retarget import SUFFIXES, RootMotion, import_motion
from .character import add_parser, open_input, writing
from .engines import add_engine, check_engine, write_result
from .formats import check_readable
from .scene.clips import main_rig, show_clips, swing_chains

# Each with its value when it is not given.
MOTION_OPTIONS = {
    "motion": None, "root_motion": None, "frames": None, "mirror": False, "loop": False, "thin": None, "map": None,
}  # fmt: skip


def add_command(commands: object) -> None:
    parser = add_parser(
        commands, "motion", "put clips on a character that has its rig", "Puts clips on a rigged character."
    )
    parser.set_defaults(run=run, up=None, front=None, preview=None)
    add = parser.add_argument
    add("motion", nargs="+", metavar="CLIP", help=f"a file ({', '.join(SUFFIXES)}), or a folder of them")
    add("--armature", metavar="NAME", help="which armature of the character's file (default: the one that skins most)")
    _add_options(parser)
    add_engine(parser)
    add("--force", action="store_true", help="replace an output that was changed after Boneset wrote it")
    add("--verbose", action="store_true", help="show what Blender prints")


def add_motion(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--motion", action="append", metavar="CLIP", help="a clip to put on the rig, or a folder of them"
    )
    _add_options(parser)


def _add_options(parser: ArgumentParser) -> None:
    add, travels = parser.add_argument, [each.lower().replace("_", "-") for each in get_args(RootMotion)]
    add("--root-motion", choices=travels, help="what carries the body along in a clip (default: hips)")
    add("--frames", nargs=2, type=int, metavar=("FIRST", "LAST"), help="take only these of a clip's own frames")
    add("--mirror", action="store_true", help="swap left and right in the clips")
    add("--loop", action="store_true", help="make each clip end as it begins")
    add("--thin", type=float, metavar="DEGREES", help="leave out the keys that change a bone by less")
    add("--map", metavar="JSON", help="a saved map from the rig's bones to the clips'")


def clip_files(names: Sequence[str] | None) -> list[Path]:
    """It checks them, so that no character is rigged in vain."""
    files = []
    for path in map(Path, names or ()):
        found = sorted(each for each in path.iterdir() if each.suffix.lower() in SUFFIXES) if path.is_dir() else [path]
        if not found or found[0].suffix.lower() not in SUFFIXES:
            raise BonesetError(f"{path}: is no clip, nor a folder of them; use {', '.join(SUFFIXES)}")
        files += found
    for file in files:
        if file.suffix.lower() != ".bvh" or not file.is_file():
            check_readable(file)
    return files


def play_clips(given: Namespace, rig: Object) -> int:
    """Returns how many there were."""
    if not (files := clip_files(given.motion)):
        return 0
    travel = (given.root_motion or "hips").upper().replace("-", "_")
    options = {"frames": given.frames, "mirror": given.mirror, "loop": given.loop, "tolerance": given.thin or 0.0}
    actions = import_motion(files, rig, root_motion=travel, bone_map=given.map, **options)  # type: ignore[arg-type]
    swing_chains(rig, actions, given.loop)
    show_clips(actions)
    return len(actions)


def run(given: Namespace) -> None:
    check_engine(given)
    with writing(given, [given.mesh], None, clip_files(given.motion)) as draft, gathering() as notes:
        open_input(given.mesh, list(draft))
        count = play_clips(given, rig := main_rig(given.mesh, given.armature))
        write_result(given, draft[given.output], given.output, rig)
    text = f"{given.output}: {count} clip{'s' * (count != 1)}"
    print(". ".join([text, *notes]), file=sys.stderr if notes else sys.stdout)
