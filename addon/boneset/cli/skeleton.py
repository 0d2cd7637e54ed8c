"""`boneset skeleton`: from a character's file alone to a rigged file."""

from argparse import Namespace
from pathlib import Path
from typing import Any, get_args

from ..analysis import graph_of
from ..errors import BonesetError
from ..progress import finished
from ..scene import exporting, importing
from ..scene.formats import check_readable
from ..scene.meshes import checked_meshes, read_surface
from ..scene.preview import render_skeleton
from ..skeleton import BodyPlan, Controls, Function, Joints, generate_skeleton
from .outputs import check_output, drafts, silenced

CHOICES = {
    "body_plan": (BodyPlan, "the anatomy"),
    "joints": (Joints, "how other limbs are cut into bones"),
    "function": (Function, "whose contours the graph follows"),
    "controls": (Controls, "what the skeleton is posed with"),
}
PASSED_ON = ("bind", "detail", "count", "tolerance", "splits", "source", "extremities", "symmetry", "bendy", "generate")


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "skeleton",
        help="find a skeleton in a character and skin it",
        description="Finds a skeleton in a character and skins it. Points are in Blender's axes, with Z up.",
        allow_abbrev=False,
    )
    parser.set_defaults(run=run)
    add, point = parser.add_argument, {"nargs": 3, "type": float, "metavar": ("X", "Y", "Z")}
    add("mesh", type=Path, metavar="MESH", help="the character: .blend, .glb, .gltf, .fbx, .obj, .ply or .stl")
    add("-o", "--output", required=True, type=Path, metavar="OUT", help="the result: .blend, .glb, .gltf or .fbx")
    add("--detail", type=float, default=0.5, metavar="D", help="from 0, main limbs, to 1, every twig (default: 0.5)")
    for name, (kind, what) in CHOICES.items():
        choices = [choice.lower() for choice in get_args(kind)]
        add(f"--{name.replace('_', '-')}", choices=choices, default=choices[0], help=f"{what} (default: {choices[0]})")
    add("--count", type=int, default=3, metavar="N", help="bones in each limb, with --joints count (default: 3)")
    add("--tolerance", type=float, default=0.01, metavar="T", help="a share of the size, with --joints tolerance")
    add("--source", **point, help="a point on the head, from which the graph starts")
    add("--extremity", dest="extremities", action="append", default=[], **point, help="the end of a wanted limb")
    add("--split", dest="splits", action="append", default=[], **point, help="cut the nearest bone in two here")
    add("--no-bind", dest="bind", action="store_false", help="do not skin the character")
    add("--no-symmetry", dest="symmetry", action="store_false", help="do not mirror a symmetric mesh's skeleton")
    add("--bendy", action="store_true", help="give tails and tentacles bendy bones")
    add("--generate", action="store_true", help="with --controls rigify, generate the control rig too")
    add("--preview", type=Path, metavar="PNG", help="draw the result and a test pose")
    add("--graph", type=Path, metavar="JSON", help="write the graph")
    add("--verbose", action="store_true", help="show what Blender prints")


def run(given: Namespace) -> None:
    check_readable(given.mesh)
    wanted = ((given.output, exporting.SUFFIXES), (given.preview, {".png"}), (given.graph, {".json"}))
    for path, suffixes in wanted:
        if path:
            check_output(path, suffixes, [given.mesh])
    options = {name: getattr(given, name) for name in PASSED_ON}
    options |= {name: getattr(given, name).upper() for name in CHOICES}

    with drafts([path for path, _ in wanted if path]) as draft, silenced(not given.verbose):
        meshes = importing.open_character(given.mesh)
        if given.output.suffix.lower() != ".blend":
            exporting.apply_modifiers(meshes)
        try:
            rig = generate_skeleton(meshes, **options)
        except BonesetError as error:
            raise BonesetError(f"{given.mesh}: {error}") from error
        bones = sum(bone.use_deform for bone in rig.data.bones)
        if given.graph:
            surface = read_surface(checked_meshes(meshes))
            graph = finished(graph_of(surface, options["function"], given.source, given.extremities))
            draft[given.graph].write_text(graph.to_json(given.detail) + "\n")
        exporting.write_scene(draft[given.output], shown_as=given.output)
        if given.preview:
            render_skeleton(rig, importing.character_meshes(), draft[given.preview])
    print(f"{given.output}: {bones} deforming bones")
