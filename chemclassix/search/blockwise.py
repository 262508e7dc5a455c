"""The NumPy search: distances block by block inside the window. The kernels' twin."""

from collections.abc import Callable, Iterator

import numpy as np

from chemclassix.runtime.arrays import Flags, Ints, slices
from chemclassix.search.protocol import PairCounts, Pairs, Space, Window

BLOCK_PAIRS = 1 << 16

# Given queries and targets: which pairs are within the limit, as a matrix.
Comparison = Callable[[Ints, Ints], Flags]


def scan_blocks(
    space: Space,
    within: Comparison,
    queries: Ints,
    targets: Ints,
    window: Window,
    counts: PairCounts,
) -> Iterator[Pairs]:
    low, high = window
    counts.compared += int((high - low).sum())
    for rows in slices(len(queries), 64):
        first, last = int(low[rows].min()), int(high[rows].max())
        for part in slices(last - first, BLOCK_PAIRS // (rows.stop - rows.start)):
            begin, end = first + part.start, first + part.stop
            row, column = np.nonzero(within(queries[rows], targets[begin:end]))
            row, column = row + rows.start, column + begin
            keep = column >= low[row]
            found = queries[row[keep]], targets[column[keep]]
            yield Pairs(*found, space.distances(*found))
