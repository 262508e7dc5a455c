"""Distances that the caller has computed: a square matrix or its flat lower triangle."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from chemclassix.errors import InputError
from chemclassix.runtime.arrays import Array, Floats, Ints
from chemclassix.search.continuous import ContinuousSpace
from chemclassix.search.protocol import Space, Window
from chemclassix.search.threshold import Threshold


class PrecomputedSpace(ContinuousSpace):
    """Nothing is pruned, since the triangle inequality may not hold."""

    metric = "precomputed"
    guarded_by_default = True

    def __init__(self, table: Array, inputs: Ints) -> None:
        """`inputs` gives each point's position in `table`, which is neither copied nor expanded."""
        self.table, self.inputs = table, inputs
        self._widest = min(float(table.max(initial=0)), np.finfo(float).max / 2)
        precision = np.finfo(table.dtype).eps if table.dtype.kind == "f" else 0
        self._tolerance = max(1e-12, 4 * float(precision))
        self.bounded = self._widest <= 1

    @classmethod
    def sort(cls, table: Array, size: int) -> tuple["PrecomputedSpace", Ints]:
        """The table as a space, sorted by distance to input 0, and the point each input became."""
        space = cls(table, np.arange(size))
        to_first = space.distances(np.zeros(min(size, 1), np.int64), np.arange(size))
        space.inputs = np.argsort(to_first, kind="stable")
        return space, np.argsort(space.inputs)

    def __len__(self) -> int:
        return len(self.inputs)

    def reach(self, limit: Threshold) -> float:
        return limit.padded(self._tolerance)

    def window(self, queries: Ints, targets: Ints, limit: Threshold) -> Window:
        return np.zeros(len(queries), np.int64), np.full(len(queries), len(targets))

    def ladder(self, start: Threshold) -> Iterator[Threshold]:
        yield start
        yield Threshold(Fraction(self._widest))

    def distances(self, first: Ints, second: Ints) -> Floats:
        ours, theirs = self.inputs[first], self.inputs[second]
        row, column = np.maximum(ours, theirs), np.minimum(ours, theirs)
        if self.table.ndim == 2:
            found = self.table[row, column]
        elif len(self.table):
            found = self.table.take((row * (row - 1) >> 1) + column, mode="clip")
        else:
            found = np.zeros(row.shape)
        # An infinite distance is just very far: it must still be sortable and summable.
        return np.where(row == column, 0.0, np.minimum(found.astype(float), self._widest))

    def with_newcomers(self, points: Ints, newcomers: Array) -> tuple[Space, Ints]:
        raise InputError("a result from precomputed distances cannot measure new data")

    def state(self) -> dict[str, Array]:
        return {"table": self.table, "inputs": self.inputs}
