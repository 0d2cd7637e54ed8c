"""Secondary motion: how chains swing, and baking that to keys."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from boneset_core._native import swing

from ..common.checks import checked_frame_pair, checked_number
from ..common.errors import BonesetError, blaming
from ..common.progress import Steps, blocking, computing
from ..scene.armature import bone_names, checked_bones, checked_rig, require_local_bones
from ..scene.chains import Mark, Spring, read_chains, write_mark
from ..scene.nla import require_keyable
from ..scene.state import evaluating, object_mode
from ..scene.unkeyed import unkeyed_values_kept
from .scene.bones import chains_with, new_id, own_line, rigs_of
from .scene.swinging import read_body, read_motion, scene_frames, scene_physics, write_turns

# The most frames of one bake.
MOST_FRAMES = 100_000


def set_springs(
    rig: Object,
    bones: Sequence[str] | None = None,
    *,
    stiffness: float | None = None,
    damping: float | None = None,
    gravity: float | None = None,
    collide: bool | None = None,
) -> None:
    """Sets how the chains that have one of `bones` swing, or else all. What is not given stays.

    A bone that is in no chain starts one, with the bones that hang from it in a line.
    """
    rig = checked_rig(rig)
    limits = {"stiffness": (stiffness, 1), "damping": (damping, 1), "gravity": (gravity, 10)}
    values: dict[str, Any] = {
        name: checked_number(name, value, 0, most) for name, (value, most) in limits.items() if value is not None
    }
    values |= {} if collide is None else {"collide": bool(collide)}
    with object_mode():
        for each in (rigs := rigs_of(rig)):
            require_local_bones(each)
        names = None if bones is None else checked_bones(rig, bones)
        used = {name for chain in read_chains(rig) for name in (*chain.marked, *chain.turned, *chain.deforming)}
        lines = []
        for name in (name for name in bone_names(rig) if name in (names or ()) and name not in used):
            lines.append([each for each in own_line(rig, name) if each not in used])
            used.update(lines[-1])
        for line in lines:
            write_mark(rig, line, Mark(new_id(), "own", False, "", Spring()))
        marks = {chain.mark.id: chain.mark for chain in chains_with(rig, names)}
        for each in rigs:
            for chain in read_chains(each):
                if mark := marks.get(chain.mark.id):
                    write_mark(each, chain.marked, replace(mark, spring=replace(mark.spring, **values)))


@blocking
def bake_springs(
    rig: Object, *, frames: tuple[int, int] | None = None, loop: bool = False, bones: Sequence[str] | None = None
) -> Steps[None]:
    """Keys the chains' swing on every frame of `frames`, the scene's by default, in the rig's action.

    With `loop`, the last frame repeats the first. Only the chains that have one of `bones` are keyed, if it is given.
    """
    rig = checked_rig(rig)
    first, last = checked_frame_pair(scene_frames() if frames is None else frames)
    if not 0 <= last - first < MOST_FRAMES:
        raise BonesetError(f"frames must run forward, over at most {MOST_FRAMES:,}, and not from {first} to {last}")
    require_keyable(rig)
    times = np.arange(first, last + 1.0)
    with unkeyed_values_kept(), object_mode(), evaluating([rig]):
        chains = chains_with(rig, None if bones is None else checked_bones(rig, bones))
        body = read_body(rig, chains)
        maps = yield from read_motion(rig, body.bones, times)
        rate, down = scene_physics()
        with blaming(rig.name):
            turns = yield from computing(
                "Swinging the chains", swing, body.chains, body.capsules, maps, rate, bool(loop), down, body.size
            )
        write_turns(rig, [name for chain in chains for name in chain.turned], times, np.array(turns))
