"""Bones from strokes."""

import math
from collections.abc import Iterable, Sequence, Sized
from typing import Any

import numpy as np
from bpy.types import Object

from boneset_core._native import Pen, Sketch, SketchStroke, View

from ..common.checks import checked_count, checked_number
from ..common.errors import BonesetError, blaming
from ..common.strokes import checked_stroke
from ..scene.armature import checked_rig, require_bone, world_matrix
from ..scene.arrays import Floats
from ..scene.meshes import checked_meshes
from ..scene.selection import select_edit_bones
from ..scene.state import evaluating, object_mode
from ..scene.views import ViewLike, view_of
from .data import LONGEST_CHAIN, NAME, TOLERANCE, Conversion, Method
from .fingers import with_fingers_seated
from .plan import Limb, plan_limbs
from .scene import chain_templates
from .scene.new_bones import add_chain, adding_bones, join_template, set_envelopes
from .scene.shells import shells_of
from .scene.sketch_store import bone_ends, checked_armature, deforming_bones, mirrors_edits

# Rays along a script's stroke, between its own points.
RAYS = 160
# A script's stroke that starts within this share of its length from a bone's tail starts there.
SNAP = 0.02
# Any stroke hangs from a bone that passes its start within this share of its length, or so many radii of the flesh.
NEAR, IN_FLESH = 0.12, 2.5


def sketch_bones(
    rig: Object,
    stroke: Iterable[Any],
    view: ViewLike = (0, 1, 0),
    embed: Object | Sequence[Object] | None = None,
    count: int | None = None,
    *,
    length: float | None = None,
    tolerance: float | None = None,
    exact: bool = False,
    template: str | Object | None = None,
    by_object: bool = False,
    parent: str | None = None,
    snap: bool = True,
    mirror: bool | None = None,
    name: str = NAME,
    side: str | None = None,
    number: int | None = None,
    thickness: bool = False,
    envelopes: bool = False,
    pressures: Sequence[float] | None = None,
    angle_weight: float = 1.0,
    length_weight: float = 1.0,
    distance_weight: float = 1.0,
) -> list[str]:
    """Adds bones along the stroke, in the middle of the meshes `embed`, and returns their names.

    Give at most one of `count`, `length`, `tolerance`, `exact` and `template`; with none, joints go where the stroke
    bends. docs/sketching.md describes the options.
    """
    rig, seen = checked_armature(rig), view_of(view)
    points = checked_stroke(stroke, seen)
    if not isinstance(embed, Object | Iterable | None):
        raise BonesetError("embed must be a mesh object, or a list of them")
    meshes = [embed] if isinstance(embed, Object) else [] if embed is None else list(embed)
    meshes = meshes and checked_meshes(meshes)
    method = _method(count=count, length=length, tolerance=tolerance, exact=exact or None, template=template)
    if thickness and (method != "ADAPTIVE" or not meshes):
        raise BonesetError("Joints by thickness need meshes to embed in, and no count, length, exact or template")
    pressed = _checked_pressures(pressures, len(points))
    how = Conversion(
        "THICKNESS" if thickness else method,
        1 if count is None else checked_count("count", count, 1, LONGEST_CHAIN),
        1 if length is None else checked_number("length", length, 1e-30),
        TOLERANCE if tolerance is None else checked_number("tolerance", tolerance, 1e-30),
        template,
        name,
        side,
        None if number is None else checked_count("number", number, 0, 10**9),
        mirrors_edits(rig) if mirror is None else bool(mirror),
        bool(envelopes),
        (
            checked_number("angle_weight", angle_weight, 0, 1000),
            checked_number("length_weight", length_weight, 0, 1000),
            checked_number("distance_weight", distance_weight, 0, 1000),
        ),
    )
    if not isinstance(side, str | None) or side not in (None, "L", "R", "") or not isinstance(name, str):
        raise BonesetError('name must be text, and side one of "L", "R", "" for the middle, or None')
    with object_mode(), evaluating([rig, *meshes]), blaming(rig.name):
        ends = bone_ends(rig)
        if parent is not None:
            require_bone(rig, parent)
        tails = {bone: tail for bone, (_, tail) in ends.items() if parent in (None, bone)}
        behind = tails[parent] if parent else world_matrix(rig)[:3, 3]
        pen = _embedded(np.column_stack([points, pressed]), seen, shells_of(meshes, rig), by_object, behind)
        line, is_embedded = pen.points() if exact else pen.line(), pen.is_embedded
        if snap and (found := _tail_at_start(line, tails, seen, is_embedded)):
            parent, line = found, line if is_embedded else seen.slide(line, tails[found])
            line = _starting_at(line, np.array(tails[found]), exact)
        drawn = pen.sounded(SketchStroke(line, seen, bool(exact)))
        parent = parent or (_bone_near_start(drawn, ends, deforming_bones(rig)) if snap else None)
        return _build(rig, plan_limbs(drawn, how, template_for(how), world_matrix(rig), parent, ends), meshes)


def make_sketch_template(rig: Object, bones: Sequence[str], name: str = "Template") -> Object:
    """Keeps a copy of the bones, with their constraints and drivers, as a template for `sketch_bones`."""
    with object_mode(), evaluating([rig]):
        return chain_templates.make_template(checked_rig(rig), bones, name)


def template_for(how: Conversion) -> chain_templates.Template | None:
    return chain_templates.find_template(how.template) if how.method == "TEMPLATE" else None


def plan_sketch(rig: Object, sketch: Sketch, ids: Iterable[int], how: Conversion, adopts: bool = False) -> list[Limb]:
    """Takes the strokes out of the sketch, with those that they hang from, and returns their bones. With `adopts`,
    one that starts near a bone hangs from it."""
    wanted: set[int | None] = {None}
    for each in ids:
        above: int | None = each
        while above is not None and above not in wanted:
            wanted.add(above)
            above = sketch.parent_stroke(above)
    ends, template, limbs = bone_ends(rig), template_for(how), []
    deforming = deforming_bones(rig)
    with blaming(rig.name):
        for each in [each for each in sketch.ids if each in wanted]:
            stroke, parent = sketch.stroke(each), sketch.parent_bone(each)
            if parent is not None and parent not in ends:
                # The bone was renamed or deleted since.
                parent = _tail_at_start(stroke.points(), {bone: tail for bone, (_, tail) in ends.items()})
            parent = parent or (_bone_near_start(stroke, ends, deforming) if adopts else None)
            new = plan_limbs(stroke, how, template, world_matrix(rig), parent, ends) if stroke.length else []
            ends |= {
                name: tuple(frame[:2]) for limb in new for name, frame in zip(limb.names, limb.frames, strict=True)
            }
            chain = [limb.names[bone] for limb in new[:1] for bone in limb.chain]
            deforming += [limb.names[bone] for limb in new for bone in limb.chain]
            sketch.remove(each, [(name, *ends[name]) for name in chain])
            limbs += new
    return limbs


def convert_strokes(
    rig: Object,
    sketch: Sketch,
    ids: Iterable[int],
    how: Conversion,
    adopts: bool = False,
    meshes: Sequence[Object] = (),
) -> list[str]:
    return _build(rig, plan_sketch(rig, sketch, ids, how, adopts), meshes)


def _build(rig: Object, limbs: Sequence[Limb], meshes: Sequence[Object]) -> list[str]:
    names = [name for limb in limbs for name in limb.names]
    with adding_bones(rig, names):
        for limb in (with_fingers_seated(limb, meshes, world_matrix(rig)) for limb in limbs):
            if limb.template:
                join_template(rig, limb.template, limb.names, limb.frames, limb.parent)
            else:
                add_chain(rig, limb.names, limb.frames, limb.parent)
            if limb.radii is not None:
                set_envelopes(rig, {limb.names[bone]: limb.radii[bone] for bone in limb.chain})
        select_edit_bones(rig, [limb.names[bone] for limb in limbs for bone in limb.chain])
    return names


def _method(**options: Any) -> Method:
    given = [name for name, value in options.items() if value is not None]
    if given == ["exact", "template"]:
        return "TEMPLATE"
    if len(given) > 1:
        raise BonesetError(f"Give only one of {' and '.join(given)}")
    methods: dict[str, Method] = {"count": "COUNT", "length": "LENGTH", "exact": "EXACT", "template": "TEMPLATE"}
    return methods.get("".join(given), "ADAPTIVE")


def _checked_pressures(pressures: Sequence[float] | None, count: int) -> list[float]:
    if pressures is not None and (not isinstance(pressures, Sized) or len(pressures) != count):
        raise BonesetError("pressures must be a number from 0 to 1 for each point of the stroke")
    return [1] * count if pressures is None else [checked_number("Each pressure", each, 0, 1) for each in pressures]


def _embedded(pressed: Floats, view: View, shells: Any, by_object: bool, behind: Any) -> Pen:
    """Each row is a point and its pressure."""
    points = pressed[:, :3]
    if view.eye is not None and np.dot(np.subtract(behind, view.eye), view.forward) <= 0:
        behind = points[0]
    step = np.linalg.norm(np.diff(view.project(points), axis=0), axis=1).sum() / RAYS
    pen = Pen(view, shells, bool(by_object), step, tuple(behind), None)
    for row in pressed.tolist():
        pen.add(*row)
    pen.settle()
    return pen


def _bone_near_start(stroke: SketchStroke, ends: dict[str, Any], among: Sequence[str]) -> str | None:
    if not among or not stroke.length:
        return None
    start, (heads, tails) = stroke.points()[0], np.array([ends[name] for name in among]).transpose(1, 0, 2)
    spans = tails - heads
    shares = np.clip(np.sum((start - heads) * spans, axis=1) / np.maximum(np.sum(spans**2, axis=1), 1e-30), 0, 1)
    # At a joint, the bone that ends there is the parent.
    gaps = np.linalg.norm(heads + spans * shares[:, None] - start, axis=1) + 1e-3 * stroke.length * (1 - shares)
    reach = max(NEAR * stroke.length, IN_FLESH * stroke.radii_at([start])[0])
    return among[gaps.argmin()] if gaps.min() <= reach else None


def _tail_at_start(line: Floats, tails: dict[str, Any], view: View | None = None, has_depth: bool = True) -> str | None:
    def gap(bone: str) -> float:
        return math.dist(tails[bone], line[0] if has_depth or not view else view.slide(line[:1], tails[bone])[0])

    nearest = min(tails, key=gap, default=None)
    reach = SNAP * np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
    return nearest if nearest is not None and gap(nearest) <= reach else None


def _starting_at(line: Floats, place: Floats, exact: bool) -> Floats:
    """A curve loses the points that the new start has passed, or it would begin by doubling back."""
    clear = np.linalg.norm(line - place, axis=1) > np.linalg.norm(line[0] - place)
    return np.vstack([place, line[1 if exact else max(1, int(np.argmax(clear))) :]])
