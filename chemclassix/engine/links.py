"""The links between starting points in ascending order, in bounded memory.

A link is one sortable key: (distance, lower point, higher point). At loose radii there are too
many to hold, so each search keeps only the lowest band of keys that has not been handed out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from chemclassix.runtime.arrays import Array, Ints, slices
from chemclassix.runtime.progress import Advance
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher
from chemclassix.search.threshold import Threshold

BAND_BYTES = 1 << 29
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
        ends = links.queries << self.point_bits | links.targets
        if self.resolution:
            levels = (links.distances * self.resolution).astype(np.int64)
            return levels << 2 * self.point_bits | ends
        keys = np.empty(len(ends), self.dtype)
        # The bits of `ends` as a float: it sorts alike, and holds 62 bits instead of 53.
        keys.real, keys.imag = links.distances, (ends | 1 << 61).view(np.float64)
        return keys

    def ends(self, keys: Array) -> tuple[Ints, Ints]:
        ends = keys if self.resolution else keys.imag.view(np.int64)
        mask = (1 << self.point_bits) - 1
        return ends >> self.point_bits & mask, ends & mask

    def distance_above(self, key: Any) -> Fraction:
        if self.resolution:
            return Fraction((int(key) >> 2 * self.point_bits) + 1, self.resolution)
        return Fraction(float(key.real) * (1 + 1e-9))


def ascending_links(
    searcher: Searcher, starts: Ints, group_of: Ints, limit: Threshold, advance: Advance
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of (lower group, higher group), by distance, then lower, then higher."""
    keys = LinkKeys.fitting(len(searcher.space), searcher.space.resolution)

    def decode(some: Array, first: Ints, second: Ints) -> None:
        for part in slices(len(some), 1 << 15):  # what is made on the way stays in the cache
            first[part], second[part] = (group_of[end] for end in keys.ends(some[part]))

    floor = None
    while True:
        band, complete = _lowest_band(searcher, starts, limit, keys, floor, advance)
        for part in slices(len(band), BATCH):
            first, second = np.empty((2, part.stop - part.start), np.int64)
            searcher.threads.split(decode, band[part], first, second)
            yield first, second
        if complete:
            return
        floor = band[-1]
        del band


def _lowest_band(
    searcher: Searcher, starts: Ints, limit: Threshold, keys: LinkKeys, floor: Any, advance: Advance
) -> tuple[Array, bool]:
    """The lowest keys above `floor`, sorted, and whether they are all that is left."""
    capacity = max(4, min(BAND_BYTES // keys.dtype.itemsize, len(starts) ** 2 // 2))
    band, held, ceiling = np.empty(capacity, keys.dtype), 0, None

    def tasks() -> Iterator[tuple[Any, ...]]:
        for block in searcher.blocks(starts, None, limit):
            reach = (
                limit.value if ceiling is None else min(limit.value, keys.distance_above(ceiling))
            )
            yield block, Threshold(reach), partial(_keys_between, keys, floor, ceiling)

    found: Array
    for found in searcher.run(tasks(), advance):
        while len(found := found if ceiling is None else found[found <= ceiling]):
            taken = min(len(found), capacity - held)
            band[held : held + taken] = found[:taken]
            found, held = found[taken:], held + taken
            if held == capacity:
                held = capacity * 3 // 4
                band.partition(held - 1)
                ceiling = band[held - 1]
    searcher.threads.sort(band[:held])
    return band[:held], ceiling is None


def _keys_between(
    keys: LinkKeys, floor: Any, ceiling: Any, chunks: Iterator[Pairs], queries: Ints, targets: Ints
) -> Array:
    kept = [np.empty(0, keys.dtype)]
    for chunk in chunks:
        found = keys.encode(chunk)
        found = found if floor is None else found[found > floor]
        kept.append(found if ceiling is None else found[found <= ceiling])
    return np.concatenate(kept)
