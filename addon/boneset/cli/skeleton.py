"""`boneset skeleton`: from a character's file alone to a rigged file."""

import sys
from argparse import Namespace
from typing import Any, get_args

from ..common.errors import BonesetError
from ..common.files import naming
from ..common.notes import gathering
from ..common.progress import finished
from ..scene.analysis import graph_of
from ..scene.armature import read_bones
from ..scene.characters import without_props
from ..scene.guides import checked_ignore, read_guide
from ..scene.meshes import checked_meshes
from ..skeleton import BodyPlan, Controls, Function, Joints, generate_skeleton
from .character import POINT, add_other_outputs, add_parser, open_parts, writing
from .engines import add_engine, check_engine, write_result
from .guides import add_guides, ignored_in
from .motion import add_motion, clip_files, play_clips
from .scene.parts import character_meshes, hand_over
from .scene.preview import render_skeleton

CHOICES = {
    "body_plan": (BodyPlan, "the anatomy"),
    "joints": (Joints, "how the spine and the limbs are cut into bones"),
    "function": (Function, "whose contours the graph follows"),
    "controls": (Controls, "what the skeleton is posed with"),
}
PASSED_ON = (
    "bind",
    "detail",
    "count",
    "tolerance",
    "splits",
    "source",
    "extremities",
    "symmetry",
    "bendy",
    "generate",
    "alpha",
    "beta",
    "scapula",
    "loops",
)


def add_command(commands: Any) -> None:
    parser = add_parser(
        commands,
        "skeleton",
        "find a skeleton in a character and skin it",
        "Finds a skeleton in a character and skins it.",
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("--detail", type=float, default=0.5, metavar="D", help="from 0, main limbs, to 1, every twig (default: 0.5)")
    for name, (kind, what) in CHOICES.items():
        choices = [choice.lower() for choice in get_args(kind)]
        add(f"--{name.replace('_', '-')}", choices=choices, default=choices[0], help=f"{what} (default: {choices[0]})")
    add_guides(parser)
    add("--count", type=int, default=3, metavar="N", help="bones in each limb, with --joints count (default: 3)")
    add("--tolerance", type=float, default=0.01, metavar="T", help="a share of the size, with --joints tolerance")
    add("--source", **POINT, help="a point on the head, from which the graph starts")
    add("--extremity", dest="extremities", action="append", default=[], **POINT, help="the end of a wanted limb")
    add("--split", dest="splits", action="append", default=[], **POINT, help="cut the nearest bone in two here")
    add("--no-bind", dest="bind", action="store_false", help="do not skin the character")
    add("--no-symmetry", dest="symmetry", action="store_false", help="do not mirror a symmetric mesh's skeleton")
    add("--alpha", type=float, metavar="A", help="the lightest twig that stays, from 0 to 1 (default: by detail)")
    add("--beta", type=float, metavar="B", help="how near forks must be to merge, likewise")
    add("--scapula", action="store_true", help="give a quadruped's shoulder two bones")
    add("--loops", action="store_true", help="close each loop of the body with bones")
    add("--bendy", action="store_true", help="give tails and tentacles bendy bones")
    add("--generate", action="store_true", help="with --controls rigify, generate the control rig too")
    add_motion(parser)
    add_engine(parser)
    add_other_outputs(parser, "--graph", "write the graph")


def run(given: Namespace) -> None:
    options = {name: getattr(given, name) for name in PASSED_ON}
    options |= {name: getattr(given, name).upper() for name in CHOICES}
    check_engine(given)
    with writing(given, [given.mesh], given.graph, clip_files(given.motion)) as draft, gathering() as notes:
        parts = open_parts(given, list(draft))
        try:
            meshes, _ = without_props(parts.meshes)
            ignore = ignored_in(parts, given.ignore)
            rig = generate_skeleton(parts.meshes, ignore=ignore, up=parts.up, front=parts.front, **options)
            hand_over(parts, rig, given.bind)
        except BonesetError as error:
            raise BonesetError(f"{given.mesh}: {error}") from error
        bones = read_bones(rig).deform.sum()
        if given.graph:
            surface = read_guide(checked_meshes(meshes), checked_ignore(ignore, parts.meshes)).surface
            picks = (given.source, given.extremities, parts.up, parts.front)
            graph = finished(graph_of(surface, options["function"], *picks))
            with naming(given.graph):
                draft[given.graph].write_text(graph.to_json(given.detail, alpha=given.alpha, beta=given.beta) + "\n")
        play_clips(given, rig)
        write_result(given, draft[given.output], given.output, rig)
        if given.preview:
            render_skeleton(rig, character_meshes(), draft[given.preview])
    print(". ".join([f"{given.output}: {bones} deforming bones", *notes]), file=sys.stderr if notes else sys.stdout)
