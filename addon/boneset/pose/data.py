"""The options of posing, as plain data."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from bpy.types import Object

from ..common.checks import checked_number, require_choice
from ..common.errors import BonesetError

# A height, an object, or the height at which the rig stands at rest.
FloorLike: TypeAlias = float | Object | Literal["REST"] | None
Shape = Literal["DRAWN", "C", "S"]
Depth = Literal["AUTO", "KEEP", "FIT"]


@dataclass(frozen=True)
class LineOptions:
    """As `pose_by_line` takes them. The core reads these attributes."""

    shape: str = "DRAWN"
    move_root: bool | None = None
    stretch: bool = False
    depth: str = "AUTO"
    lock_axes: str = ""
    lock_space: str = "WORLD"
    sharing: str = "SYNCHRONISED"
    tangents: float = 0
    mirror: bool = False
    twist: tuple[float, float] = (0, 0)

    def __post_init__(self) -> None:
        for name in ("shape", "depth", "lock_axes", "lock_space", "sharing"):
            if not isinstance(getattr(self, name), str):
                raise BonesetError(f"{name} must be text, not {getattr(self, name)!r}")
        if set(self.lock_axes.upper()) - set("XYZ"):
            raise BonesetError(f"lock_axes must be letters out of XYZ, not '{self.lock_axes}'")
        require_choice("lock_space", self.lock_space, ("WORLD", "LOCAL"))
        object.__setattr__(self, "tangents", checked_number("tangents", self.tangents, 0, 100))
        for name in ("stretch", "mirror", *(() if self.move_root is None else ("move_root",))):
            object.__setattr__(self, name, bool(getattr(self, name)))

    @property
    def locks(self) -> tuple[list[bool], list[bool]]:
        """The world's axes, and each control's own."""
        axes, none = [axis in self.lock_axes.upper() for axis in "XYZ"], [False] * 3
        return (axes, none) if self.lock_space == "WORLD" else (none, axes)


@dataclass(frozen=True)
class Manner:
    """How a rig answers whatever moves it. With `is_surveyed`, its soles and sides are known though nothing else here
    needs them; `in_motion` is for one frame of many."""

    floor: FloorLike = None
    natural: bool = False
    main_controls: bool = False
    is_surveyed: bool = False
    in_motion: bool = False

    @property
    def needs_physique(self) -> bool:
        return bool(self.floor is not None or self.natural or self.is_surveyed)


PLAIN = Manner()
