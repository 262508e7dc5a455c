"""The distribution of cluster sizes, in bins that double."""

from typing import NamedTuple

import numpy as np

from chemclassix.runtime.arrays import Ints, totals


class SizeBin(NamedTuple):
    label: str
    clusters: int
    members: int


def size_bins(sizes: Ints) -> list[SizeBin]:
    bins = np.frexp(sizes - 1)[1].astype(np.int64)
    count = int(bins.max(initial=-1)) + 1
    labels = [
        f"{2 ** (k - 1) + 1:,}\N{EN DASH}{2**k:,}" if k > 1 else str(k + 1) for k in range(count)
    ]
    clusters, members = np.bincount(bins).tolist(), totals(bins, sizes, count).tolist()
    return [SizeBin(*row) for row in zip(labels, clusters, members, strict=True)]
