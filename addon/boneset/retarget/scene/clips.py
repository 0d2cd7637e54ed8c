"""A skeleton with its motion, and a rig as retargeting reads it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import ceil, floor
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Object

from boneset_core import Rig

from ...animate import Replay, Unsupported
from ...common.errors import BonesetError, blaming
from ...common.progress import Stage, Steps
from ...scene.armature import read_bones, world_matrix
from ...scene.arrays import Floats, read_matrices, transformed
from ...scene.aside import stage_for
from ...scene.channels import assign_action, playing_strips, slot_for
from ...scene.flesh import read_flesh
from ...scene.links import core_rig, read_links
from ...scene.movers import Mover
from ...scene.old_skin import read_old_skin
from ...scene.state import overridden, remove_data
from ...skin import read_capsules, skins_beside
from ...volume import paused


@dataclass(frozen=True)
class Clip:
    """`span` is in its own frames, of which `rate` make a second. Without an `action`, it is what the rig plays."""

    rig: Object
    name: str
    span: tuple[float, float]
    rate: float
    action: Action | None = None
    is_from_file: bool = False


@dataclass(frozen=True)
class Reader:
    """The capsules number the `names`."""

    rig: Object
    names: list[str]
    core: Rig
    capsules: list[Any] = field(default_factory=list)


def scene_rate() -> float:
    return bpy.context.scene.render.fps / bpy.context.scene.render.fps_base


def whole_span(first: float, last: float) -> tuple[int, int]:
    return floor(first + 0.01), max(ceil(last - 0.01), floor(first + 0.01))


@contextmanager
def clip_of(source: Object, action: Action | None, may_rest: bool = False) -> Iterator[Clip]:
    animation = source.animation_data
    if action is not None and not (isinstance(action, Action) and slot_for(action, source)[1]):
        raise BonesetError(f"'{getattr(action, 'name', action)}' is no action of the bones of '{source.name}'")
    own = action or (animation and animation.action)
    spans = [own.frame_range[:]] if own else []
    if action is None:
        spans += [(strip.frame_start, strip.frame_end) for strip in playing_strips(animation)]
    if not (spans or may_rest):
        raise BonesetError(f"'{source.name}' has no action: give it one, or choose the armature that moves")
    span = whole_span(min(each[0] for each in spans), max(each[1] for each in spans)) if spans else (1, 1)
    with overridden(source.data, pose_position="POSE"):
        yield Clip(source, (own or source).name, span, scene_rate(), action)


def _core_of(rig: Object, move: Floats) -> Rig:
    """Its skin tells the body's bones from the rest, and where the soles are."""
    bones = read_bones(rig)
    with blaming(rig.name):
        skin = read_old_skin(rig, bones, (), move)
        heads, tails = transformed(move, bones.heads), transformed(move, bones.tails)
        moved = replace(bones, heads=heads, tails=tails, z_axes=bones.z_axes @ move[:3, :3].T)
        return core_rig(moved, read_links(rig, bones), skin)


def read_rig(rig: Object, clearance: bool) -> Reader:
    names, capsules = rig.data.bones.keys(), []
    if clearance and (flesh := read_flesh(rig)).skinned and skins_beside([], flesh):
        wearer, own = flesh.wearer()
        capsules = [(names.index(own[bone]), *rest) for bone, *rest in read_capsules(flesh, wearer, own)]
    return Reader(rig, names, _core_of(rig, np.eye(4)), capsules)


@contextmanager
def _player(clip: Clip) -> Iterator[Object]:
    """Another action is played by a copy, so that the source's own pose stays."""
    if clip.action is None:
        yield clip.rig
        return
    copy = clip.rig.copy()
    try:
        animation = copy.animation_data or copy.animation_data_create()
        animation.use_tweak_mode, animation.use_nla = False, False
        animation.action_blend_type, animation.action_influence = "REPLACE", 1
        assign_action(animation, clip.action, slot_for(clip.action, copy)[0])
        yield copy
    finally:
        remove_data([copy])


def read_tracks(clip: Clip, times: Floats) -> Steps[tuple[Reader, list[Floats]]]:
    """The skeleton as its object stands at the first of the times, and each bone's world matrices at all."""
    names = clip.rig.data.bones.keys()
    with _player(clip) as rig:
        try:
            replay, tracks = Replay(times.tolist()), []
            start = replay.world(Mover(rig))[0]
            for number, name in enumerate(names):
                yield Stage("Reading the clip", number / len(names))
                tracks.append(replay.world(Mover(rig, name)))
        except Unsupported:
            start, tracks = yield from _evaluated(rig, names, times)
    return Reader(clip.rig, names, _core_of(clip.rig, start @ np.linalg.pinv(world_matrix(clip.rig)))), tracks


def _evaluated(rig: Object, names: list[str], times: Floats) -> Steps[tuple[Floats, list[Floats]]]:
    rows, tracks = [rig.pose.bones.find(name) for name in names], np.empty((len(names), len(times), 4, 4), np.float32)
    with paused(), stage_for([rig]) as evaluate:
        start = world_matrix(rig.evaluated_get(evaluate(times[0])))
        for number, time in enumerate(times.tolist()):
            yield Stage("Reading the clip", number / len(times))
            posed = rig.evaluated_get(evaluate(time))
            tracks[:, number] = world_matrix(posed) @ read_matrices(posed.pose.bones, "matrix")[rows]
    return start, list(tracks)
