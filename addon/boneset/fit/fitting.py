"""Fits a copy of a rig to a character, and fits it again around pins."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from ..chains import BONES, grow, paint, plan_chains
from ..common.checks import End, Point, Way, checked_names, checked_stance, optional_point, require_choice
from ..common.errors import BonesetError, blaming
from ..common.notes import gathering, quoted
from ..common.progress import Stage, Steps, blocking
from ..scene import rigify
from ..scene.armature import bone_names, checked_rig, require_bone, world_matrix
from ..scene.arrays import Floats, transformed
from ..scene.backup import restored_on_error, with_own_data
from ..scene.chains import added_chain_bones
from ..scene.change import turn_of
from ..scene.characters import without_props
from ..scene.copying import copy_rig, find_helpers
from ..scene.guides import Ignore, Ignored, checked_ignore, missing_groups, read_guide, require_one_body
from ..scene.meshes import armatures_moving, checked_meshes
from ..scene.old_skin import read_old_skin
from ..scene.reaches import write_reaches
from ..scene.rest_bones import remove_bones
from ..scene.skinning import require_editable
from ..scene.state import at_rest, evaluating, object_mode, removing_new_data_on_error
from ..scene.unkeyed import unkeyed_values_kept
from ..skin import dress, rebind, take_carrier
from .data import FitOptions, FitResult, Pin, Roll, Verdict
from .mending import mend, pins_on
from .pins import checked_pin, moved_pins, with_pins
from .placing import place_first, placed_again
from .scene import record
from .scene.actions import copy_actions, own_actions, part_shared_actions, remove_curves_of_bones
from .scene.generated import fitted_bones, fitted_rig
from .scene.record import Record
from .scene.surroundings import added_bones, attachments_kept, standing_together
from .scene.templates import EXTRAS, TEMPLATES, Extra, add_template
from .solve import blueprint_of, solve
from .steering import Steering, steered, take_ignored


@blocking
def fit_rig(
    rig: Object | str,
    meshes: Object | Sequence[Object],
    *,
    bind: bool = True,
    head: Point | None = None,
    head_bone: str | None = None,
    pins: Mapping[str | tuple[str, End], Point] | None = None,
    bones: Sequence[str] | None = None,
    limb: Point | None = None,
    angle_weight: float = 1.0,
    length_weight: float = 1.0,
    distance_weight: float = 1.0,
    roll: Roll = "ROTATION",
    symmetry: bool = True,
    remove_limbless: bool = False,
    actions: bool = True,
    generate: bool = False,
    ignore: Ignore | None = None,
    up: Way | None = None,
    front: Way | None = None,
    chains: bool = False,
    extras: Sequence[Extra] = (),
    filter_limit: float | None = None,
) -> Steps[FitResult]:
    """Fits a copy of `rig`, an armature or a template's name, inside the meshes. The original is untouched.

    Points are in world space; docs/blender.md describes each argument. Mode and selection are as they were.
    On `BonesetError` so is the scene.
    """
    meshes = checked_meshes(meshes)
    ignored = checked_ignore(ignore, meshes)
    meshes = checked_meshes([*meshes, *ignored.objects])
    if not isinstance(head_bone, str | None):
        raise BonesetError(f"head_bone must be the name of a bone, not {head_bone!r}")
    options = FitOptions(
        bool(bind), optional_point("head", head), head_bone or None, _names(bones), optional_point("limb", limb),
        angle_weight, length_weight, distance_weight, roll, bool(symmetry), *checked_stance(up, front),
        filter_limit=filter_limit,
    )  # fmt: skip
    if not isinstance(pins, Mapping | None):
        raise BonesetError(f"pins must map bones to points, not {pins!r}")
    from_template = isinstance(rig, str)
    if from_template:
        require_choice("The template", rig, TEMPLATES)
    more = [extras] if isinstance(extras, str) else list(extras) if isinstance(extras, Collection) else [extras]
    offered = EXTRAS.get(rig, ()) if isinstance(rig, str) else ()
    if wrong := [each for each in more if each not in offered]:
        raise BonesetError(f"This rig has no extra {wrong[0]!r}: the template 'game' has {', '.join(EXTRAS['game'])}")
    with unkeyed_values_kept(), object_mode(), evaluating([rig, *meshes]), removing_new_data_on_error():
        source = add_template(rig, more) if isinstance(rig, str) else checked_rig(rig)
        everything, (meshes, props) = meshes, without_props(meshes, never=source)
        guide = read_guide(meshes, ignored)
        require_one_body(guide, set(everything).difference(meshes, ignored.objects), options.up)
        _require_own_groups(source, ignored)
        _require_bones(source, options)
        if generate:
            rigify.require_metarig(source)
        held = [checked_pin(source, joint, point) for joint, point in (pins or {}).items()]
        blueprint, helpers = blueprint_of(source), find_helpers(source, ignore=everything)
        with blaming(source.name):
            skin = read_old_skin(source, blueprint.bones, [*meshes, *helpers], np.eye(4))
        solution = yield from solve(source.name, blueprint, skin, guide, options, held)

        yield Stage("Moving the rig")
        fitted = source
        if not from_template:
            fitted, helpers = copy_rig(source, helpers, beside=meshes[0])
            copy_actions(fitted, helpers, keep=actions)
        state = Record(blueprint, None if from_template else source, meshes, options, helpers, ignored=ignored)
        state.faces = solution.fit.front.tolist()
        # Rigify's own Generate puts the rig at the origin, wherever the metarig stands.
        warnings = place_first(fitted, state, solution, at_origin=rigify.is_metarig(fitted) and not generate)
        take_carrier(fitted, meshes)
        removed = solution.names(solution.fit.limbless) if remove_limbless else ()
        if removed:
            _remove_limbless(fitted, removed)
        verdict = solution.verdict(warnings, candidate=0)
        _store(fitted, state, held, verdict, solution.drawing(_to_rig(fitted)))
        write_reaches(fitted, blueprint.bones, solution.rig)
        result = yield from _finish(fitted, state, verdict, generate, props, bool(chains))
        return replace(result, removed_bones=removed, actions=tuple(own_actions(fitted)), front=tuple(state.faces))


@blocking
def refit(
    rig: Object,
    *,
    bones: Sequence[str] | None = None,
    limb: Point | None = None,
    bind: bool | None = None,
    ignore: Ignore | None = None,
    up: Way | None = None,
    front: Way | None = None,
    candidate: int | None = None,
) -> Steps[FitResult]:
    """Fits a rig that `fit_rig` made again, in place, around its pins and to its meshes as they are now.

    With `bones`, only those move, to the limb nearest the point `limb`, and they are pinned there.
    `bind`, `ignore`, `up`, `front` and `candidate` are as last time unless they are given. `front="FLIP"` turns the
    rig round. On `BonesetError` the scene is as it was.
    """
    steering = Steering(ignore, up, front, candidate)
    if bones is not None and steering.is_given:
        raise BonesetError("ignore, up, front and candidate act on the whole rig: give them in a refit without bones")
    chosen, point = _names(bones), optional_point("limb", limb)
    with unkeyed_values_kept(), object_mode(), evaluating([rig, fitted := fitted_rig(rig)]):
        state, generated = record.read_record(fitted), rigify.generated_from(fitted)
        if not state.meshes:
            raise BonesetError(f"The meshes that '{fitted.name}' was fitted to are gone: use Fit Rig on the new ones")
        take_ignored(state, steering)
        _require_own_groups(fitted, state.ignored)
        state.options = state.options if bind is None else replace(state.options, bind=bool(bind))
        for ob in state.meshes if state.options.bind else ():
            require_editable(ob)
        mounts = armatures_moving(generated or fitted)
        with evaluating([generated]), at_rest(mounts), standing_together(fitted, generated, state.meshes):
            return (yield from _refit(fitted, generated, state, chosen and fitted_bones(rig, chosen), point, steering))


def _refit(
    fitted: Object,
    generated: Object | None,
    state: Record,
    bones: list[str] | None,
    limb: Point | None,
    steering: Steering,
) -> Steps[FitResult]:
    state, guide, skin = _moved(state, world_matrix(fitted)), read_guide(state.meshes, state.ignored), _old_skin(state)
    pins = moved_pins(record.read_pins(fitted), world_matrix(fitted))
    if bones is None:
        solution = yield from steered(
            fitted, state, steering, lambda options: solve(fitted.name, state.blueprint, skin, guide, options, pins)
        )
        state.faces = solution.fit.front.tolist()
    else:
        partial = replace(state.options, bones=bones, limb=limb)
        _require_bones(fitted, replace(partial, head_bone=None))
        # Bones that are sent elsewhere let go of their pins.
        pins = [pin for pin in pins if pin.bone not in bones]
        solution = yield from mend(fitted, state, guide, skin, partial, pins)
        pins = with_pins(pins, pins_on(solution, bones))

    rigs = [fitted, *([generated] if generated else [])]
    changed = [*rigs, *state.helpers]
    with with_own_data(changed), restored_on_error(changed), attachments_kept(rigs, state.helpers):
        part_shared_actions([fitted, *state.helpers])
        with placed_again(fitted, state, solution, whole=bones is None) as warnings:
            if gone := missing_groups(state.ignored, state.meshes):
                warnings.append(f"The ignored vertex group {quoted(gone)} is gone, so its faces guide the fit again")
            if pins and (steering.front is not None or steering.candidate is not None):
                warnings.append("The pins still hold their joints: remove those that were set for another placement")
            verdict, drawing = solution.verdict(warnings, state.options.candidate), solution.drawing(_to_rig(fitted))
            if bones is not None:
                verdict = record.read_verdict(fitted).updated_by(verdict, bones)
                paths = {limb.name: path for limb in verdict.limbs if (path := drawing["paths"].get(limb.name))}
                drawing["paths"] = record.read_drawing(fitted)["paths"] | paths
            _store(fitted, state, pins, verdict, drawing)
            result = yield from _finish(fitted, state, verdict, generated is not None, props=None)
    return replace(result, actions=tuple(own_actions(fitted)), front=tuple(state.faces or solution.fit.front.tolist()))


def _names(bones: Sequence[str] | None) -> list[str] | None:
    names = None if bones is None else checked_names("bones", bones)
    if names == []:
        raise BonesetError("No bone is chosen for the partial fit: select some in Edit or Pose Mode")
    return names


def _require_bones(rig: Object, options: FitOptions) -> None:
    for name in [*(options.bones or ()), *([options.head_bone] if options.head_bone else [])]:
        require_bone(rig, name)


def _require_own_groups(rig: Object, ignored: Ignored) -> None:
    names = bone_names(rig)
    if shared := set(ignored.groups).intersection([*names, *(f"DEF-{name}" for name in names)]):
        raise BonesetError(f"The ignored group {quoted(shared)} is a bone's too, and binding would fill it: rename it")


def _to_rig(rig: Object) -> Floats:
    return np.linalg.inv(world_matrix(rig))


def _moved(state: Record, matrix: Floats) -> Record:
    def turned(way: Point | None) -> Point | None:
        # Rounded, so that an axis comes back as itself and the analysis is not repeated.
        return way and (np.round(turn_of(matrix) @ way, 6) + 0.0).tolist()

    old = state.options
    head, limb = (point and transformed(matrix, np.array(point)).tolist() for point in (old.head, old.limb))
    options = replace(old, head=head, limb=limb, up=turned(old.up), front=turned(old.front))
    return replace(state, options=options, faces=turned(state.faces))


def _old_skin(state: Record) -> Any:
    if state.source is None:
        return None
    moved_back = state.blueprint.matrix @ np.linalg.pinv(world_matrix(state.source))
    ignore = [*state.meshes, *find_helpers(state.source, ignore=state.meshes)]
    with blaming(state.source.name):
        return read_old_skin(state.source, state.blueprint.bones, ignore, moved_back)


def _remove_limbless(rig: Object, names: Sequence[str]) -> None:
    if len(names) == len(bone_names(rig)):
        raise BonesetError(f"No bone of '{rig.name}' found a limb: choose another rig, or keep the limbless bones")
    remove_bones(rig, set(names))
    remove_curves_of_bones(rig, set(names))


def _store(rig: Object, state: Record, pins: Sequence[Pin], verdict: Verdict, drawing: dict[str, Any]) -> None:
    record.write_record(rig, _moved(state, _to_rig(rig)))
    record.write_pins(rig, moved_pins(pins, _to_rig(rig)))
    record.write_verdict(rig, verdict)
    record.write_drawing(rig, drawing)


def _finish(
    fitted: Object,
    state: Record,
    verdict: Verdict,
    generate: bool,
    props: Sequence[Object] | None,
    chains: bool = False,
) -> Steps[FitResult]:
    """`props` is None in a refit, where the parts that hold no weights have their places already."""
    rig = fitted
    with gathering() as notes:
        plan = (yield from plan_chains(fitted, state.meshes, BONES)) if chains else None
        added = (yield from grow(plan)) if plan and plan.chains else []
        if generate:
            yield Stage("Generating the Rigify rig")
            rig = rigify.generate_rig(fitted)
        if state.options.bind and props is not None:
            yield from dress(rig, state.meshes, props, spared=added_chain_bones(rig) if added else ())
            if plan and added:
                paint(rig, plan, added)
        elif state.options.bind:
            yield from rebind(rig, state.meshes, but=added_bones(rig, state, generate))
    record.write_verdict(fitted, verdict := replace(verdict, warnings=(*verdict.warnings, *notes)))
    facts = (verdict.confidence, verdict.limbs, verdict.warnings)
    return FitResult(
        rig,
        fitted if generate else None,
        *facts,
        (),
        (),
        candidate_count=verdict.candidate_count,
        chain_bones=tuple(added),
    )
