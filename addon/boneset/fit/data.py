"""The plain data that goes into a fit and comes out of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from bpy.types import Action, Object

from ..common.checks import End, Point, checked_number, require_choice

Roll = Literal["ROTATION", "BEND"]

# A limb with less confidence than this needs a look.
DOUBT = 0.5


@dataclass(frozen=True)
class FitOptions:
    """The arguments of `fit_rig` that a refit uses again."""

    bind: bool
    head: Point | None
    head_bone: str | None
    bones: list[str] | None
    limb: Point | None
    angle_weight: float
    length_weight: float
    distance_weight: float
    roll: Roll
    symmetry: bool
    # The first format has none of these.
    up: Point | None = None
    front: Point | None = None
    candidate: int = 0
    filter_limit: float | None = None

    def __post_init__(self) -> None:
        for name in ("angle_weight", "length_weight", "distance_weight"):
            checked_number(name, getattr(self, name), 0)
        if self.filter_limit is not None:
            checked_number("filter_limit", self.filter_limit, 0, 1)
        require_choice("roll", self.roll, Roll)


@dataclass(frozen=True)
class Pin:
    bone: str
    end: End
    point: Point


@dataclass(frozen=True)
class LimbResult:
    """How one chain of bones fared. Confidence runs from 0 to 1; `reason` says why it is skipped or in doubt."""

    name: str
    bones: tuple[str, ...]
    confidence: float
    skipped: bool
    reason: str


def headline(limbs: Sequence[LimbResult]) -> list[LimbResult]:
    """Without the fingers that only repeat their hand's verdict."""

    def repeats(limb: LimbResult, whole: LimbResult) -> bool:
        is_alike = (limb.confidence, limb.skipped, limb.reason) == (whole.confidence, whole.skipped, whole.reason)
        return is_alike and bool(limb.bones) and set(limb.bones) < set(whole.bones)

    return [limb for limb in limbs if not any(repeats(limb, whole) for whole in limbs)]


@dataclass(frozen=True)
class Verdict:
    confidence: float
    limbs: tuple[LimbResult, ...]
    warnings: tuple[str, ...]
    candidate: int = 0
    candidate_count: int = 1

    @property
    def is_unsure(self) -> bool:
        return self.confidence < DOUBT or any(limb.confidence < DOUBT and not limb.skipped for limb in self.limbs)

    def updated_by(self, partial: "Verdict", bones: Sequence[str]) -> "Verdict":
        """Takes from a partial fit what it says about the limbs of `bones`."""
        newer = {bone: limb for limb in partial.limbs for bone in limb.bones if bone in bones}
        limbs = []
        for limb in self.limbs:
            news = next((newer[bone] for bone in limb.bones if bone in newer), limb)
            limbs.append(replace(news, name=limb.name, bones=limb.bones))
        return replace(self, limbs=tuple(limbs), warnings=partial.warnings)


@dataclass(frozen=True)
class FitResult:
    """`rig` is the armature to animate. When Rigify generated it, `metarig` is the one that was fitted."""

    rig: Object
    metarig: Object | None
    confidence: float
    limbs: tuple[LimbResult, ...]
    warnings: tuple[str, ...]
    removed_bones: tuple[str, ...]
    actions: tuple[Action, ...]
    front: tuple[float, ...] = (0.0, -1.0, 0.0)
    candidate_count: int = 1
    chain_bones: tuple[str, ...] = ()
