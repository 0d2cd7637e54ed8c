"""Checks of the scripting functions' plain arguments. Each returns the value as Python's own type."""

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, Literal, get_args

from .errors import BonesetError

End = Literal["HEAD", "TAIL"]
Point = Sequence[float]
# An axis of the world, such as "-Y", or a direction.
Way = str | Sequence[float]

AXES = {"X": (1, 0, 0), "Y": (0, 1, 0), "Z": (0, 0, 1), "-X": (-1, 0, 0), "-Y": (0, -1, 0), "-Z": (0, 0, -1)}
# Up and front whose cosine is over this are nearer one line than a right angle.
IN_LINE = 0.7
# Blender has no frame further from zero.
LAST_FRAME = 1_048_574


def require_choice(name: str, value: Any, choices: Any) -> None:
    """`choices` is a Literal, or a collection of strings."""
    allowed: Collection[str] = get_args(choices) or choices
    if not isinstance(value, str) or value not in allowed:
        raise BonesetError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")


def checked_number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    # Blender keeps numbers in single precision, where nothing much larger is finite.
    if isinstance(value, Real) and max(least, -1e38) <= value <= min(most, 1e38):  # type: ignore[operator]
        return float(value)
    span = "" if least == -math.inf else f", {least:g} or more" if most == math.inf else f" from {least:g} to {most:g}"
    raise BonesetError(f"{name} must be a number{span}, not {value!r}")


def checked_count(name: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) <= most:
        raise BonesetError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def checked_frame(frame: Any) -> int:
    if not isinstance(frame, Real) or not -LAST_FRAME <= frame <= LAST_FRAME or frame % 1:  # type: ignore[operator]
        raise BonesetError(f"{frame!r} is not a frame: give a whole number within {LAST_FRAME} of zero")
    return int(float(frame))


def checked_pair(name: str, value: Any, what: str) -> tuple[Any, Any]:
    try:
        first, second = value
    except (TypeError, ValueError) as error:
        raise BonesetError(f"{name} must be {what}, not {value!r}") from error
    return first, second


def checked_frame_pair(frames: Any) -> tuple[int, int]:
    first, last = checked_pair("frames", frames, "the first frame and the last, such as (1, 48)")
    return checked_frame(first), checked_frame(last)


def checked_point(name: str, value: Any) -> tuple[float, float, float]:
    try:
        x, y, z = map(float, value)
        if not isinstance(value, str) and math.isfinite(x + y + z):
            return x, y, z
    except (OverflowError, TypeError, ValueError):
        pass
    raise BonesetError(f"{name} must be a point of three numbers, all finite, not {value!r}")


def optional_point(name: str, value: Any) -> tuple[float, float, float] | None:
    return None if value is None else checked_point(name, value)


def optional_direction(name: str, value: Any) -> Point | None:
    """Of length one. None and "AUTO" leave it to be found."""
    if value is None or (isinstance(value, str) and value == "AUTO"):
        return None
    with suppress(BonesetError, ZeroDivisionError):
        way = checked_point(name, AXES.get(value, value) if isinstance(value, str) else value)
        return [each / math.hypot(*way) for each in way]
    raise BonesetError(f"{name} must be one of {', '.join(AXES)} or a direction of three numbers, not {value!r}")


def checked_stance(up: Any, front: Any) -> tuple[Point | None, Point | None]:
    up, front = optional_direction("up", up), optional_direction("front", front)
    if up and front and abs(sum(a * b for a, b in zip(up, front, strict=True))) > IN_LINE:
        raise BonesetError("Up and front lie along one axis: change one of them, or leave it automatic")
    return up, front


def checked_points(name: str, points: Any) -> list[tuple[float, float, float]]:
    if isinstance(points, str) or not hasattr(points, "__len__"):
        raise BonesetError(f"{name} must be a sequence of points, not {points!r}")
    return [checked_point(f"Each of {name}", point) for point in points]


def checked_names(name: str, value: Any) -> list[str]:
    """One bone's name or several, as a list without repeats."""
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(each, str) for each in names):
        raise BonesetError(f"{name} must be the names of bones, not {value!r}")
    return list(dict.fromkeys(map(str, names)))
