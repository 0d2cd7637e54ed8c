"""How a stroke becomes bones, as plain data."""

from dataclasses import dataclass
from typing import Any, Literal

Method = Literal["EXACT", "ADAPTIVE", "THICKNESS", "LENGTH", "COUNT", "TEMPLATE"]
LONGEST_CHAIN = 256
NAME = "Bone_%N.%S"
TOLERANCE = 0.03


@dataclass(frozen=True)
class Conversion:
    """`side` is "L", "R", "" for the middle, or None to go by the position. `number` is None to count up."""

    method: Method = "ADAPTIVE"
    count: int = 3
    length: float = 0.1
    tolerance: float = TOLERANCE
    template: Any = None
    name: str = NAME
    side: str | None = None
    number: int | None = None
    mirror: bool = False
    envelopes: bool = False
    # How much a template keeps its angles, keeps its proportions, and follows the stroke.
    weights: tuple[float, float, float] = (1, 1, 1)

    @property
    def amount(self) -> float:
        return {"COUNT": self.count, "LENGTH": self.length}.get(self.method, self.tolerance)
