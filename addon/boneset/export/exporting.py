"""Writes a rig's character for a game engine, from a copy."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from bpy.types import Action, Object

from boneset_core import Deformer
from boneset_core._native import Baked, GameSkeleton

from ..common.checks import checked_count, require_choice
from ..common.errors import BonesetError, blaming
from ..common.files import drafts, naming
from ..common.notes import gathering, note
from ..common.progress import Stage, Steps, blocking, computing
from ..scene.armature import checked_rig, world_matrix
from ..scene.flesh import Flesh, read_flesh
from ..scene.links import core_rig, read_links
from ..scene.old_skin import read_old_skin
from ..scene.state import evaluating, object_mode
from ..scene.unkeyed import unkeyed_values_kept
from ..scene.weights import Weights, concatenated
from . import rules, vrm
from .data import ENGINES, Engine, ExportResult, Joint, Options, RootMotion
from .files import encoded_files
from .scene import writing
from .scene.clips import Clip, Reader, Reading, carriers_of, clips_of, companions_of, playing
from .scene.parts import Part, copied, objects_of, starts_of, weights_by_part
from .scene.springs import read_springs
from .scene.textures import note_missing

# The share of the size by which the skin may differ from Blender's without a warning.
FAITHFUL = 0.005


@blocking
def export_character(
    rig: Object,
    path: str | os.PathLike[str],
    engine: Engine = "GODOT",
    *,
    actions: Sequence[Action | str] | None = None,
    humanoid_names: bool = False,
    twist: bool = True,
    face: bool = True,
    t_pose: bool = False,
    max_influences: int | None = None,
    helpers: bool = True,
    root_motion: RootMotion = "AUTO",
    split: bool = False,
    meta: Mapping[str, Any] | None = None,
) -> Steps[ExportResult]:
    """Writes the meshes that `rig` moves, a game skeleton and the clips. docs/export.md describes each option.

    The scene is untouched. On `BonesetError` no file is either.
    """
    if not isinstance(path, str | os.PathLike):
        raise BonesetError(f"path must be a file's name, not {path!r}")
    options = Options(
        engine, actions, bool(humanoid_names), bool(twist), bool(face), bool(t_pose), max_influences, bool(helpers),
        root_motion, bool(split), meta,
    )  # fmt: skip
    if not (target := Path(path)).absolute().parent.is_dir():
        raise BonesetError(f"{target}: its folder does not exist")
    result, files = yield from files_for(rig, target, options)
    with drafts(list(files)) as draft:
        for file, content in files.items():
            with naming(file):
                draft[file].write_bytes(content)
    return result


def _checked(options: Options, path: Path) -> Options:
    """With the engine's own choices for those that are left open."""
    require_choice("engine", options.engine, Engine)
    require_choice("root_motion", options.root_motion, RootMotion)
    target, is_vrm = ENGINES[options.engine], options.engine == "VRM"
    if path.suffix.lower() not in target.suffixes:
        raise BonesetError(f"{path}: {target.label} takes {' or '.join(target.suffixes)}")
    if is_vrm and options.split:
        raise BonesetError("A VRM is one file: export the clips apart as GLTF")
    if options.meta and not is_vrm:
        raise BonesetError(f"Only VRM takes meta, and {target.label} does not")
    influences = target.influences if options.max_influences is None else options.max_influences
    actions = options.actions
    return replace(
        options,
        actions=actions if isinstance(actions, list | tuple | None) else [actions],
        max_influences=checked_count(f"max_influences for {target.label}", influences, 1, target.most_influences),
        root_motion=target.root_motion if options.root_motion == "AUTO" else options.root_motion,
        t_pose=options.t_pose or is_vrm,
        meta=vrm.checked_meta(options.meta, path.stem) if is_vrm else None,
    )


def files_for(rig: Object, path: Path, options: Options) -> Steps[tuple[ExportResult, dict[Path, bytes]]]:
    """It writes none of them."""
    rig = checked_rig(rig)
    with gathering() as notes, unkeyed_values_kept(), object_mode(), ExitStack() as stack:
        options, objects = _checked(options, path), objects_of(rig)
        stack.enter_context(evaluating([rig, *objects]))
        # These read every mesh that the rig moves, so they come before the copies.
        flesh = read_flesh(rig)
        springs = read_springs(rig, flesh) if options.engine == "VRM" else None
        with copied(rig, objects) as parts:
            note_missing([part.copy for part in parts])
            yield Stage("Reading the rig")
            companions = companions_of(rig, parts)
            skeleton, clips = _skeleton(flesh, parts, options), clips_of(rig, companions, options.actions)
            baked, readings = yield from _baked(flesh, parts, skeleton, companions, [Clip(""), *clips])
            rules.check_skin(parts, baked, options.max_influences or 0)
            deviation = _deviation(parts, baked, clips, readings[1:])
            yield Stage("Writing the file")
            files, character, takes = encoded_files(path, options, springs, parts, baked, clips, readings)
    joints = tuple(joint.name for joint in character.joints)
    return ExportResult(tuple(files), joints, tuple(take.name for take in takes), deviation, tuple(notes)), files


def _skeleton(flesh: Flesh, parts: Sequence[Part], options: Options) -> GameSkeleton:
    rig, bones, target, (metres, _) = flesh.rig, flesh.bones, ENGINES[options.engine], writing.scene_units()
    moves = np.isin(np.arange(len(bones.names)), np.concatenate([part.weights.bones for part in parts]))
    facts = {"naming": target.naming, "is_y_up": target.is_y_up, "scale": metres * target.units_a_metre}
    choices = SimpleNamespace(**vars(options), **facts, is_strict=options.engine == "VRM")
    with blaming(rig.name):
        reading = core_rig(
            bones, read_links(rig, bones), read_old_skin(rig, bones, [part.copy for part in parts], np.eye(4))
        )
        deforms = np.isin(bones.names, flesh.skinned).tolist()
        skeleton = GameSkeleton(reading, deforms, moves.tolist(), world_matrix(rig)[:3, 3], choices)
    rules.check_skeleton(rig.name, skeleton, [Joint(*row) for row in skeleton.joints], options, metres)
    return skeleton


def _baked(
    flesh: Flesh, parts: Sequence[Part], skeleton: GameSkeleton, companions: Sequence[Any], clips: Sequence[Clip]
) -> Steps[tuple[Baked, list[Reading]]]:
    """The first clip plays nothing, and shows the shape keys' own values."""
    rig, starts = flesh.rig, starts_of(parts)
    weights = concatenated(part.weights.moved(start) for part, start in zip(parts, starts, strict=False))
    bones = sorted({bone for _, _, bone, _ in skeleton.joints if bone is not None})
    carriers = carriers_of(rig, bones, set(np.unique(weights.bones).tolist()), skeleton.size)
    reader, readings = Reader(rig, parts, carriers), []
    for clip in clips:
        with playing(rig, companions, clips, clip):
            readings.append((yield from reader.read(clip.frames(), is_probed=bool(clip.plays))))
    points, first_rigid = np.vstack([part.points for part in parts]), starts[sum(part.is_skinned for part in parts)]
    spans, maps = (flesh.bones.heads, flesh.bones.tails), [reading.maps.reshape(-1, 4, 4) for reading in readings[1:]]
    with blaming(rig.name):
        baked = yield from computing("Baking", skeleton.bake, points, weights, first_rigid, spans, carriers, maps)
    return baked, readings


def _deviation(parts: Sequence[Part], baked: Baked, clips: Sequence[Clip], readings: Sequence[Reading]) -> float:
    """Plays the result as an engine would, beside Blender's own vertices."""
    worst, size = (0.0, "", "", 0.0), baked.skeleton.size
    for place, (part, weights) in enumerate(zip(parts, weights_by_part(parts, Weights(*baked.weights())), strict=True)):
        for number, (clip, reading) in enumerate(zip(clips, readings, strict=True)):
            for frame, vertices in reading.probes.items():
                if len(vertices[place]) == len(part.points):
                    values = zip(reading.shapes[place][frame], part.moves.values(), strict=True)
                    shaped = part.points + sum(value * move for value, move in values if value)
                    ours = Deformer(shaped, weights).deform(baked.skinning(number, frame))
                    miss = float(np.linalg.norm(ours - vertices[place], axis=1).max()) / size
                    worst = max(worst, (miss, part.source.name, clip.name, clip.frames()[frame]))
    if worst[0] > FAITHFUL:
        miss, mesh, name, time = worst
        note(
            f"On frame {time:g} of '{name}', '{mesh}' is up to {miss:.1%} of the size from Blender's: an engine has "
            "only linear skinning and shape keys, so look at its modifiers, Preserve Volume, and merged bones"
        )
    return worst[0]
