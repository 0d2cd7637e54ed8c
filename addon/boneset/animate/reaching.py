"""Following a path by posing the body: by turning a chain, or by moving it whole."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from boneset_core._native import Chain, Figure, PoseChange, above_floor, carried, led

from ..common.checks import End
from ..common.errors import BonesetError, blaming
from ..pose import Poser
from ..scene.arrays import Floats
from ..scene.channels import NEUTRAL
from ..scene.movers import Mover
from ..scene.nla import is_animated
from .posing_frames import edits_for, switched, visits
from .scene.destination import Edit
from .scene.limb_links import Switch, fixed_axes, switches_to


def is_handle(poser: Poser, bone: str) -> bool:
    """Whether it is the IK target of a hand or a foot."""
    figure, entries = poser.figure, json.loads(poser.map.text).get("ik", ())
    in_ik = {limb for limb, _, is_in_ik in figure.limb_ends() if is_in_ik}
    is_target = any(entry["target"] == bone and entry["limb"] in in_ik for entry in entries)
    return is_target and figure.extremity(bone) is not None


class Posing:
    # Keys are fitted as if each joint swung the whole chain the worst way, which overstates the miss about so much.
    slack = 2.5
    properties = tuple(NEUTRAL)

    def __init__(self, mover: Mover, end: End, poser: Poser) -> None:
        self.mover, self.point, self.poser, self.controls = mover, mover.point(end), poser, [mover]
        self._switch: Switch | None = None

    def read(self, frames: Floats) -> Floats:
        """The mover's places on those frames."""
        each_frame = visits(self.poser, frames, self._switch)
        rows = [(self.poser.figure, np.array(self.mover.matrix(), np.float64)) for _ in each_frame]
        self._frames, self._figures = frames, [figure for figure, _ in rows]
        self.matrices = np.array([matrix for _, matrix in rows])
        self._places = (self.matrices @ (*self.point, 1))[:, :3]
        return self._places

    def locks(self, local: Sequence[int]) -> Floats:
        return self.matrices[:, :3, list(local)].transpose(0, 2, 1)

    def above_floor(self, run: slice, places: Floats) -> Floats:
        with blaming(self.mover.ob.name):
            return above_floor(self._figures[run], self.mover.name, self._places[run], places)


class Carrying(Posing):
    """The root control moves, and limbs follow or stay."""

    slack = 1.0

    def locks(self, local: Sequence[int]) -> Floats:
        return super().locks(sorted({*local, *fixed_axes(self.mover)}))

    def solve(self, run: slice, places: Floats, sights: Floats, turns: Floats | None) -> list[Edit]:
        with blaming(self.mover.ob.name):
            changes = self._changes(self._figures[run], (self._places[run], places, sights, turns))
        return edits_for(self.poser, self._frames[run], changes, self.poser.figure.size / 4)

    def _changes(self, figures: Sequence[Figure], aims: Any) -> list[PoseChange]:
        return carried(figures, aims)


class Leading(Carrying):
    """An IK handle moves, within its limb's reach, and the pole goes with it."""

    def _changes(self, figures: Sequence[Figure], aims: Any) -> list[PoseChange]:
        return led(figures, self.poser.figure.extremity(self.mover.name) or 0, aims)


class Reaching(Posing):
    def __init__(self, mover: Mover, end: End, to_root: bool, held: Sequence[str], poser: Poser) -> None:
        super().__init__(mover, end, poser)
        self.to_root = to_root
        stored = json.loads(self.poser.map.text)
        self._joints: dict[str, Any] = {joint["bone"]: joint for joint in stored["joints"]}
        self.chain = self._chain()
        own = self._joints[self.chain.joint]
        handles = {name for entry in stored.get("ik", ()) for name in (entry["target"], entry["pole"])}
        self.is_joint = mover.bone in (own["bone"], own["control"]) and mover.bone not in handles
        if self.chain.is_in_ik and own["control"] == mover.bone != own["bone"]:
            self._switch_to_fk()
        self.held = [*held, *(self._animated_ends() if to_root else ())]
        steering = [entry for entry in stored.get("ik", ()) if self.chain.is_in_ik and entry["limb"] == own["limb"]]
        self.controls = [mover, *self._controls_of(self.chain, *(entry["target"] for entry in steering))]

    def _chain(self) -> Chain:
        with blaming(self.mover.ob.name):
            return Chain(self.poser.figure, self.mover.bone or "", self.mover.matrix() @ self.point, self.to_root)

    def _controls_of(self, chain: Chain, *more: str) -> list[Mover]:
        names = (*(self._joints[joint]["control"] for joint in chain.joints), *more)
        return [
            Mover(self.mover.ob, name)
            for name in names
            if name in set(self.poser.reading.names[: self.poser.reading.bone_count])
        ]

    def _switch_to_fk(self) -> None:
        """The FK controls of a limb that is in IK are animated as if it were not."""
        for switch in switches_to(self.mover):
            with switched(switch):
                switch.flip()
                self.poser.reread()
                chain = self._chain()
            self.poser.reread()
            if not chain.is_in_ik:
                self.chain, self._switch = chain, switch
                return
        raise BonesetError(f"{self.mover} is an FK control, and its limb is in IK: switch it, or choose its IK control")

    def _animated_ends(self) -> list[str]:
        """The hands and feet of other FK limbs that have motion of their own."""
        rig, figure, found = self.mover.ob, self.poser.figure, []
        for _, end, is_in_ik in figure.limb_ends():
            if is_in_ik or "hinge" not in self._joints.get(self._joints[end]["parent"], ()):
                continue
            chain = Chain(figure, end, Mover(rig, end).matrix().translation, False)
            if not set(chain.joints) & set(self.chain.joints) and any(map(is_animated, self._controls_of(chain))):
                found.append(end)
        return found

    def solve(self, run: slice, places: Floats, sights: Floats, turns: Floats | None) -> list[Edit]:
        if turns is not None and not self.chain.can_face:
            raise BonesetError(
                f"{self.mover} is turned to bring its tail along, so it cannot face its path: follow its head"
            )
        with blaming(self.mover.ob.name):
            changes = self.chain.follow(self._figures[run], (self._places[run], places, sights, turns), self.held)
        heads = [Mover(self.mover.ob, joint).matrix().translation for joint in self.chain.joints[-2:]]
        lever = np.linalg.norm(np.diff([*heads, self.mover.matrix() @ self.point], axis=0), axis=1).sum()
        return edits_for(self.poser, self._frames[run], changes, float(lever), self._switch)
