"""The Tanimoto distance between bit fingerprints."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from chemclassix.runtime.arrays import (
    Array,
    Flags,
    Floats,
    Ints,
    Words,
    members_by_label,
    slices,
    stable_order,
)
from chemclassix.runtime.runners import Threads
from chemclassix.search import bits, protocol
from chemclassix.search.blockwise import scan_blocks
from chemclassix.search.guard import PlainGuard
from chemclassix.search.protocol import Guard, PairCounts, Pairs, Space, Window
from chemclassix.search.threshold import Threshold

if TYPE_CHECKING:
    from chemclassix.search.kernels.sliced_search import SlicedSearch


def load_kernels() -> None:
    """All at once, so that none is compiled later on a thread that Ctrl-C cannot stop."""
    from chemclassix.search.kernels import forest, pools, sliced_search  # noqa: F401


@dataclass(frozen=True)
class BitPool:
    counts: Ints
    size: int
    bits: int

    def __add__(self, other: "BitPool") -> "BitPool":
        return BitPool(self.counts + other.counts, self.size + other.size, self.bits + other.bits)


class TanimotoSpace:
    metric = "tanimoto"
    measure = "similarity"
    guarded_by_default = True
    bounded = True

    def __init__(self, rows: Words, pops: Ints | None = None) -> None:
        self.rows = rows
        self.pops = bits.pop_counts(rows) if pops is None else pops
        self.compiled = len(rows) > protocol.LARGEST_UNCOMPILED
        self._most_bits = int(self.pops.max(initial=0))
        self._kernel: SlicedSearch | None = None
        self.pair_cost = 1 + int(self.pops.sum()) // (128 * max(1, len(rows)))
        self.resolution: int | None = max(1, min(2 * self._most_bits, 64 * rows.shape[1])) ** 2

    @classmethod
    def sort(
        cls, rows: Words, *, by_structure: bool = False, collapse: bool = True
    ) -> tuple["TanimotoSpace", Ints]:
        """The rows as a space, sorted by pop-count, and the point that each row became."""
        if len(rows) > protocol.LARGEST_UNCOMPILED:
            from chemclassix.search.kernels.rows import survey

            pops, firsts = survey(rows)
        else:
            pops, firsts = bits.pop_counts(rows), bits.first_copies(rows)
        positions = np.arange(len(rows))
        # Empty fingerprints are at distance 1 even from each other.
        firsts = np.where(pops > 0, firsts, positions) if collapse else positions
        kept = np.flatnonzero(firsts == positions)
        if by_structure:
            as_bytes = rows[kept].view(f"S{rows.shape[1] * 8}").ravel()
            kept = kept[np.argsort(as_bytes, kind="stable")]
        kept = kept[stable_order(pops[kept])]
        point_of = np.empty(len(rows), np.int64)
        point_of[kept] = np.arange(len(kept))
        return cls(rows.take(kept, axis=0), pops[kept]), point_of[firsts]

    def __len__(self) -> int:
        return len(self.rows)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kernel": None}

    def prepare(self, threads: Threads | None = None) -> None:
        if self.compiled:
            self._loaded(threads)

    def _loaded(self, threads: Threads | None = None) -> "SlicedSearch":
        if self._kernel is None:
            load_kernels()
            from chemclassix.search.kernels import sliced_search

            self._kernel = sliced_search.SlicedSearch(self.rows, self.pops, threads or Threads())
        return self._kernel

    def window(self, queries: Ints, targets: Ints, limit: Threshold) -> Window:
        _, lowest, highest = bits.bounds(limit, self._most_bits)
        pops, query_pops = self.pops[targets], self.pops[queries]
        low, high = np.searchsorted(pops, lowest), np.searchsorted(pops, highest, "right")
        return low[query_pops], high[query_pops]

    def scan(
        self, queries: Ints, targets: Ints, limit: Threshold, window: Window, counts: PairCounts
    ) -> Iterator[Pairs]:
        bounds = bits.bounds(limit, self._most_bits)
        # A kernel that is not loaded yet is not worth loading for a few rows' worth of work.
        brief = self._kernel is None and len(queries) * len(targets) < 1 << 22
        if self.compiled and not brief:
            return self._loaded().scan(queries, targets, bounds, window, counts)

        def within(some: Ints, others: Ints) -> Flags:
            common = np.zeros((len(some), len(others)), np.int32)
            for ours, theirs in zip(self.rows[some].T, self.rows[others].T.copy(), strict=True):
                common += bits.word_pops(ours[:, None] & theirs)
            return common >= bounds.need[self.pops[some, None] + self.pops[others]]

        return scan_blocks(self, within, queries, targets, window, counts)

    def ladder(self, start: Threshold) -> Iterator[Threshold]:
        for percent in (50, 60, 66, 72, 78, 84, 90):
            if Fraction(percent, 100) >= start.value:
                yield Threshold(Fraction(percent, 100))
        yield Threshold(Fraction(1))

    def _overlap(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        first, second = np.broadcast_arrays(first, second)
        common = np.empty(len(first), np.int64)
        for part in slices(len(first), 4096):
            both = self.rows.take(first[part], axis=0) & self.rows.take(second[part], axis=0)
            common[part] = bits.pop_counts(both)
        return common, np.maximum(self.pops[first] + self.pops[second] - common, 1)

    def distances(self, first: Ints, second: Ints) -> Floats:
        common, union = self._overlap(first, second)
        return (union - common) / union

    def figures(self, first: Ints, second: Ints) -> Floats:
        common, union = self._overlap(first, second)
        return common / union

    def pool(self, points: Ints, weights: Ints) -> BitPool:
        counts = bits.bit_counts(self.rows[points], weights)
        return BitPool(counts, int(weights.sum()), int(counts.sum()))

    def pooled_distance(self, first: BitPool, second: BitPool) -> Fraction:
        common = int(first.counts @ second.counts)
        union = max(1, first.bits * second.size + second.bits * first.size - common)
        return Fraction(union - common, union)

    def reach(self, limit: Threshold) -> Fraction:
        return limit.value

    def guard(self, group_of: Ints, weights: Ints, limit: Threshold) -> Guard:
        if not self.compiled:
            return PlainGuard(self, group_of, weights, limit)
        from chemclassix.search.kernels.pools import PlaneGuard

        return PlaneGuard(self._loaded().rows, self.pops, group_of, weights, limit)

    def remoteness(self, labels: Ints, weights: Ints) -> Floats:
        if self.compiled:
            from chemclassix.search.kernels.pools import pooled_similarities

            return -pooled_similarities(self._loaded().rows, self.pops, labels, weights)
        costs = np.zeros(len(self))
        members, offsets = members_by_label(labels, int(labels.max(initial=-1)) + 1)
        for label in np.flatnonzero(np.diff(offsets) > 1):
            points = members[offsets[label] : offsets[label + 1]]
            pool = self.pool(points, weights[points])
            common = bits.unpack(self.rows[points]) @ pool.counts
            union = self.pops[points] * pool.size + pool.bits - common
            costs[points] = -common / np.maximum(union, 1)
        return costs

    def points_of(self, newcomers: Array) -> Ints:
        return np.where(newcomers.any(axis=1), bits.matches(self.rows, newcomers), -1)

    def with_newcomers(self, points: Ints, newcomers: Array) -> tuple[Space, Ints]:
        return self.sort(np.concatenate([self.rows[points], newcomers]), collapse=False)

    def state(self) -> dict[str, Array]:
        return {"rows": self.rows}
