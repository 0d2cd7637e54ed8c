"""The rigs that one stroke poses: those with lines, and those in contact with them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from bpy.types import Object

from boneset_core._native import FigureGroup, PoseChange, View

from ..common.checks import require_choice
from ..common.errors import BonesetError, blaming
from ..scene.arrays import Floats
from .scene.keying import is_auto_keying, require_local_action
from .scene.pose_record import scene_contacts
from .scene.poser import PASSES, Poser, apply_changes

# A rig, and a bone at each end of a body line.
Line = tuple[Object, str, str]
# A pin may be off by this share of the size once Blender has evaluated the rig. Beyond it, the pose is halved.
PIN_SLIP = 5e-4
HALVINGS = 5
# While drawing: at most this many evaluations an update, and no second if joints are within this share of the size.
LIVE_PASSES, LIVE_MISS = 2, 0.02


@dataclass(frozen=True)
class LineOptions:
    """As `pose_by_line` takes them."""

    shape: str = "DRAWN"
    move_root: bool | None = None
    stretch: bool = False
    depth: str = "AUTO"
    lock_axes: str = ""
    lock_space: str = "WORLD"
    sharing: str = "SYNCHRONISED"

    def __post_init__(self) -> None:
        for name in ("shape", "depth", "lock_axes", "lock_space", "sharing"):
            if not isinstance(getattr(self, name), str):
                raise BonesetError(f"{name} must be text, not {getattr(self, name)!r}")
        if set(self.lock_axes.upper()) - set("XYZ"):
            raise BonesetError(f"lock_axes must be letters out of XYZ, not '{self.lock_axes}'")
        require_choice("lock_space", self.lock_space, ("WORLD", "LOCAL"))

    @property
    def locks(self) -> tuple[list[bool], list[bool]]:
        """The world's axes, and each control's own."""
        axes, none = [axis in self.lock_axes.upper() for axis in "XYZ"], [False] * 3
        return (axes, none) if self.lock_space == "WORLD" else (none, axes)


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
        self.group = FigureGroup([poser.figure for poser in self.posers], pairs)

    @classmethod
    def of(cls, rigs: Sequence[Object], pins: Sequence[str] = (), ends: Mapping[str, str] | None = None) -> "PosedRigs":
        return cls([Poser(rig, pins, ends) for rig in dict.fromkeys(rigs)])

    @property
    def rigs(self) -> list[Object]:
        return [poser.rig for poser in self.posers]

    def poser(self, rig: Object) -> Poser:
        return self.posers[self.rigs.index(rig)]

    def _numbered(self, lines: Sequence[Line]) -> list[tuple[int, str, str]]:
        return [(self.rigs.index(rig), first, last) for rig, first, last in lines]

    def choose(self, stroke: Floats, view: View, extent: str = "PARTIAL", by: str = "ENDS") -> list[Line]:
        """`by` is ENDS, SHAPE (the stroke is the line's new shape) or EACH (by ends, a stretch for every rig)."""
        with blaming(*(rig.name for rig in self.rigs)):
            chosen = self.group.choose(stroke, view, extent, by)
        if not chosen:
            raise BonesetError(f"'{self.rigs[0].name}' has no such body line: draw from one joint to another")
        return [(self.rigs[index], first, last) for index, first, last in chosen]

    def draw(self, lines: Sequence[Line], stroke: Floats, view: View, options: LineOptions, live: bool = False) -> None:
        move_root = None if options.move_root is None else bool(options.move_root)
        with blaming(*dict.fromkeys(rig.name for rig, _, _ in lines)):
            changes = self.group.draw(
                self._numbered(lines), stroke, view, shape=options.shape, move_root=move_root,
                stretch=bool(options.stretch), depth=options.depth, locks=options.locks, sharing=options.sharing,
            )  # fmt: skip
        self._apply(changes, options, live)

    def twist(self, lines: Sequence[Line], angles: Sequence[float], options: LineOptions, live: bool = False) -> None:
        with blaming(*dict.fromkeys(rig.name for rig, _, _ in lines)):
            changes = self.group.twist(self._numbered(lines), angles, options.locks)
        self._apply(changes, options, live)

    def _apply(self, changes: list[PoseChange], options: LineOptions, live: bool) -> None:
        if live:
            apply_changes(self.posers, changes, LIVE_PASSES, LIVE_MISS)
            return
        # The rig may do what the core did not foresee, and the pins come first.
        for _ in range(HALVINGS):
            if apply_changes(self.posers, changes, PASSES)[1] < PIN_SLIP:
                return
            changes = self.group.halved(changes, options.locks)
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
