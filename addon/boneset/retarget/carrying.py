"""Plays the actions of a rig on its fitted copy, as any other clip is played."""

from bpy.types import Action, Object

from ..common.errors import BonesetError
from ..common.notes import note, quoted
from ..common.progress import Steps, blocking
from ..fit import original_of, own_actions, read_record
from ..scene.armature import checked_rig
from ..scene.state import evaluating, object_mode
from ..scene.unkeyed import unkeyed_values_kept
from .playing import Options, play
from .scene.carrying import body_keys, bones_only, moves_bones, write_keys
from .scene.clips import clip_of, read_rig
from .scene.keys import trying_actions


@blocking
def solve_actions(rig: Object) -> Steps[list[Action]]:
    """Keys the body in a fitted rig's actions again, frame by frame, from the original rig's. Returns those actions.

    Mode and selection are as they were; on `BonesetError` so is the scene.
    """
    rig = checked_rig(rig)
    if (source := read_record(rig).source) is None:
        raise BonesetError(f"'{rig.name}' was fitted from a template, or from a rig that is gone: use Retarget instead")
    slots = {action: slot for action, slot in own_actions(rig).items() if moves_bones(action, rig)}
    originals = {action: own for action in slots if (own := original_of(action)) and moves_bones(own, source)}
    if not originals:
        raise BonesetError(f"'{rig.name}' has no action whose original '{source.name}' can play: fit it again")
    solved = {}
    with unkeyed_values_kept(), object_mode(), evaluating([source, rig]):
        reader = read_rig(rig, clearance=True)
        for action, original in originals.items():
            with bones_only(original) as own, clip_of(source, own) as clip, trying_actions(rig) as keyer:
                keyer.silence_tracks()
                yield from play(clip, reader, keyer, Options())
                solved[action] = body_keys(keyer)
        for action, keys in solved.items():
            write_keys(rig, action, slots[action], keys)
    if left := [action.name for action in slots if action not in solved]:
        note(f"The original of {quoted(left)} was renamed or removed, so it keeps its keys")
    return list(solved)
