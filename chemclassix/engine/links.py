"""The links between starting points in ascending order, in bounded memory.

A link is one sortable key: (distance, lower end, higher end). At loose radii there are too many
to hold, so they are sorted on disk.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from chemclassix.runtime.arrays import Array, Ints, slices
from chemclassix.runtime.progress import Advance
from chemclassix.runtime.spill import Sorter
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher
from chemclassix.search.threshold import Threshold

# Links handed out at once; Ctrl-C is noticed between them.
BATCH = 1 << 19


@dataclass(frozen=True)
class LinkKeys:
    """Keys are 64-bit integers where all three parts fit, and else complex numbers, which
    NumPy orders by real and then imaginary part."""

    point_bits: int
    resolution: int | None

    @classmethod
    def fitting(cls, points: int, resolution: int | None) -> "LinkKeys":
        point_bits = (points - 1).bit_length()
        fits = resolution is not None and resolution.bit_length() + 2 * point_bits <= 62
        return cls(point_bits, 2 * resolution if resolution and fits else None)

    @property
    def dtype(self) -> Any:
        return np.dtype(np.int64 if self.resolution else np.complex128)

    def encode(self, links: Pairs) -> Array:
        scale = self.resolution
        levels = (links.distances * scale).astype(np.int64) if scale else links.distances
        return self._packed(levels, links.queries, links.targets)

    def _packed(self, levels: Array, lower: Ints, higher: Ints) -> Array:
        ends = lower << self.point_bits | higher
        if self.resolution:
            return levels << 2 * self.point_bits | ends
        keys = np.empty(len(ends), self.dtype)
        # The bits of `ends` as a float: it sorts alike, and holds 62 bits instead of 53.
        keys.real, keys.imag = levels, (ends | 1 << 61).view(np.float64)
        return keys

    def ends(self, keys: Array) -> tuple[Ints, Ints]:
        ends = keys if self.resolution else keys.imag.view(np.int64)
        mask = (1 << self.point_bits) - 1
        return ends >> self.point_bits & mask, ends & mask

    def renumbered(self, keys: Array, numbers: Ints) -> Array:
        first, second = (numbers[end] for end in self.ends(keys))
        levels = keys >> 2 * self.point_bits if self.resolution else keys.real
        return self._packed(levels, np.minimum(first, second), np.maximum(first, second))


def ascending_links(
    searcher: Searcher,
    group_of: Ints,
    starts: Ints,
    limit: Threshold,
    advance: Advance,
    *,
    earlier: Ints | None = None,
    done: tuple[Threshold, Ints] | None = None,
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of (lower group, higher group), by distance, then lower, then higher.

    These are the links among `starts`, and from them to the `earlier` starting points. `done` is
    a distance up to which links have had their turn, and each point's cluster after that.
    """
    keys = LinkKeys.fitting(len(searcher.space), searcher.space.resolution)
    digest = partial(_keys, keys, done)

    def decode(some: Array, first: Ints, second: Ints) -> None:
        for part in slices(len(some), 1 << 15):  # what is made on the way stays in the cache
            first[part], second[part] = keys.ends(some[part])

    with Sorter(keys.dtype, searcher.threads, searcher.temp_dir) as sorter:
        for targets in [None] if earlier is None else [None, earlier]:
            for found in searcher.search(starts, targets, limit, digest, advance):
                for part in slices(len(found), 1 << 15):
                    sorter.add(keys.renumbered(found[part], group_of))
        for band in sorter.ascending():
            for part in slices(len(band), BATCH):
                first, second = np.empty((2, part.stop - part.start), np.int64)
                searcher.threads.split(decode, band[part], first, second)
                yield first, second


def _keys(
    keys: LinkKeys,
    done: tuple[Threshold, Ints] | None,
    chunks: Iterator[Pairs],
    queries: Ints,
    targets: Ints,
) -> Array:
    def mattering(links: Pairs) -> Pairs:
        if done is None:
            return links
        apart = done[1][links.queries] != done[1][links.targets]
        return links.where(apart & (links.distances > float(done[0])))

    return np.concatenate([np.empty(0, keys.dtype), *map(keys.encode, map(mattering, chunks))])
