"""Following a path by turning a chain, and choosing between that and moving the control itself."""

import json
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, Literal

import numpy as np

from boneset_core._native import Chain

from ..common.checks import End, checked_names
from ..common.errors import BonesetError, blaming
from ..pose import Poser
from ..scene.armature import require_bone
from ..scene.arrays import Floats
from ..scene.channels import NEUTRAL
from ..scene.movers import Mover
from ..scene.nla import is_animated
from .baking import Baking, require_few_frames
from .scene.destination import Edit
from .scene.limb_links import Switch, fixed_axes, is_limb_link, switches_to
from .scene.stage import scrubbing
from .sliding import Sliding

Reach = Literal["LIMB", "ROOT", "NONE"]


def choose_drive(mover: Mover, end: End, reach: Reach, hold: Iterable[str]) -> "Sliding | Reaching":
    """A control that can move is moved, unless that would pull a limb apart."""
    held = checked_names("hold", hold)
    if mover.bone is None or reach == "NONE":
        return Sliding(mover, end)
    for name in held:
        require_bone(mover.ob, name)
    is_fixed = len(fixed_axes(mover)) == 3
    if not (is_fixed or is_limb_link(mover)):
        return Sliding(mover, end)
    reaching = Reaching(mover, end, reach == "ROOT", held)
    if reaching.chain.joints and (is_fixed or reaching.is_joint):
        return reaching
    if not is_fixed:
        return Sliding(mover, end)
    raise BonesetError(
        f"{mover} cannot move, and no control of its limb can bring it anywhere: "
        "follow its tail, let the chain go on to the root, or choose a bone further out"
    )


class Reaching:
    # Keys are fitted as if each joint swung the whole chain the worst way, which overstates the miss about so much.
    slack = 2.5
    properties = tuple(NEUTRAL)

    def __init__(self, mover: Mover, end: End, to_root: bool, held: Sequence[str]) -> None:
        self.mover, self.point, self.to_root, self.poser = mover, mover.point(end), to_root, Poser(mover.ob)
        stored = json.loads(self.poser.map.text)
        self._joints: dict[str, Any] = {joint["bone"]: joint for joint in stored["joints"]}
        self.chain = self._chain()
        self._switch: Switch | None = None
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
            with self._switched(switch):
                switch.flip()
                self.poser.reread()
                chain = self._chain()
            self.poser.reread()
            if not chain.is_in_ik:
                self.chain, self._switch = chain, switch
                return
        raise BonesetError(f"{self.mover} is an FK control, and its limb is in IK: switch it, or choose its IK control")

    @contextmanager
    def _switched(self, switch: Switch | None) -> Iterator[None]:
        try:
            yield
        finally:
            if switch is not None:
                switch.restore()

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

    def _visits(self, frames: Floats) -> Generator[int, None, None]:
        """Brings the poser to each frame in turn."""
        with scrubbing(self.mover.ob) as go_to, self._switched(self._switch):
            for index, frame in enumerate(frames.tolist()):
                go_to(frame)
                if self._switch is not None:
                    self._switch.flip()
                self.poser.reread()
                try:
                    yield index
                finally:
                    self.poser.restore()

    def read(self, frames: Floats) -> Floats:
        """The mover's places on those frames."""
        require_few_frames(frames)
        rows = [(self.poser.figure, np.array(self.mover.matrix(), np.float64)) for _ in self._visits(frames)]
        self._frames, self._figures = frames, [figure for figure, _ in rows]
        self._matrices = np.array([matrix for _, matrix in rows])
        self._places = (self._matrices @ (*self.point, 1))[:, :3]
        return self._places

    def locks(self, local: Sequence[int]) -> Floats:
        return self._matrices[:, :3, list(local)].transpose(0, 2, 1)

    def solve(self, run: slice, places: Floats, sights: Floats) -> list[Edit]:
        with blaming(self.mover.ob.name):
            changes = self.chain.follow(self._figures[run], self._places[run], places, sights, self.held)
        baking, visits = Baking(), self._visits(self._frames[run])
        with closing(visits):
            for index in visits:
                self.poser.apply(changes[index])
                baking.take(index, [self.poser])
        heads = [Mover(self.mover.ob, joint).matrix().translation for joint in self.chain.joints[-2:]]
        lever = np.linalg.norm(np.diff([*heads, self.mover.matrix() @ self.point], axis=0), axis=1).sum()
        self.poser.keep_map()
        return baking.edits(self._frames[run], float(lever))
