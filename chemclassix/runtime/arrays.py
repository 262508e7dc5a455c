"""Array type names and the few array idioms that several layers share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Words = NDArray[np.uint64]


def slices(length: int, step: int) -> Iterator[slice]:
    for start in range(0, length, step):
        yield slice(start, min(start + step, length))


def stable_order(keys: Ints) -> Ints:
    """A stable argsort of non-negative keys, by NumPy's much faster plain sort."""
    shift = len(keys).bit_length()
    order = keys << shift
    order |= np.arange(len(keys))
    order.sort()
    order &= (1 << shift) - 1
    return order


def lowest_by_key(keys: Ints, values: Ints, size: int) -> Ints:
    """The lowest value under each key in `range(size)`; the largest int64 where there is none."""
    lowest = np.full(size, np.iinfo(np.int64).max)
    np.minimum.at(lowest, keys, values)
    return lowest


def best_by_key(keys: Ints, costs: Floats, values: Ints, size: int) -> tuple[Ints, Floats]:
    """For each key, the value of lowest cost (ties to the lowest value) and that cost."""
    least = np.full(size, np.inf)
    np.minimum.at(least, keys, costs)
    tied = costs == least[keys]
    return lowest_by_key(keys[tied], values[tied], size), least


def members_by_label(labels: Ints, size: int) -> tuple[Ints, Ints]:
    """Positions grouped by label, and the `size + 1` offsets that delimit each label's run."""
    offsets = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(labels, minlength=size), out=offsets[1:])
    return stable_order(labels), offsets


def totals(keys: Ints, weights: Ints, size: int) -> Ints:
    return np.bincount(keys, weights, size).astype(np.int64)
