"""A character's clips, and what its bones and shape keys do in them. The user's frame and pose stay."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Object

from ...common.errors import BonesetError
from ...common.progress import Stage, Steps
from ...scene.armature import world_matrix
from ...scene.arrays import Floats, read_vectors
from ...scene.aside import stage_for
from ...scene.channels import NEUTRAL, assign_action, curve_sets, played_curves, players_of, slot_for, slot_of
from ...scene.copying import find_helpers
from ...scene.data_paths import split_path
from ...scene.meshes import surface_of
from ...scene.posed import carrying_maps, rest_matrices
from ...scene.state import overridden, remove_data
from ...scene.unkeyed import read_value, write_value
from ...volume import own_modifier, paused
from .parts import Part

# A bendy bone is read at this many places. One shorter than this share of the size is taken as straight.
KNOTS, SHORTEST = 5, 0.015
# The most frames of a clip, and those of each on which the skin is compared with Blender's.
MOST_FRAMES, PROBES = 100_000, 7

# A bone or else the rig's object, and a share of a bendy bone's length.
Carrier = tuple[int | None, float | None]


@dataclass
class Clip:
    """`plays` has an action and its slot for each data-block that moves in it."""

    name: str
    plays: dict[Any, tuple[Action, str | None]] = field(default_factory=dict)

    @property
    def loops(self) -> bool:
        return any(action.use_frame_range and action.use_cyclic for action, _ in self.plays.values())

    def frames(self) -> Floats:
        ranges = np.array([action.frame_range[:] for action, _ in self.plays.values()] or [(1, 1)])
        first, last = ranges[:, 0].min(), ranges[:, 1].max()
        if last - first >= MOST_FRAMES:
            raise BonesetError(f"'{self.name}' has over {MOST_FRAMES:,} frames: give the action a manual range")
        return first + np.arange(round(last - first) + 1)


@dataclass(frozen=True)
class Reading:
    """The carriers' `maps` and each part's `shapes`, by frame; and on some frames each part's vertices."""

    maps: Floats
    shapes: list[Floats]
    probes: dict[int, list[Floats]]


def companions_of(rig: Object, parts: Sequence[Part]) -> list[Any]:
    """What else may have actions that belong to the rig's: shape keys, and the objects that steer it."""
    keys = [part.source.data.shape_keys for part in parts if part.moves]
    return [block for block in dict.fromkeys((*keys, *find_helpers(rig, ()))) if block.animation_data]


def clips_of(rig: Object, companions: Sequence[Any], actions: Sequence[Any] | None) -> list[Clip]:
    """A companion's action is of the clip whose action or track's name it shares, or that is active with it."""
    clips: dict[Action, Clip] = {}
    by_label: dict[Any, Clip] = {}
    for block in (rig, *companions):
        for label, user in _players(block):
            clip = clips.get(user.action) or (by_label.get(label) if block != rig else None)
            if clip is None and (block == rig or isinstance(block, bpy.types.Key)):
                clip = Clip(user.action.name)
            if clip is not None and played_curves(user) is not None:
                clip.plays.setdefault(block, (user.action, slot_of(user)))
                clips[user.action] = clip
                by_label.setdefault(label, clip)
    if actions is None:
        return list({id(clip): clip for clip in clips.values()}.values())
    return [clips.get(action) or _unused(action, rig, companions) for action in dict.fromkeys(map(_action, actions))]


def _players(block: Any) -> Iterator[tuple[str | None, Any]]:
    tracks = block.animation_data.nla_tracks if block.animation_data else ()
    labels = {strip: f"{track.name} {number}" for track in tracks for number, strip in enumerate(track.strips)}
    return ((labels.get(user, user.name) if user != block.animation_data else None, user) for user in players_of(block))


def _action(given: Any) -> Action:
    action = bpy.data.actions.get(given) if isinstance(given, str) else given
    if not isinstance(action, Action):
        raise BonesetError(f"There is no action '{getattr(given, 'name', given)}': give actions, or their names")
    return action


def _unused(action: Action, rig: Object, companions: Sequence[Any]) -> Clip:
    slot, count = slot_for(action, rig)
    if not count:
        raise BonesetError(f"'{action.name}' moves no bone of '{rig.name}': leave it out, or retarget it first")
    slots = curve_sets(action)
    others = {block: (action, f"KE{block.name}") for block in companions if f"KE{block.name}" in slots}
    return Clip(action.name, {rig: (action, slot)} | others)


@contextmanager
def playing(rig: Object, companions: Sequence[Any], clips: Sequence[Clip], clip: Clip) -> Iterator[None]:
    """Only that clip plays. A bone or a shape that only the others key is at rest."""
    with ExitStack() as stack:
        stack.enter_context(overridden(rig.data, pose_position="POSE"))
        for block in (rig, *companions):
            if block.animation_data is None:
                if block not in clip.plays:
                    continue
                block.animation_data_create()
                stack.callback(block.animation_data_clear)
            animation = block.animation_data
            if animation.use_tweak_mode:
                raise BonesetError(f"'{block.name}' is tweaking a strip: end that in the NLA first")
            owners = [*map(played_curves, players_of(block))]
            owners += [
                curve_sets(each.plays[block][0]).get(each.plays[block][1]) for each in clips if block in each.plays
            ]
            stack.callback(block.update_tag)
            _reset(stack, block, {curve.data_path for owner in filter(None, owners) for curve in owner.fcurves})
            stack.enter_context(overridden(animation, use_nla=False, action_blend_type="REPLACE", action_influence=1.0))
            stack.callback(assign_action, animation, animation.action, slot_of(animation))
            assign_action(animation, *clip.plays.get(block, (None, None)))
            block.update_tag()
        yield


def _reset(stack: ExitStack, block: Any, paths: set[str]) -> None:
    for path in paths:
        try:
            stack.callback(write_value, block, path, read_value(block, path))
        except ValueError:
            continue
        bone, name = split_path(path)
        if bone is not None and name in NEUTRAL:
            write_value(block, path, NEUTRAL[name])
        elif isinstance(block, bpy.types.Key) and path.endswith(".value"):
            write_value(block, path, 0.0)


def carriers_of(rig: Object, bones: Sequence[int], skinned: set[int], size: float) -> list[Carrier]:
    carriers: list[Carrier] = [(None, None), *((bone, None) for bone in bones)]
    shortest = SHORTEST * size / rig.matrix_world.median_scale
    for bone in skinned.intersection(bones):
        if (count := rig.data.bones[bone].bbone_segments) > 1 and rig.data.bones[bone].length > shortest:
            carriers += [(bone, step / count) for step in np.unique(np.linspace(0, count, KNOTS).round()).tolist()]
    return carriers


class Reader:
    """Make it while the rig is at rest in its place."""

    def __init__(self, rig: Object, parts: Sequence[Part], carriers: Sequence[Carrier]) -> None:
        bones = rig.data.bones
        self.rig, self.parts, self.back = rig, parts, np.linalg.inv(world_matrix(rig))
        self.maps_of = carrying_maps(rig, [bones[bone].name for bone, _ in carriers[1:]])
        bendy = [(column, bones[bone], share) for column, (bone, share) in enumerate(carriers) if share is not None]
        self.columns = [column for column, _, _ in bendy]
        self.segments = [
            (rig.pose.bones.find(bone.name), round(share * bone.bbone_segments)) for _, bone, share in bendy
        ]
        self.rests = rest_matrices(rig, [bone.name for _, bone, _ in bendy])

    def _maps(self, posed: Object) -> Floats:
        maps = np.concatenate([[world_matrix(posed) @ self.back], self.maps_of(posed)])
        if self.segments:
            bent, straight = (
                np.array([posed.pose.bones[row].bbone_segment_matrix(step, rest=rest) for row, step in self.segments])
                for rest in (False, True)
            )
            maps[self.columns] = maps[self.columns] @ self.rests @ bent @ np.linalg.inv(self.rests @ straight)
        return maps

    def read(self, frames: Floats, is_probed: bool) -> Steps[Reading]:
        maps, shapes = [], [np.empty((len(frames), len(part.moves))) for part in self.parts]
        with paused(), self._shapes_alone() as stand_ins, stage_for([self.rig, *stand_ins]) as evaluate:
            for number, frame in enumerate(frames.tolist()):
                yield Stage("Reading the clips", number / len(frames))
                maps.append(self._maps(self.rig.evaluated_get(graph := evaluate(frame))))
                for part, values in zip(self.parts, shapes, strict=True):
                    values[number] = _shape_values(part, graph)
        numbers = np.unique(np.linspace(0, len(frames) - 1, PROBES * is_probed).round().astype(int)).tolist()
        return Reading(np.array(maps), shapes, (yield from self._probes({each: frames[each] for each in numbers})))

    @contextmanager
    def _shapes_alone(self) -> Iterator[list[Object]]:
        """Objects that have Blender evaluate the moving shape keys, and no modifier."""
        meshes = {part.source.data for part in self.parts if part.moves and part.source.data.shape_keys.animation_data}
        stand_ins = [bpy.data.objects.new(".Boneset shapes", mesh) for mesh in meshes]
        try:
            yield stand_ins
        finally:
            remove_data(stand_ins)

    def _probes(self, frames: dict[int, float]) -> Steps[dict[int, list[Floats]]]:
        objects, found = [part.source for part in self.parts], {}
        with ExitStack() as stack:
            stack.enter_context(paused())
            for modifier in filter(None, (own_modifier(ob, role) for ob in objects for role in ("before", "after"))):
                stack.enter_context(overridden(modifier, show_viewport=False))
            evaluate = stack.enter_context(stage_for([self.rig, *objects]))
            for number, frame in frames.items():
                yield Stage("Reading the clips", 1.0)
                graph = evaluate(frame)
                found[number] = [_vertices(ob.evaluated_get(graph)) for ob in objects]
        return found


def _shape_values(part: Part, graph: Any) -> Floats:
    if not part.moves:
        return np.empty(0)
    blocks = part.source.data.shape_keys.evaluated_get(graph).key_blocks
    return read_vectors(blocks, "value", 1)[[blocks.find(name) for name in part.moves], 0]


def _vertices(ob: Object) -> Floats:
    return surface_of(ob, ob.data).points if ob.type == "MESH" else np.empty((0, 3))
