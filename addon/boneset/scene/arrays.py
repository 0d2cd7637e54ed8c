"""Blender's collections as numpy arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]


def read_vectors(collection: Any, field: str, width: int = 3) -> Floats:
    # Any type but Blender's own makes foreach_get convert one item at a time.
    values = np.empty(width * len(collection), np.float32)
    collection.foreach_get(field, values)
    return values.reshape(-1, width).astype(np.float64)


def write_vectors(collection: Any, field: str, values: Floats) -> None:
    collection.foreach_set(field, np.ascontiguousarray(values, np.float32).ravel())


def read_matrices(collection: Any, field: str) -> Floats:
    """(n, 4, 4), by rows: Blender stores them by columns."""
    return read_vectors(collection, field, 16).reshape(-1, 4, 4).transpose(0, 2, 1)


def transformed(matrix: Any, points: Floats) -> Floats:
    affine = np.array(matrix, np.float64)
    return points @ affine[:3, :3].T + affine[:3, 3]
