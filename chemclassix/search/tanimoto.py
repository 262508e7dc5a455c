"""The Tanimoto distance between bit fingerprints."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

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
from chemclassix.search import bit_lists, bits, protocol
from chemclassix.search.blockwise import scan_blocks
from chemclassix.search.guard import PlainGuard
from chemclassix.search.protocol import Guard, PairCounts, Pairs, Space, Window
from chemclassix.search.threshold import Threshold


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

    def __init__(
        self, rows: Words, pops: Ints | None = None, bit_order: Ints | None = None
    ) -> None:
        """With a `bit_order`, the rows are as the kernels need them: column `k` is that bit."""
        self.rows, self.bit_order = rows, bit_order
        self.pops = bits.pop_counts(rows) if pops is None else pops.astype(np.int64, copy=False)
        self.compiled = len(rows) > protocol.LARGEST_UNCOMPILED
        self._most_bits, self._ready = int(self.pops.max(initial=0)), False
        self.bit_width = 64 * rows.shape[1]
        self.pair_cost = 1 + int(self.pops.sum()) // (128 * max(1, len(rows)))
        self.resolution: int | None = max(1, min(2 * self._most_bits, 64 * rows.shape[1])) ** 2

    @classmethod
    def sort(
        cls,
        rows: Words,
        *,
        among: Ints | None = None,
        by_structure: bool = False,
        collapse: bool = True,
        threads: Threads | None = None,
    ) -> tuple["TanimotoSpace", Ints]:
        """The rows as a space, sorted by pop-count, and the point that each row became.

        Only those `among` are taken, if the others are empty. This makes the one copy of them.
        """
        if len(rows) > protocol.LARGEST_UNCOMPILED:
            from chemclassix.search.kernels.rows import survey

            pops, firsts = survey(rows)
        else:
            pops, firsts = bits.pop_counts(rows), bits.first_copies(rows)
        positions = np.arange(len(rows))
        # Empty fingerprints are at distance 1 even from each other.
        firsts = np.where(pops > 0, firsts, positions) if collapse else positions
        kept = (
            np.flatnonzero(firsts == positions) if among is None else among[firsts[among] == among]
        )
        del positions
        if by_structure:
            as_bytes = rows[kept].view(f"S{rows.shape[1] * 8}").ravel()
            kept = kept[np.argsort(as_bytes, kind="stable")]
        kept = kept[stable_order(pops[kept])]
        point_of = np.empty(len(rows), np.int64)
        point_of[kept] = np.arange(len(kept))
        point_of, pops = point_of[firsts if among is None else firsts[among]], pops[kept]
        del firsts
        if len(kept) <= protocol.LARGEST_UNCOMPILED:
            return cls(rows.take(kept, axis=0), pops), point_of
        from chemclassix.search.kernels.rows import rarest_first

        arranged, order = rarest_first(rows, kept, threads or Threads())
        return cls(arranged, pops, order), point_of

    def __len__(self) -> int:
        return len(self.rows)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_ready": False}

    @property
    def _listable(self) -> bool:
        large = len(self) >= bit_lists.SMALLEST_SPACE
        return self.compiled and large and self.rows.shape[1] <= bit_lists.MOST_WORDS

    def prepare(self, threads: Threads | None = None) -> None:
        if self._ready or not self.compiled:
            return
        load_kernels()
        if self._listable:
            from chemclassix.search.kernels import listed_search  # noqa: F401
        if self.bit_order is None:
            from chemclassix.search.kernels.rows import rarest_first

            everything = np.arange(len(self))
            self.rows, self.bit_order = rarest_first(self.rows, everything, threads or Threads())
            self.bit_width = 64 * self.rows.shape[1]
        self._ready = True

    def arranged(self, newcomers: Words) -> Words:
        """With their bits in this space's order. Bits past its width stay where they are."""
        width = max(newcomers.shape[1], self.rows.shape[1])
        if self.bit_order is None:
            return bits.widened(newcomers, width)
        return bits.reordered(bits.widened(newcomers, -(-width // 8) * 8), self.bit_order)

    def subspace(self, points: Ints) -> "TanimotoSpace":
        """Of ascending points."""
        return TanimotoSpace(self.rows.take(points, axis=0), self.pops[points], self.bit_order)

    def united(self, other: "TanimotoSpace") -> tuple["TanimotoSpace", Ints, Ints]:
        """With the points of one that has this bit order, and where each one's points are in it."""
        places = np.searchsorted(self.pops, other.pops, "right")
        theirs = places + np.arange(len(other))
        ours = np.delete(np.arange(len(self) + len(other)), theirs)
        width = max(self.rows.shape[1], other.rows.shape[1])
        rows = np.empty((len(ours) + len(theirs), width), np.uint64)
        whole = f"V{8 * width}"
        for points, space in ((ours, self), (theirs, other)):
            rows.view(whole).ravel()[points] = bits.widened(space.rows, width).view(whole).ravel()
        pops = np.insert(self.pops, places, other.pops)
        return TanimotoSpace(rows, pops, self.bit_order), ours, theirs

    def alike(self, newcomers: Words) -> "TanimotoSpace":
        """A space with this bit order, of rows that are sorted by pop-count."""
        return TanimotoSpace(self.arranged(newcomers), None, self.bit_order)

    def window(self, queries: Ints, targets: Ints, limit: Threshold) -> Window:
        _, lowest, highest = bits.bounds(limit, self._most_bits)
        pops, query_pops = self.pops[targets], self.pops[queries]
        low, high = np.searchsorted(pops, lowest), np.searchsorted(pops, highest, "right")
        return low[query_pops], high[query_pops]

    def parts(
        self, queries: Ints, targets: Ints, later: bool, limit: Threshold, count: int
    ) -> list[range]:
        if not self._ready or not self._listable or limit.value >= 1:
            return []
        bounds = bits.bounds(limit, self._most_bits)
        costs = bit_lists.costs(self.rows, self.pops, queries, targets, later, bounds)
        return [] if costs is None else bit_lists.ranges(costs, count)

    def _scan_lists(
        self,
        queries: Ints,
        targets: Ints,
        bounds: bits.Bounds,
        window: Window,
        counts: PairCounts,
        part: range,
    ) -> Iterator[Pairs]:
        from chemclassix.search.kernels import listed_search

        useful, pops = window[1] > window[0], self.pops
        queries, floors = queries[useful], targets[window[0][useful]]
        targets = targets[window[0][useful][0] : window[1][useful][-1]]
        ours, theirs = pops[queries], pops[targets]
        our_depths = bit_lists.depths(ours, pops[floors], bounds.need)
        their_depths = bit_lists.depths(
            theirs, np.maximum(bounds.lowest[theirs], ours[0]), bounds.need
        )
        return listed_search.scan(
            self.rows,
            pops,
            bounds.need,
            part,
            queries,
            floors,
            our_depths,
            targets,
            their_depths,
            counts,
        )

    def scan(
        self,
        queries: Ints,
        targets: Ints,
        limit: Threshold,
        window: Window,
        counts: PairCounts,
        part: range | None = None,
    ) -> Iterator[Pairs]:
        bounds = bits.bounds(limit, self._most_bits)
        if part is not None:
            return self._scan_lists(queries, targets, bounds, window, counts, part)
        # A kernel that is not loaded yet is not worth loading for a few rows' worth of work.
        brief = not self._ready and len(queries) * len(targets) < 1 << 22
        if self.compiled and not brief:
            self.prepare()
            from chemclassix.search.kernels import sliced_search

            return sliced_search.scan(
                self.rows, self.pops, queries, targets, bounds.need, window, counts
            )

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
        for part in slices(len(first), 2048):
            both = self.rows.take(first[part], axis=0)
            both &= self.rows.take(second[part], axis=0)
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

        self.prepare()
        return PlaneGuard(self.rows.view(np.int64), self.pops, group_of, weights, limit)

    def remoteness(self, labels: Ints, weights: Ints) -> Floats:
        if self.compiled:
            from chemclassix.search.kernels.pools import pooled_similarities

            self.prepare()
            return -pooled_similarities(self.rows.view(np.int64), self.pops, labels, weights)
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
        arranged, width = self.arranged(newcomers), self.rows.shape[1]
        possible = arranged.any(axis=1) & ~arranged[:, width:].any(axis=1)
        return np.where(possible, bits.matches(self.rows, arranged[:, :width]), -1)

    def with_newcomers(self, points: Ints, newcomers: Array) -> tuple[Space, Ints]:
        order = stable_order(bits.pop_counts(newcomers))
        space, ours, theirs = self.subspace(points).united(self.alike(newcomers[order]))
        return space, np.concatenate([ours, theirs[np.argsort(order)]])

    def state(self) -> dict[str, Array]:
        order = {} if self.bit_order is None else {"bit_order": self.bit_order}
        return {"rows": self.rows, **order}

    def is_consistent(self) -> bool:
        """For a space from a file."""
        order, words = self.bit_order, self.rows.shape[1]
        return (
            self.rows.dtype == np.uint64
            and self.rows.flags.c_contiguous
            and not (self.pops[1:] < self.pops[:-1]).any()
            and (
                order is None
                or (
                    words % 8 == 0
                    and len(order) <= 64 * words
                    and np.array_equal(np.sort(order), np.arange(len(order)))
                )
            )
        )
