"""Range search in the Manhattan and Euclidean distances."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from chemclassix.runtime.arrays import Floats, Ints, slices
from chemclassix.runtime.jit import FLOAT, INT, kernel, reads, writes
from chemclassix.search.kernels import vectors as v
from chemclassix.search.protocol import Pairs, Window

TILE = 256
QUERIES_AT_ONCE = 1024


def scan(
    points: Floats, squared: bool, queries: Ints, targets: Ints, reach: float, window: Window
) -> Iterator[Pairs]:
    low, high = window
    flat, sums = points.ravel(), np.empty(TILE)
    for rows in slices(len(queries), QUERIES_AT_ONCE):
        first, last = int(low[rows].min()), int(high[rows].max())
        for part in slices(last - first, 4 * TILE):
            begin, end = first + part.start, first + part.stop
            by_feature = np.ascontiguousarray(points[targets[begin:end]].T)
            out = Pairs.blank((rows.stop - rows.start) * (end - begin))
            found = _scan(
                flat, points.shape[1], int(squared), reach,
                queries[rows], low[rows] - begin, high[rows] - begin,
                targets[begin:end], by_feature.ravel(), sums, *out,
            )  # fmt: skip
            yield Pairs.joined([out.head(found)])  # a copy, which frees the rest


@kernel(
    reads(FLOAT), INT, INT, FLOAT,
    reads(), reads(), reads(),
    reads(), reads(FLOAT), writes(FLOAT), writes(), writes(), writes(FLOAT),
)  # fmt: skip
def _scan(
    points: Any, features: int, squared: int, reach: float,
    queries: Any, low: Any, high: Any,
    targets: Any, by_feature: Any, sums: Any,
    out_queries: Any, out_targets: Any, out_distances: Any,
) -> int:  # fmt: skip
    """Vectorised across targets, so each sum adds its features in order, as the NumPy twin does."""
    found, rough = 0, reach * reach * (1 + 1e-9) if squared else reach
    for base in range(0, len(targets), TILE):
        for query in range(len(queries)):
            begin, end = max(base, low[query]), min(base + TILE, len(targets), high[query])
            if begin >= end:
                continue
            for at in range(end - begin):
                sums[at] = 0.0
            for feature in range(features):
                ours = points[queries[query] * features + feature]
                theirs = by_feature[feature * len(targets) + begin :]
                if squared:
                    for at in range(end - begin):
                        gap = ours - theirs[at]
                        sums[at] += gap * gap
                else:
                    for at in range(end - begin):
                        sums[at] += abs(ours - theirs[at])
            for at in range(end - begin):
                if sums[at] <= rough:
                    distance = math.sqrt(sums[at]) if squared else sums[at]
                    v.put(out_queries, found, queries[query])
                    v.put(out_targets, found, targets[begin + at])
                    v.put(out_distances, found, distance)
                    found += distance <= reach
    return found
