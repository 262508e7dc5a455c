"""Reads the arguments of RDKit's `ClusterData`, for both functions that take them."""

import numbers
from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np

from chemclassix.errors import InputError, InputTypeError, PositionError
from chemclassix.fingerprints.packed import Fingerprints, is_bit_vector, is_count_vector, pack
from chemclassix.runtime.arrays import Floats

DistanceFunction = Callable[[Any, Any], Any]


def EuclideanDist(pi: Any, pj: Any) -> Any:
    """The default `distFunc`: the Euclidean distance between two points."""
    return np.sqrt(np.square(np.subtract(pi, pj)).sum())


def form_of(
    data: Any, count: int, is_table: bool, function: DistanceFunction
) -> Literal["table", "objects", "bits", "points"]:
    if isinstance(count, bool) or not isinstance(count, numbers.Integral):
        raise InputTypeError(f"nPts must be a whole number, not {count!r}")
    if count < 0:
        raise InputError(f"nPts must be at least 0, not {count}")
    if is_table:
        return "table"
    if not hasattr(data, "__len__"):
        raise InputTypeError(f"data must be a list, tuple or array, not {type(data).__name__}")
    if len(data) != count:
        # RDKit runs into an IndexError for too few points, and ignores those too many.
        raise PositionError(
            f"nPts is {count}, but the data has {len(data)} items; distances need isDistData=True"
        )
    if function is not EuclideanDist:
        return "objects"
    if isinstance(data, Fingerprints):
        return "bits"
    first = next(iter(data), None)
    return "bits" if is_bit_vector(first) or is_count_vector(first) else "points"


def bit_vectors(data: Any) -> Fingerprints:
    fps = pack(data)
    for position, reason in fps.invalid.items():
        raise InputError(f"point {position}: {reason}")
    return fps


def measured_rows(data: Any, function: DistanceFunction) -> Iterator[Floats]:
    """The lower triangle row by row, calling `function` just as RDKit does."""
    for row in range(len(data)):
        item = data[row]
        distances = np.fromiter((function(item, data[column]) for column in range(row)), float, row)
        if (missing := np.isnan(distances)).any():
            raise InputError(f"distFunc gave NaN for points {row} and {missing.argmax()}")
        yield distances
