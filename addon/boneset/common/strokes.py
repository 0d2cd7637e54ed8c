"""The `stroke` argument of the drawing functions."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from boneset_core import CoreError
from boneset_core._native import View

from .errors import BonesetError

MOST_POINTS = 10_000


def checked_stroke(stroke: Iterable[Any], view: View) -> NDArray[np.float64]:
    """The points as an (n, 3) array, if they show as a line in the view. Points that repeat are kept."""
    try:
        points = np.array(list(islice(stroke, MOST_POINTS + 1)), dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise BonesetError("stroke must be a sequence of points, each of three numbers") from error
    if len(points) > MOST_POINTS:
        raise BonesetError(f"the stroke has more than {MOST_POINTS} points: give fewer")
    if len(points) < 2 or points.shape[1:] != (3,):
        raise BonesetError("stroke must be a sequence of at least two points, each of three numbers")
    try:
        view.check(points)
    except CoreError as error:
        raise BonesetError(str(error)) from error
    return points
