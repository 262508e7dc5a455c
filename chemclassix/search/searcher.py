"""Cuts a search into blocks and hands them to threads."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, combinations, product
from typing import Any, NamedTuple, TypeVar

import numpy as np

from chemclassix.runtime.arrays import Array, Floats, Ints, best_by_key, slices
from chemclassix.runtime.progress import Advance, ignore
from chemclassix.runtime.runners import Threads
from chemclassix.runtime.spill import Folder
from chemclassix.search.protocol import PairCounts, Pairs, Space
from chemclassix.search.threshold import Threshold

T = TypeVar("T")
# Runs inside a task, on the worker: boils a block's pairs down to what the caller needs.
Digest = Callable[[Iterator[Pairs], Ints, Ints], T]

# Pairs per block. Small blocks drown in set-up; large ones delay Ctrl-C.
SMALLEST_BLOCK = 1 << 23
LARGEST_BLOCK = 1 << 31
# Pairs that a block should find at most, judged by a sample; it bounds a task's memory.
MOST_FOUND = 1 << 20
# A block that several tasks share by `Space.parts` gains from being large.
LARGEST_SHARED_BLOCK, PAIRS_PER_PART, MOST_PARTS = 1 << 38, 1 << 34, 128
WIDEST_BLOCK = 1 << 19


class Block(NamedTuple):
    queries: Ints
    targets: Ints
    # Only pairs with query < target count.
    later: bool
    # If several tasks share these points: this one's part of the scan, its number, and theirs.
    part: tuple[range, int, int] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Ascending points travel as their gaps, which mostly fit in a byte."""
        return _from_gaps, (_gaps(self.queries), _gaps(self.targets), self.later, self.part)


def _gaps(points: Ints) -> tuple[int, Array]:
    gaps = np.diff(points, prepend=points[0])
    return int(points[0]), gaps.astype(np.min_scalar_type(gaps.max()))


def _from_gaps(queries: tuple[int, Array], targets: tuple[int, Array], *rest: Any) -> Block:
    ours, theirs = (first + gaps.cumsum(dtype=np.int64) for first, gaps in (queries, targets))
    return Block(ours, theirs, *rest)


class Searcher:
    def __init__(
        self, space: Space, threads: Threads | None = None, temp_dir: Folder = None
    ) -> None:
        self.space, self.threads, self.temp_dir = space, threads or Threads(), temp_dir
        self.counts = PairCounts()

    def search(
        self,
        queries: Ints,
        targets: Ints | None,
        limit: Threshold,
        digest: Digest[T],
        advance: Advance = ignore,
    ) -> Iterator[T]:
        """Digest the pairs within `limit`; with no `targets`, each pair of queries once."""
        others = queries if targets is None else targets
        blocks = self.blocks(queries, others, targets is None, limit)
        return self.run(((block, limit, digest) for block in blocks), advance)

    def run(
        self, tasks: Iterable[tuple[Block, Threshold, Digest[T]]], advance: Advance = ignore
    ) -> Iterator[T]:
        for result, counts in self.threads.map(_search_block, self.space, tasks):
            self.counts.add(counts)
            advance(counts.asked)
            yield result

    def pairs(self, queries: Ints, targets: Ints | None, limit: Threshold) -> Pairs:
        return Pairs.joined(list(self.search(queries, targets, limit, all_pairs)))

    def nearest_within(self, queries: Ints, targets: Ints, limit: Threshold) -> tuple[Ints, Floats]:
        """Each query's nearest target (ties to the lowest) and the distance; else -1 and inf."""
        found = Pairs.joined(list(self.search(queries, targets, limit, _nearest_pairs)))
        rows = np.searchsorted(queries, found.queries)
        nearest, distances = best_by_key(rows, found.distances, found.targets, len(queries))
        return np.where(nearest < len(self.space), nearest, -1), distances

    def nearest(
        self, queries: Ints, targets: Ints, start: Threshold, advance: Advance = ignore
    ) -> Ints:
        """Each query's nearest target, however far. Tight limits go first: they prune best."""
        nearest = np.full(len(queries), -1)
        for limit in self.space.ladder(start):
            waiting = np.flatnonzero(nearest < 0)
            for part in slices(len(waiting), 1 << 16):
                found, _ = self.nearest_within(queries[waiting[part]], targets, limit)
                nearest[waiting[part]] = found
                advance(int((found >= 0).sum()))
        return nearest

    def blocks(
        self, queries: Ints, targets: Ints, later: bool, limit: Threshold
    ) -> Iterator[Block]:
        if not len(queries) or not len(targets):
            return
        total = len(queries) * len(targets) // (2 if later else 1)
        found = self.share_within(queries, targets, limit) if total > 16 * MOST_FOUND else 0.0
        tasks = (4 if later else 2) * self.threads.workers  # a triangle's blocks are uneven
        large = list(_tiles(queries, targets, later, LARGEST_SHARED_BLOCK))
        for block in large:
            pairs = (
                len(block.queries)
                * len(block.targets)
                // (2 if block.queries is block.targets else 1)
            )
            count = max(
                tasks // len(large), 1, pairs // PAIRS_PER_PART, int(pairs * found / MOST_FOUND)
            )
            worth_it = pairs > 256 * SMALLEST_BLOCK and count <= MOST_PARTS
            if worth_it and (parts := self.space.parts(*block[:3], limit, count)):
                yield from (
                    block._replace(part=(one, n, len(parts))) for n, one in enumerate(parts)
                )
                continue
            largest = LARGEST_BLOCK if self.space.compiled else SMALLEST_BLOCK
            area = min(largest // self.space.pair_cost, total // tasks)
            if area > 16 * MOST_FOUND:
                area = min(area, int(MOST_FOUND / found))
            area = max(area, SMALLEST_BLOCK // self.space.pair_cost, 1)
            yield from _tiles(*block[:3], area)

    def share_within(self, queries: Ints, targets: Ints, limit: Threshold) -> float:
        """From a sample; never 0."""
        sample = self.sample(
            queries, targets, min(1 << 15, max(2048, len(queries) * len(targets) >> 21))
        )
        return (np.count_nonzero(sample <= float(limit)) + 0.5) / len(sample)

    def sample(self, queries: Ints, targets: Ints, count: int) -> Floats:
        random = np.random.default_rng(0)
        return self.space.distances(random.choice(queries, count), random.choice(targets, count))


def _tiles(queries: Ints, targets: Ints, later: bool, area: int) -> Iterator[Block]:
    side = math.isqrt(area)
    if later and queries is targets:
        # Squares; the half-empty ones on the diagonal go last, so no worker waits for long.
        parts = [queries[part] for part in slices(len(queries), _even_step(len(queries), side))]
        pairs = chain(combinations(parts, 2), zip(parts, parts, strict=True))
        return (Block(*pair, later) for pair in pairs)
    height = _even_step(len(queries), max(side, area // len(targets)))
    width = _even_step(len(targets), min(area // height + 1, WIDEST_BLOCK))
    tiles = product(slices(len(queries), height), slices(len(targets), width))
    return (Block(queries[rows], targets[columns], later) for rows, columns in tiles)


def _even_step(length: int, longest: int) -> int:
    return -(-length // -(-length // longest))


def _search_block(
    space: Space, block: Block, limit: Threshold, digest: Digest[Any]
) -> tuple[Any, PairCounts]:
    queries, targets, later, part = block
    low, high = space.window(queries, targets, limit)
    asked = len(queries) * len(targets)
    if later and queries[-1] >= targets[0]:
        earlier = np.searchsorted(targets, queries, "right")
        low, asked = np.maximum(low, earlier), asked - int(earlier.sum())
    high = np.maximum(low, high)
    in_window = int((high - low).sum())
    bits, number, among = part or (None, 0, 1)
    counts = PairCounts((asked + number) // among, (in_window + number) // among)

    def counted() -> Iterator[Pairs]:
        if in_window:
            for pairs in space.scan(queries, targets, limit, (low, high), counts, bits):
                counts.within += len(pairs.queries)
                yield pairs

    return digest(counted(), queries, targets), counts


def all_pairs(chunks: Iterator[Pairs], queries: Ints, targets: Ints) -> Pairs:
    return Pairs.joined([copy.deepcopy(chunk) for chunk in chunks])


def _nearest_pairs(chunks: Iterator[Pairs], queries: Ints, targets: Ints) -> Pairs:
    best = Pairs.joined([])
    for chunk in chunks:
        found = Pairs.joined([best, chunk])
        rows = np.searchsorted(queries, found.queries)
        nearest, distances = best_by_key(rows, found.distances, found.targets, len(queries))
        best = Pairs(queries, nearest, distances).where(nearest <= targets[-1])
    return best
