"""Finds a skeleton in a character that has no rig."""

from collections.abc import Sequence
from typing import Any, Literal

from bpy.types import Object

from ..common.checks import (
    Point,
    Way,
    checked_count,
    checked_number,
    checked_point,
    checked_points,
    checked_stance,
    optional_point,
    require_choice,
)
from ..common.errors import BonesetError, blaming
from ..common.progress import Stage, Steps, blocking, computing
from ..scene import rigify
from ..scene.analysis import graph_of
from ..scene.characters import bulk_of, without_props
from ..scene.guides import Ignore, checked_ignore, read_guide, require_one_body
from ..scene.meshes import checked_meshes
from ..scene.rest_bones import stand_at_origin
from ..scene.state import evaluating, object_mode, removing_new_data_on_error
from ..scene.unkeyed import unkeyed_values_kept
from ..skin import dress, take_carrier
from .scene.bones import add_armature, add_ik, add_ties
from .scene.metarig import make_metarig

Function = Literal["HARMONIC", "GEODESIC", "HEIGHT"]
BodyPlan = Literal["AUTO", "BIPED", "QUADRUPED", "GENERAL"]
Joints = Literal["AUTO", "TOLERANCE", "COUNT", "BENDS", "INSIDE"]
EditKind = Literal["MOVE", "DELETE", "MERGE", "ADD"]
Controls = Literal["NONE", "IK", "RIGIFY"]

MOST_IN_A_LIMB = 64


@blocking
def generate_skeleton(
    meshes: Object | Sequence[Object],
    *,
    bind: bool = True,
    detail: float = 0.5,
    body_plan: BodyPlan = "AUTO",
    joints: Joints = "AUTO",
    count: int = 3,
    tolerance: float = 0.01,
    splits: Sequence[Point] = (),
    function: Function = "HARMONIC",
    source: Point | None = None,
    extremities: Sequence[Point] = (),
    symmetry: bool = True,
    bendy: bool = False,
    controls: Controls = "NONE",
    generate: bool = False,
    ignore: Ignore | None = None,
    up: Way | None = None,
    front: Way | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    scapula: bool = False,
    loops: bool = False,
    edits: Sequence[tuple[EditKind, Point, Point]] = (),
) -> Steps[Object]:
    """Makes a new armature inside the meshes, and returns it.

    Points are in world space; docs/skeleton.md describes each argument. Mode and selection are as they were.
    On `BonesetError` so is the scene.
    """
    meshes = checked_meshes(meshes)
    ignored, (up, front) = checked_ignore(ignore, meshes), checked_stance(up, front)
    meshes = checked_meshes([*meshes, *ignored.objects])
    require_choice("function", function, Function)
    require_choice("controls", controls, Controls)
    if generate and controls != "RIGIFY":
        raise BonesetError("Only a Rigify metarig can be generated: choose Rigify controls, or turn Generate off")
    if loops and controls == "RIGIFY":
        raise BonesetError("Rigify cannot keep a loop closed: choose other controls, or turn Loops off")
    options = _checked_options(detail, body_plan, joints, count, tolerance)
    options |= {"splits": checked_points("splits", splits), "symmetry": bool(symmetry)}
    options |= {"scapula": bool(scapula), "loops": bool(loops), "edits": _checked_edits(edits)}
    for name, share in (("alpha", alpha), ("beta", beta)):
        options[name] = None if share is None else checked_number(name, share, 0, 1)
    start = optional_point("source", source)
    ends = checked_points("extremities", extremities)
    with unkeyed_values_kept(), object_mode(), evaluating(meshes), removing_new_data_on_error():
        everything, (meshes, props) = meshes, without_props(meshes)
        guide = read_guide(meshes, ignored)
        require_one_body(guide, set(everything).difference(meshes, ignored.objects), up)
        with blaming(*guide.names):
            graph = yield from graph_of(guide.surface, function, start, ends, up, front)
            skeleton = yield from computing("Finding the joints", graph.skeleton, **options)
        yield Stage("Building the bones")
        rig = add_armature(skeleton, beside=max(guide.meshes, key=bulk_of), bendy=bendy)
        if controls == "IK":
            add_ik(rig, skeleton)
        elif controls == "RIGIFY":
            make_metarig(rig, skeleton)
            if not generate:
                # Rigify's own Generate puts the rig at the origin, wherever the metarig stands.
                stand_at_origin(rig)
        add_ties(rig, skeleton)
        take_carrier(rig, meshes)
        if generate:
            yield Stage("Generating the Rigify rig")
            rig = rigify.generate_rig(rig)
        if bind:
            yield from dress(rig, meshes, props)
        return rig


def _checked_edits(edits: Any) -> list[tuple[str, Point, Point]]:
    if not isinstance(edits, Sequence) or not all(isinstance(edit, Sequence) and len(edit) == 3 for edit in edits):
        raise BonesetError("Each of edits must be a kind, the place of a node, and a second place")
    for kind, _, _ in edits:
        require_choice("The kind of an edit", kind, EditKind)
    return [(kind, checked_point("edits", at), checked_point("edits", to)) for kind, at, to in edits]


def _checked_options(detail: float, body_plan: str, joints: str, count: int, tolerance: float) -> dict[str, Any]:
    """The core checks the ranges of the two numbers."""
    require_choice("body_plan", body_plan, BodyPlan)
    require_choice("joints", joints, Joints)
    detail, tolerance = checked_number("detail", detail), checked_number("tolerance", tolerance)
    count = checked_count("count", count, 1, MOST_IN_A_LIMB)
    return {"detail": detail, "body_plan": body_plan, "joints": joints, "count": count, "tolerance": tolerance}
