"""The rigs that one stroke poses: those with lines, and those in contact with them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from bpy.types import Object

from boneset_core._native import FigureGroup, PoseChange, View

from ..common.errors import BonesetError, blaming
from ..common.notes import note
from ..scene.arrays import Floats
from .data import PLAIN, LineOptions, Manner
from .scene.keying import is_auto_keying, require_local_action
from .scene.pose_record import scene_contacts
from .scene.poser import PASSES, Poser, apply_changes

# A rig, and a bone at each end of a body line.
Line = tuple[Object, str, str]
# A pin may be off by this share of the size once Blender has evaluated the rig. Beyond it, the pose is halved.
PIN_SLIP = 5e-4
HALVINGS = 5
# While drawing: at most this many evaluations an update, and no second if joints are within this share of the size.
LIVE_PASSES, LIVE_MISS = 2, 0.03
# The user is told when the body stops this share of its size from its line.
SHORT = 0.04


class PosedRigs:
    """Every pose that it gives starts from the one in which its posers were read."""

    def __init__(self, posers: Sequence[Poser]) -> None:
        self.posers = list(posers)
        contacts = scene_contacts()
        for poser in self.posers:  # It grows, by the partners of partners.
            for one, _, other, _ in contacts:
                if poser.rig in (one, other):
                    self.posers += [Poser(rig) for rig in dict.fromkeys((one, other)) if rig not in self.rigs]
        rigs = self.rigs
        pairs = [[(rigs.index(a), bone), (rigs.index(b), other)] for a, bone, b, other in contacts if a in rigs]
        self.has_contacts = bool(pairs)
        self.group = FigureGroup([poser.figure for poser in self.posers], pairs)

    @classmethod
    def of(
        cls,
        rigs: Sequence[Object],
        pins: Sequence[str] = (),
        ends: Mapping[str, str] | None = None,
        manner: Manner = PLAIN,
    ) -> "PosedRigs":
        return cls([Poser(rig, pins, ends, manner) for rig in dict.fromkeys(rigs)])

    @property
    def rigs(self) -> list[Object]:
        return [poser.rig for poser in self.posers]

    def poser(self, rig: Object) -> Poser:
        return self.posers[self.rigs.index(rig)]

    def _numbered(self, lines: Sequence[Line]) -> list[tuple[int, str, str]]:
        return [(self.rigs.index(rig), first, last) for rig, first, last in lines]

    def choose(self, stroke: Floats, view: View, extent: str = "PARTIAL", by: str = "ENDS") -> list[Line]:
        """`by` is ENDS; SHAPE, when the stroke is the line's new shape; FIRST, when it also begins a pose; or EACH, for
        a stretch of it on every rig."""
        with blaming(*(rig.name for rig in self.rigs)):
            chosen = self.group.choose(stroke, view, extent, by)
        if not chosen:
            raise BonesetError(f"'{self.rigs[0].name}' has no such body line: draw from one joint to another")
        return [(self.rigs[index], first, last) for index, first, last in chosen]

    def keeping(self, earlier: Sequence[tuple[str, str, str]], lines: Sequence[Line]) -> "PosedRigs":
        """The same rigs, with the far ends of earlier lines pinned, unless these lines draw them anew."""
        for poser in self.posers:
            figure, bones = poser.figure, poser.reading.index
            with blaming(poser.rig.name):
                own = [(a, b) for name, a, b in earlier if name == poser.rig.name and a in bones and b in bones]
                drawn = {joint for rig, a, b in lines if rig == poser.rig for joint in figure.joints(a, b)}
                ends = {figure.joints(a, b)[0 if figure.runs_inward(a, b) else -1] for a, b in own}
            poser.pin(sorted(ends - drawn))
        return PosedRigs(self.posers)

    def opposite(self, lines: Sequence[Line]) -> list[Line]:
        """The same lines on the other side of each body."""
        ends = [self.poser(rig).figure.opposite(first, last) for rig, first, last in lines]
        return [(line[0], first, last) for line, (first, last) in zip(lines, ends, strict=True)]

    def draw(self, lines: Sequence[Line], stroke: Floats, view: View, options: LineOptions, live: bool = False) -> None:
        with blaming(*dict.fromkeys(rig.name for rig, _, _ in lines)):
            changes = self.group.draw(self._numbered(lines), stroke, view, options)
        self._apply(changes, options, live)
        for poser, change in zip(self.posers, changes, strict=True):
            if change.short > SHORT and not (live or poser.manner.in_motion):
                note(
                    f"'{poser.rig.name}' stops {change.short:.0%} of its size short of the line, to stay within reach "
                    "of its feet or pins: free them, or give it a floor to leave"
                )

    def twist(self, lines: Sequence[Line], options: LineOptions, live: bool = False) -> None:
        with blaming(*dict.fromkeys(rig.name for rig, _, _ in lines)):
            changes = self.group.twist(self._numbered(lines), options)
        self._apply(changes, options, live)

    def follow(self, change: PoseChange) -> None:
        """Gives the first rig that change, with the others keeping their contacts."""
        options = LineOptions()
        apply_changes(self.posers, self.group.eased([change], 1, options) if self.has_contacts else [change], PASSES)

    def _apply(self, changes: list[PoseChange], options: LineOptions, live: bool) -> None:
        if live:
            apply_changes(self.posers, changes, LIVE_PASSES, LIVE_MISS)
            return
        # The rig may do what the core did not foresee, and the pins come first.
        for attempt in range(HALVINGS + 1):
            if apply_changes(self.posers, changes, PASSES)[1] < PIN_SLIP:
                return
            changes = self.group.eased(changes, 0.5, options) if attempt else [change.plain() for change in changes]
        self.restore()

    def restore(self) -> None:
        for poser in self.posers:
            poser.restore()

    @contextmanager
    def finishing(self, key: bool | None) -> Iterator[None]:
        """Keys what is posed within, as asked or as auto keying says. After an error, the pose is as it was."""
        is_keyed = is_auto_keying() if key is None else key
        for rig in self.rigs if is_keyed else ():
            require_local_action(rig)
        try:
            yield
        except BaseException:
            self.restore()
            raise
        for poser in self.posers:
            poser.keep_map()
            if is_keyed:
                poser.key(automatic=key is None)
