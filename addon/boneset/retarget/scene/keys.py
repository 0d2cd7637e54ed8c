"""The target's new actions."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from math import radians
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Object

from boneset_core._native import Driver, Played, thinned

from ...common.errors import BonesetError, blaming
from ...common.notes import note
from ...common.progress import Stage, Steps, computing
from ...pose import Reading
from ...scene.armature import world_matrix
from ...scene.arrays import Floats, read_matrices, read_vectors, write_vectors
from ...scene.aside import stage_for
from ...scene.change import scale_of
from ...scene.channels import NEUTRAL, Channels, add_track, assign_action, players_of, rotation_property, slot_of
from ...scene.data_paths import subscript
from ...scene.nla import own_curves
from ...scene.state import overridden, refresh, remove_data
from ...volume import paused
from .clips import Reader
from .drives import POLE_SWITCH, control_drives, is_plain, pole_switches, root_of

# Times that a rig with constraints is evaluated and its keys mended, at most.
PASSES = 3
# Shares of the size: joints this near have arrived, and those this far earn a warning.
ARRIVED, ASTRAY = 0.002, 0.03
# A tolerance of one radian lets a place be off by this share of the size.
LEVER = 0.25


class Keyer:
    """It keeps account of what it has changed, for `undo`."""

    def __init__(self, rig: Object, undo: ExitStack) -> None:
        self.rig, self.undo = rig, undo
        self.animation = rig.animation_data or rig.animation_data_create()
        # The controls of the last action, and the joints that they serve.
        self.driven: set[str] = set()

    def _set(self, owner: Any, name: str, value: Any) -> None:
        self.undo.callback(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)

    def silence_tracks(self) -> None:
        self._set(self.animation, "use_nla", False)

    def _push(self, is_muted: bool) -> None:
        """A track keeps the action in the file, and tells exporters whose it is."""
        action, slot = self.animation.action, slot_of(self.animation)
        if action and not any(user.action == action for user in players_of(self.rig) if user != self.animation):
            track = add_track(self.animation, action.name, action, slot, int(action.frame_range[0]))
            track.mute = is_muted
            self.undo.callback(self.animation.nla_tracks.remove, track)
        self.animation.action = None

    def _begin(self, name: str) -> Channels:
        self._push(is_muted=True)
        self._set(self.animation, "action_blend_type", "REPLACE")
        self._set(self.animation, "action_influence", 1.0)
        self.animation.action = action = bpy.data.actions.new(name)
        self.undo.callback(remove_data, [action])
        return Channels(own_curves(self.rig))

    def key(
        self, name: str, played: Played, target: Reader, frames: Floats, on_root: bool, tolerance: float
    ) -> Steps[Action]:
        rig, channels = self.rig, self._begin(name)
        self._hold_still(channels, frames[:1])
        reading, drives = Reading(rig), [] if is_plain(rig) else control_drives(rig)
        if on_root:
            drives.append((root := root_of(rig, drives, target.names[played.first_joint]), "ROOT", root))
        numbered = [(reading.index[control], duty, reading.index[joint]) for control, duty, joint in drives]
        pose, plain = (
            (reading.armature, reading.influences(), world_matrix(rig)),
            target.core if is_plain(rig) else None,
        )
        with blaming(rig.name):
            driver = yield from computing("Finding the controls", Driver.of, played, *pose, numbered, plain)
            names = [reading.names[control] for control in driver.controls]
            self.driven = {*names, *(joint for _, _, joint in drives)}
            for _ in range(0 if plain else PASSES):
                yield from self._write(channels, names, frames, driver, (0, 0))
                if (miss := (yield from self._mend(driver, reading, frames))) < ARRIVED:
                    break
        if not plain and miss > ASTRAY:
            note(f"The limbs of '{rig.name}' miss the clip by up to {miss:.0%} of its size: check its control map")
        reach = LEVER * played.size / scale_of(world_matrix(rig))
        yield from self._write(channels, names, frames, driver, (radians(tolerance), radians(tolerance) * reach))
        return self.animation.action

    def _hold_still(self, channels: Channels, start: Floats) -> None:
        """Whatever is posed now is keyed at rest, or it would stay so under the clip."""
        for pose in self.rig.pose.bones:
            for name in ("location", rotation_property(pose.rotation_mode), "scale"):
                if not np.allclose(getattr(pose, name), NEUTRAL[name], atol=1e-6):
                    channels.of(pose.name, name).write(start, np.array([NEUTRAL[name]], float))
        for pose in pole_switches(self.rig):
            self.undo.callback(pose.__setitem__, POLE_SWITCH, old := pose[POLE_SWITCH])
            pose[POLE_SWITCH] = type(old)(1)
            pose.keyframe_insert(subscript(POLE_SWITCH), frame=start[0], group=pose.name)
        self.rig.update_tag()
        refresh()

    def _write(
        self, channels: Channels, names: list[str], frames: Floats, driver: Driver, tolerances: tuple[float, float]
    ) -> Steps[None]:
        values, (angle, distance) = driver.values().reshape(len(frames), len(names), 10), tolerances
        for number, name in enumerate(names):
            yield Stage("Writing the keys", number / len(names))
            turn = rotation_property(self.rig.pose.bones[name].rotation_mode)
            places, turns = values[:, number, :3], values[:, number, 3 : 3 + len(NEUTRAL[turn])]
            # A quaternion moves by half its angle.
            parts = [(turn, turns, angle / 2 if turn == "rotation_quaternion" else angle)]
            parts += [("location", places, distance)] if places.any() else []
            parts += [("scale", scales, angle / 8)] if ((scales := values[:, number, 7:]) != 1).any() else []
            for channel, own, tolerance in parts:
                kept = thinned(own, own.shape[1], tolerance) if tolerance else slice(None)
                channels.of(name, channel).write(frames[kept], own[kept])
        self.animation.action.update_tag()
        self.rig.update_tag(refresh={"OBJECT", "DATA", "TIME"})

    def _mend(self, driver: Driver, reading: Reading, frames: Floats) -> Steps[float]:
        """Returns how far the limbs were off, as a share of the size."""
        rig, miss = self.rig, 0.0
        rows = [rig.pose.bones.find(name) for name in reading.names[: reading.bone_count]]
        outside = reading.frames()[reading.bone_count :]
        with paused(), stage_for([rig]) as evaluate:
            for number, frame in enumerate(frames.tolist()):
                yield Stage("Checking the controls", number / len(frames))
                posed = read_matrices(rig.evaluated_get(evaluate(frame)).pose.bones, "matrix")[rows]
                miss = max(miss, driver.mend(number, np.concatenate([posed, outside])))
        return miss

    def finish(self, loops: bool, in_nla: bool) -> None:
        action = self.animation.action
        if loops:
            action.frame_range, action.use_frame_range, action.use_cyclic = action.frame_range[:], True, True
        if in_nla:
            self._set(self.animation, "use_nla", True)
            self._push(is_muted=False)

    def name_actions(self, names: Mapping[Action, str]) -> None:
        """Once the file's own actions, which had those names, are gone."""
        for action, name in names.items():
            tracks = [track for track in self.animation.nla_tracks if any(s.action == action for s in track.strips)]
            for named in (action, *tracks, *(strip for track in tracks for strip in track.strips)):
                named.name = name


@contextmanager
def playing_new_actions(rig: Object) -> Iterator[Keyer]:
    """If the block fails, the rig has its actions and its pose back."""
    with trying_actions(rig) as keyer:
        yield keyer
        keyer.undo.pop_all()


@contextmanager
def trying_actions(rig: Object) -> Iterator[Keyer]:
    """The rig has them back in any case."""
    animation = rig.animation_data
    if rig.library:
        raise BonesetError(f"'{rig.name}' is linked from another file: make a library override of it")
    if animation and (animation.use_tweak_mode or any(track.is_solo for track in animation.nla_tracks)):
        raise BonesetError(f"'{rig.name}' is tweaking a strip, or plays one track solo: end that in the NLA first")
    if rig.data.pose_position == "REST":
        note(f"'{rig.name}' shows its rest position: choose Pose Position to see the clip")
    with ExitStack() as undo:
        undo.callback(rig.update_tag)
        for name, neutral in NEUTRAL.items():
            undo.callback(write_vectors, rig.pose.bones, name, read_vectors(rig.pose.bones, name, len(neutral)))
        if animation:
            undo.callback(assign_action, animation, animation.action, slot_of(animation))
        else:
            undo.callback(rig.animation_data_clear)
        with overridden(rig.data, pose_position="POSE"):
            yield Keyer(rig, undo)
    refresh()
