"""Gives a rig new actions that play another skeleton's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from bpy.types import Action, Object

from boneset_core._native import Played, suggested_pairs

from ..common.checks import checked_frame_pair, checked_number, require_choice
from ..common.errors import BonesetError, blaming
from ..common.notes import note, quoted
from ..common.progress import Steps, blocking, computing
from ..scene.armature import checked_rig, require_bone
from ..scene.state import evaluating, object_mode
from ..scene.unkeyed import unkeyed_values_kept
from .maps import BoneMap, File, checked_map, checked_path
from .scene.clips import Clip, Reader, clip_of, read_rig, read_tracks, scene_rate
from .scene.files import clips_in
from .scene.keys import Keyer, playing_new_actions

RootMotion = Literal["HIPS", "ROOT", "IN_PLACE"]
# The most frames of one clip, and those by which a map is found.
MOST_FRAMES, MAPPING_FRAMES = 200_000, 60


@dataclass(frozen=True)
class Options:
    root_motion: RootMotion = "HIPS"
    frames: tuple[int, int] | None = None
    mirror: bool = False
    loop: bool = False
    tolerance: float = 0.0
    nla: bool = False
    clearance: bool = True
    bone_map: Mapping[str, str | None] = field(default_factory=dict)


def _options(
    root_motion: RootMotion,
    frames: Any,
    mirror: bool,
    loop: bool,
    tolerance: float,
    nla: bool,
    clearance: bool,
    bone_map: Any,
) -> Options:
    require_choice("root_motion", root_motion, RootMotion)
    frames, tolerance = (
        None if frames is None else checked_frame_pair(frames),
        checked_number("tolerance", tolerance, 0, 45),
    )
    return Options(
        root_motion, frames, bool(mirror), bool(loop), tolerance, bool(nla), bool(clearance), checked_map(bone_map)
    )


@blocking
def retarget_motion(
    source: Object,
    target: Object,
    *,
    action: Action | None = None,
    root_motion: RootMotion = "HIPS",
    frames: tuple[int, int] | None = None,
    mirror: bool = False,
    loop: bool = False,
    tolerance: float = 0.0,
    nla: bool = False,
    clearance: bool = True,
    bone_map: BoneMap | File | None = None,
) -> Steps[Action]:
    """Gives `target` a new action that plays `source`'s, or its `action`, frame for frame. The source is untouched.

    docs/motion.md describes each option. Mode and selection are as they were; on `BonesetError` so is the scene.
    """
    source, target = checked_rig(source), checked_rig(target)
    if source == target:
        raise BonesetError(f"'{target.name}' is both the source and the target: choose another armature for one")
    options = _options(root_motion, frames, mirror, loop, tolerance, nla, clearance, bone_map)
    with (
        object_mode(),
        evaluating([source, target]),
        playing_new_actions(target) as keyer,
        unkeyed_values_kept(but=[target]),
        clip_of(source, action) as clip,
    ):
        for name in filter(None, options.bone_map.values()):
            require_bone(source, name)
        return (yield from play(clip, read_rig(target, options.clearance), keyer, options))


@blocking
def import_motion(
    paths: File | Sequence[File],
    target: Object,
    *,
    root_motion: RootMotion = "HIPS",
    frames: tuple[int, int] | None = None,
    mirror: bool = False,
    loop: bool = False,
    tolerance: float = 0.0,
    nla: bool = False,
    clearance: bool = True,
    bone_map: BoneMap | File | None = None,
) -> Steps[list[Action]]:
    """The same for every clip in BVH, FBX, glTF or .blend files, at the scene's frame rate. Nothing else stays."""
    target, given = checked_rig(target), paths if isinstance(paths, list | tuple) and paths else [paths]
    files = [checked_path(path, "a clip") for path in given]
    options = _options(root_motion, frames, mirror, loop, tolerance, nla, clearance, bone_map)
    with object_mode(), evaluating([target]), playing_new_actions(target) as keyer, unkeyed_values_kept(but=[target]):
        reader, made = read_rig(target, options.clearance), {}
        for file in files:
            with clips_in(file) as clips:
                for clip in clips:
                    made[(yield from play(clip, reader, keyer, options))] = clip.name
        keyer.name_actions(made)
        return list(made)


@blocking
def motion_map(source: Object, target: Object) -> Steps[dict[str, str | None]]:
    """Each joint of `target`, with the bone of `source` that it follows."""
    source, target = checked_rig(source), checked_rig(target)
    with (
        unkeyed_values_kept(),
        object_mode(),
        evaluating([source, target]),
        clip_of(source, None, may_rest=True) as clip,
    ):
        theirs, tracks = yield from read_tracks(clip, np.linspace(*clip.span, MAPPING_FRAMES))
        ours = read_rig(target, clearance=False)
        with blaming(source.name, target.name):
            pairs = suggested_pairs(theirs.core, tracks, ours.core)
    return {ours.names[bone]: None if other is None else theirs.names[other] for bone, other in pairs}


def play(clip: Clip, target: Reader, keyer: Keyer, options: Options) -> Steps[Action]:
    first, last = options.frames or clip.span
    count = int(np.floor((last - first) * scene_rate() / clip.rate + 0.5)) + 1
    if not 0 < count <= MOST_FRAMES:
        raise BonesetError(f"frames must run forward, over at most {MOST_FRAMES:,}, and not from {first:g} to {last:g}")
    spare = np.linspace(*clip.span, MAPPING_FRAMES if options.frames else 0)
    source, tracks = yield from read_tracks(clip, np.concatenate([np.linspace(first, last, count), spare]))
    with blaming(clip.name, target.rig.name):
        played = yield from computing(
            "Retargeting", Played.of, source.core, tracks, target.core,
            rate=scene_rate(), spare=len(spare), corrections=_corrections(options.bone_map, source, target),
            mirror=options.mirror, loops=options.loop, travel=options.root_motion, capsules=target.capsules,
        )  # fmt: skip
    frames = (1 if clip.is_from_file else first) + np.arange(count, dtype=np.float64)
    name = clip.name if clip.is_from_file else f"{clip.name} on {target.rig.name}"
    action = yield from keyer.key(name, played, target, frames, options.root_motion == "ROOT", options.tolerance)
    keyer.finish(options.loop, options.nla)
    return action


def _corrections(bone_map: BoneMap, source: Reader, target: Reader) -> list[tuple[int, int | None]]:
    """A map that was saved for another capture holds as far as its names do."""
    for name in bone_map:
        require_bone(target.rig, name)
    if missing := set(bone_map.values()) - {None, *source.names}:
        note(f"The clip has no bone {quoted(map(str, missing))}, so the map was found afresh there")
    return [
        (target.names.index(ours), None if theirs is None else source.names.index(theirs))
        for ours, theirs in bone_map.items()
        if theirs not in missing
    ]
