"""`boneset fit`: from a character's file and a rig to a rigged file."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..common.checks import checked_point
from ..common.errors import BonesetError
from ..common.files import naming
from ..common.notes import gathering
from ..fit import TEMPLATES, FitResult, fit_rig, report_of, summary
from ..retarget import solve_actions
from .character import POINT, add_other_outputs, add_parser, open_input, open_parts, writing
from .engines import ENGINE_OPTIONS, add_engine, check_engine, write_result
from .guides import add_guides, ignored_in
from .motion import MOTION_OPTIONS, add_motion, clip_files, play_clips
from .outputs import require_apart
from .scene import importing
from .scene.donor import Donor, add_rig, frame_rate, has_actions, remove_donor
from .scene.parts import Parts, character_meshes, hand_over
from .scene.preview import render_preview

# The options that `fit_rig` takes as they are.
PASSED_ON = (
    "bind", "actions", "symmetry", "generate", "remove_limbless", "head_bone",
    "angle_weight", "length_weight", "distance_weight", "filter_limit",
)  # fmt: skip
FIT_OPTIONS = ("rig", "armature", "roll", *PASSED_ON[:-1])
# Those that the first release lacked, each with its value when it is not given.
LATER_OPTIONS = {
    "chains": False, "extras": None, "filter_limit": None, "solve_actions": False, **MOTION_OPTIONS, **ENGINE_OPTIONS,
}  # fmt: skip


def add_command(commands: Any) -> None:
    parser = add_parser(
        commands, "fit", "fit a rig to a character and skin it", "Fits a rig to a character and skins it."
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add_options(parser)
    add("--head", **POINT, help="a point on the character's head")
    add("--pin", nargs=4, action="append", default=[], metavar=("BONE", "X", "Y", "Z"), help="hold a bone's head here")
    add_other_outputs(parser, "--report", "write the confidence of each limb")


def add_options(parser: ArgumentParser) -> None:
    """Those of `FIT_OPTIONS`, `LATER_OPTIONS` and `GUIDES`, which hold for any character."""
    add = parser.add_argument
    add("--rig", required=True, help=f"a file with an armature, or a template: {', '.join(TEMPLATES)}")
    add("--armature", metavar="NAME", help="which armature of the rig's file (default: the one with most bones)")
    add_guides(parser)
    add("--no-bind", dest="bind", action="store_false", help="fit the rig, but do not skin the character")
    add("--no-actions", dest="actions", action="store_false", help="leave the rig's actions out")
    add("--solve-actions", action="store_true", help="play the rig's actions as clips are played, frame by frame")
    add("--no-symmetry", dest="symmetry", action="store_false", help="do not mirror the rig of a symmetric mesh")
    add("--generate", action="store_true", help="generate the Rigify rig from the fitted metarig")
    add("--chains", action="store_true", help="add bones for the hair, tails and cloth that the rig lacks")
    add("--extras", nargs="+", type=str.lower, choices=("twist", "eyes", "jaw"), help="more bones for a game template")
    add("--remove-limbless", action="store_true", help="remove the bones of limbs that the character lacks")
    add("--head-bone", metavar="BONE", help="the rig's head")
    add("--roll", choices=("rotation", "bend"), default="rotation", help="what turns each bone's axes")
    add("--filter-limit", type=float, metavar="L", help="the longest bump that the graph may lose (default: 0.12)")
    for weight in ("angle", "length", "distance"):
        add(f"--{weight}-weight", type=float, default=1.0, metavar="W", help=f"the weight of {weight} (default: 1)")
    add_motion(parser)
    add_engine(parser)


def run(given: Namespace) -> None:
    check_engine(given)
    rig_file = rig_file_of(given.rig)
    with writing(
        given, [given.mesh, *([rig_file] if rig_file else [])], given.report, clip_files(given.motion)
    ) as draft:
        result = fit_file(given, list(draft), draft[given.output])
        text, needs_look = summary(result)
        if given.report:
            report = {"mesh": str(given.mesh), "rig": given.rig, "output": str(given.output), **report_of(result)}
            with naming(given.report):
                draft[given.report].write_text(json.dumps(report, indent=2) + "\n")
        if given.preview:
            render_preview(result, character_meshes(), draft[given.preview])
    print(f"{given.output}: {text}", file=sys.stderr if needs_look else sys.stdout)


def rig_file_of(rig: str) -> Path | None:
    if rig in TEMPLATES:
        return None
    if not Path(rig).suffix:
        raise BonesetError(f"{rig}: is neither a rig's file nor a template ({', '.join(TEMPLATES)})")
    return Path(rig)


def fit_file(given: Namespace, outputs: Sequence[Path], draft: Path, is_one_of_many: bool = False) -> FitResult:
    """Writes the rigged character to `draft`, which stands for the first of the outputs."""
    with gathering() as notes:
        parts, donor = _open_both(given, outputs)
        options = {name: getattr(given, name) for name in (*PASSED_ON, "head", "chains")}
        pins: dict[Any, Any] = {bone: checked_point(f"--pin {bone}", point) for bone, *point in given.pin}
        try:
            rig = donor.rig if donor else given.rig
            options["extras"] = [each.upper() for each in given.extras or ()]
            options["ignore"] = ignored_in(parts, given.ignore, must_exist=not is_one_of_many)
            result = fit_rig(
                rig, parts.meshes, pins=pins, roll=given.roll.upper(), up=parts.up, front=parts.front, **options
            )
            empties = hand_over(parts, result.rig, given.bind)
            if given.solve_actions and result.actions:
                solve_actions(result.metarig or result.rig)
        except BonesetError as error:
            raise BonesetError(f"{given.mesh} with {given.rig}: {error}") from error
        if donor:
            remove_donor(donor, result.metarig or result.rig, empties)
        play_clips(given, result.rig)
        write_result(given, draft, outputs[0], result.rig)
    return replace(result, warnings=tuple(dict.fromkeys((*result.warnings, *notes))))


def _open_both(given: Namespace, outputs: Sequence[Path]) -> tuple[Parts, Donor | None]:
    if (rig_file := rig_file_of(given.rig)) is None:
        return open_parts(given, outputs), None
    rate = None
    if rig_file.suffix.lower() == ".blend":
        # Only an open file shows its frame rate, and all that it refers to.
        open_input(rig_file, outputs)
        rate = frame_rate()
    parts = open_parts(given, outputs)
    has_rate = given.mesh.suffix.lower() in {".blend", ".fbx"} or has_actions()
    donor = add_rig(rig_file, given.armature, rate, keeps_rate=has_rate)
    require_apart(outputs, rig_file, importing.files_used(rig_file))
    return parts, donor
