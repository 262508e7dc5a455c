"""Checks points and distance tables that users pass in."""

import math
from typing import Any

import numpy as np

from chemclassix.errors import InputError, InputTypeError, warn
from chemclassix.runtime.arrays import Array, slices


def as_points(data: Any) -> Array:
    """One row per point, in the data's own number type."""
    try:
        points = np.asarray(data)
        points = points.astype(float) if points.dtype == object else points
    except (TypeError, ValueError):
        points = None
    if points is None or points.dtype.kind not in "biuf" or not points.ndim:
        raise InputTypeError(
            "the points must be numbers, or sequences of numbers that are all as long; "
            "for other objects pass a distFunc"
        )
    points = points.reshape(len(points), math.prod(points.shape[1:]))
    if len(points) and not points.shape[1]:
        raise InputError("the points have no coordinates")
    if not (finite := np.isfinite(points).all(axis=1)).all():
        raise InputError(f"point {finite.argmin()} has a coordinate that is NaN or infinite")
    return points


def as_table(data: Any, size: int) -> Array:
    """The flat lower triangle or the square matrix of `size` points; an array is not copied."""
    if not isinstance(data, list | tuple | np.ndarray):
        raise InputTypeError(f"distances must be a list, tuple or array, not {type(data).__name__}")
    try:
        table = np.asarray(data) if isinstance(data, np.ndarray) else np.array(data, float)
        table = table if table.dtype.kind in "iuf" else table.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the distances must be numbers: {error}") from None
    pairs = size * (size - 1) // 2
    if table.shape not in ((pairs,), (size, size)):
        raise InputError(
            f"nPts={size} needs a flat list of {pairs} distances or a {size} x {size} matrix, "
            f"but the data has shape {table.shape}"
        )
    if np.isnan(table.min(initial=0)):
        where = np.argwhere(np.isnan(table))[0]
        row, column = where if table.ndim == 2 else triangle_places(where)
        raise InputError(f"the distance between points {row.item()} and {column.item()} is NaN")
    if table.ndim == 2 and size and np.allclose(table.diagonal(), 1):
        warn(
            "the matrix has ones on its diagonal, so it looks like similarities; "
            "distances are needed: pass 1 - similarity"
        )
    return table


def triangle_places(flat: Array) -> tuple[Array, Array]:
    """The rows and columns of positions in a flat lower triangle."""
    rows = ((1 + np.sqrt(1 + 8 * flat)) / 2).astype(np.int64)
    return rows, flat - (rows * (rows - 1) >> 1)


def warn_if_asymmetric(table: Array) -> None:
    if table.ndim == 2 and not all(
        np.allclose(table[rows], table[:, rows].T, atol=1e-6) for rows in slices(len(table), 256)
    ):
        warn("the distance matrix is not symmetric; only its lower triangle is used")
