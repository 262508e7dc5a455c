"""Per-bit member counts of many clusters, and the chain guard on top of them.

A cluster of `n` members keeps its counts as `n.bit_length()` bit planes, each as wide as a
fingerprint. A lone molecule is its own row, so memory stays linear, and a dot product of two
clusters' counts is a weighted sum of pop-counts.
"""

import threading
from typing import Any

import numpy as np
from numba import types

from chemclassix.runtime.arrays import Array, Flags, Floats, Ints, totals
from chemclassix.runtime.jit import FLOAT, INT, aligned_words, helper, kernel, reads, writes
from chemclassix.runtime.runners import Threads
from chemclassix.search.kernels import vectors as v
from chemclassix.search.threshold import Threshold

# A cluster's entry in the table: its first plane, its members, their bits, and a stamp that
# changes when it grows.
_PLACE, _SIZE, _BITS, _STAMP = range(4)
_REMEMBERED_REFUSALS = 1 << 16
_TOGETHER, _REFUSED, _CLOSE = range(3)
SMALLEST_BATCH, LARGEST_BATCH = 1 << 14, 1 << 19
# A batch doubles while fewer than one group in this many joins, and else halves.
CALM = 256


def _pool(
    rows: Array, pops: Ints, labels: Ints, weights: Ints, grows: bool
) -> tuple[Array, Array, int]:
    """The table and the planes of each label's points, and the number of planes in use."""
    count = int(labels.max(initial=-1)) + 1
    sizes = totals(labels, weights, count)
    depths = np.frexp(sizes)[1].astype(np.int64)
    table = aligned_words(4 * count).reshape(count, 4)
    table[:, _PLACE], table[:, _SIZE] = np.cumsum(depths) - depths, sizes
    table[:, _BITS], table[:, _STAMP] = totals(labels, weights * pops, count), np.arange(count)
    used, members = int(depths.sum()), int(sizes.sum())
    # A cluster moves when it needs another plane. No more than `members >> (k - 1)` clusters
    # ever move into `k` planes, and pages that are never written cost nothing.
    moves = sum(k * min(count, members >> (k - 1)) for k in range(2, members.bit_length() + 1))
    planes = aligned_words((used + moves * grows) * rows.shape[1])
    _add_rows(rows.ravel(), rows.shape[1], labels, weights, table.ravel(), planes)
    return table.ravel(), planes, used


class _Refusals(threading.local):
    """Pairs of clusters that were too far apart. Threads that shared one would stall each other."""

    def __init__(self) -> None:
        self.stamps = np.full(_REMEMBERED_REFUSALS, -1)


class PlaneGuard:
    """Most links are refused. So threads judge a batch against the clusters as they stand, and
    only the links that pass, or whose clusters grow meanwhile, are judged again in order."""

    anchored = 0

    def __init__(
        self, rows: Array, pops: Ints, group_of: Ints, weights: Ints, limit: Threshold
    ) -> None:
        table, planes, used = _pool(rows, pops, group_of, weights, grows=True)
        groups = len(table) // 4
        similarity = max(1 - limit.value, 0 * limit.value).limit_denominator(1 << 62)
        parents = np.arange(groups, dtype=np.uint32)
        self._state = (*similarity.as_integer_ratio(), parents, table, planes, rows.shape[1])
        self._refusals = _Refusals()
        # The next new plane, the next stamp, and per depth the first of a list of vacated places.
        self._next = np.array([used, groups, *[-1] * 64])
        self._groups, self._batch = groups, max(SMALLEST_BATCH, groups // 8)

    def offer(self, first: Ints, second: Ints, threads: Threads) -> Flags:
        joined, verdicts = np.zeros(len(first), bool), np.empty(len(first), np.uint8)
        ours, theirs = np.empty_like(first), np.empty_like(first)
        done = 0
        while done < len(first):
            batch = slice(done, done + self._batch)
            done = batch.stop
            links = first[batch], second[batch], ours[batch], theirs[batch], verdicts[batch]
            threads.split(self._screen, *links)
            changed, stamp = np.zeros(self._groups, bool), self._next[1]
            state = (*self._state, self._refusals.stamps)
            _offer(*state, *links[2:], changed, self._next, joined[batch], self.anchored)
            # Long batches spare hand-overs, but each join has some links judged twice.
            calm = (self._next[1] - stamp) * CALM < self._groups
            wanted = 2 * self._batch if calm else self._batch // 2
            self._batch = max(SMALLEST_BATCH, min(wanted, LARGEST_BATCH))
        return joined

    def _screen(self, *links: Array) -> None:
        _screen(*self._state, self._refusals.stamps, *links)


def pooled_similarities(rows: Array, pops: Ints, labels: Ints, weights: Ints) -> Floats:
    """Each point's similarity to its own cluster as a whole."""
    table, planes, _ = _pool(rows, pops, labels, weights, grows=False)
    similarities = np.empty(len(labels))
    _compare_rows(rows.ravel(), rows.shape[1], pops, labels, table, planes, similarities)
    return similarities


@helper
def _add(
    planes: Any, place: int, depth: int, addend: Any, start: int, height: int, words: int
) -> None:
    """Add the `height` planes of `addend` from `start` on to the `depth` from `place` on."""
    v.keep_loops_rolled()
    for at in range(0, words, 8):
        carry = v.splat(0)
        for plane in range(depth):
            term = v.load(addend, (start + plane) * words + at) if plane < height else v.splat(0)
            total, carry = v.full_add(v.load(planes, (place + plane) * words + at), term, carry)
            v.store(planes, (place + plane) * words + at, total)


@helper
def _dot(a: Any, a_start: int, a_depth: int, b: Any, b_start: int, b_depth: int, words: int) -> Any:
    v.keep_loops_rolled()
    total = v.splat(0)
    for a_plane in range(a_start + a_depth - 1, a_start - 1, -1):
        total = v.plus(total, total)
        for at in range(0, words, 8):
            ours, partial = v.load(a, a_plane * words + at), v.splat(0)
            for b_plane in range(b_start + b_depth - 1, b_start - 1, -1):
                shared = v.both(ours, v.load(b, b_plane * words + at))
                partial = v.plus(v.plus(partial, partial), v.lane_pops(shared))
            total = v.plus(total, partial)
    return v.lane_sum(total)


@helper
def _root(parents: Any, group: int) -> Any:
    root = v.get(parents, v.get(parents, group))
    while v.get(parents, root) != root:
        root = v.get(parents, root)
    if v.get(parents, group) != root:  # a write takes the cache line away from other threads
        v.put(parents, group, root)
    return root


@helper
def _fetch(table: Any, planes: Any, words: int, cluster: int) -> None:
    v.keep_loops_rolled()
    start = v.get(table, 4 * cluster + _PLACE) * words
    for at in range(0, min(128, v.bit_length(v.get(table, 4 * cluster + _SIZE)) * words), 16):
        v.prefetch(planes, start + at)
        v.prefetch(planes, start + at + 8)


@helper
def _close(
    numerator: int, denominator: int, table: Any, planes: Any, words: int, refusals: Any,
    a: int, b: int,
) -> Any:  # fmt: skip
    stamps = v.get(table, 4 * min(a, b) + _STAMP) << 31 | v.get(table, 4 * max(a, b) + _STAMP)
    slot = stamps * 0x2545F4914F6CDD1D >> 40 & (len(refusals) - 1)
    if v.get(refusals, slot) == stamps:
        return False
    a_size, b_size = v.get(table, 4 * a + _SIZE), v.get(table, 4 * b + _SIZE)
    a_place, b_place = v.get(table, 4 * a + _PLACE), v.get(table, 4 * b + _PLACE)
    common = _dot(
        planes, b_place, v.bit_length(b_size), planes, a_place, v.bit_length(a_size), words
    )
    union = v.get(table, 4 * a + _BITS) * b_size + v.get(table, 4 * b + _BITS) * a_size - common
    if v.product_at_least(common, denominator, union, numerator):
        return True
    v.put(refusals, slot, stamps)
    return False


@kernel(reads(), INT, reads(), reads(), reads(), writes())
def _add_rows(rows: Any, words: int, labels: Any, weights: Any, table: Any, planes: Any) -> None:
    v.keep_loops_rolled()
    for point in range(len(labels)):
        v.prefetch(table, 4 * labels[min(point + 16, len(labels) - 1)])
        _fetch(table, planes, words, labels[min(point + 8, len(labels) - 1)])
        entry, weight = 4 * labels[point], weights[point]
        place, depth = table[entry + _PLACE], v.bit_length(table[entry + _SIZE])
        while weight:
            shift = v.lowest_bit(weight)
            _add(planes, place + shift, depth - shift, rows, point, 1, words)
            weight &= weight - 1


@kernel(reads(), INT, reads(), reads(), reads(), reads(), writes(FLOAT))
def _compare_rows(
    rows: Any, words: int, pops: Any, labels: Any, table: Any, planes: Any, similarities: Any
) -> None:
    v.keep_loops_rolled()
    for point in range(len(labels)):
        v.prefetch(table, 4 * labels[min(point + 16, len(labels) - 1)])
        _fetch(table, planes, words, labels[min(point + 8, len(labels) - 1)])
        entry = 4 * labels[point]
        size = table[entry + _SIZE]
        common = _dot(rows, point, 1, planes, table[entry + _PLACE], v.bit_length(size), words)
        similarities[point] = common / max(pops[point] * size + table[entry + _BITS] - common, 1)


_STATE = INT, INT, writes(types.uint32), writes(), writes(), INT, writes()


@kernel(*_STATE, reads(), reads(), writes(), writes(), writes(types.uint8))
def _screen(
    numerator: int, denominator: int,
    parents: Any, table: Any, planes: Any, words: int, refusals: Any,
    first: Any, second: Any, ours: Any, theirs: Any, verdicts: Any,
) -> None:  # fmt: skip
    """Each link's two clusters, and the verdict. It changes no cluster."""
    v.keep_loops_rolled()
    last = len(first) - 1
    for link in range(len(first)):
        ours[link], theirs[link] = _root(parents, first[link]), _root(parents, second[link])
    for link in range(len(first)):
        v.prefetch(table, 4 * v.get(ours, min(link + 16, last)))
        v.prefetch(table, 4 * v.get(theirs, min(link + 16, last)))
        a, b = v.get(ours, min(link + 6, last)), v.get(theirs, min(link + 6, last))
        if a != b:
            _fetch(table, planes, words, a)
            _fetch(table, planes, words, b)
        a, b, verdict = v.get(ours, link), v.get(theirs, link), _TOGETHER
        if a != b:
            close = _close(numerator, denominator, table, planes, words, refusals, a, b)
            verdict = _CLOSE if close else _REFUSED
        v.put(verdicts, link, verdict)


@kernel(
    *_STATE, reads(), reads(), reads(types.uint8),
    writes(types.boolean), writes(), writes(types.boolean), INT,
)  # fmt: skip
def _offer(
    numerator: int, denominator: int,
    parents: Any, table: Any, planes: Any, words: int, refusals: Any,
    ours: Any, theirs: Any, verdicts: Any, changed: Any, following: Any, joined: Any,
    anchored: int,
) -> None:  # fmt: skip
    v.keep_loops_rolled()
    last = len(ours) - 1
    for link in range(len(ours)):
        ahead = min(link + 24, last)
        if v.get(verdicts, ahead) == _CLOSE:
            _fetch(table, planes, words, v.get(ours, ahead))
            _fetch(table, planes, words, v.get(theirs, ahead))
        a, b, verdict = v.get(ours, link), v.get(theirs, link), v.get(verdicts, link)
        stale = v.get(changed, a) | v.get(changed, b)
        if verdict == _TOGETHER or (verdict == _REFUSED and not stale):
            continue
        a, b = _root(parents, a), _root(parents, b)
        if (
            a == b
            or max(a, b) < anchored
            or (stale and not _close(numerator, denominator, table, planes, words, refusals, a, b))
        ):
            continue
        if v.get(table, 4 * a + _SIZE) < v.get(table, 4 * b + _SIZE):
            a, b = b, a
        a_place, a_size, a_bits = table[4 * a + _PLACE], table[4 * a + _SIZE], table[4 * a + _BITS]
        b_place, b_size, b_bits = table[4 * b + _PLACE], table[4 * b + _SIZE], table[4 * b + _BITS]
        a_depth, b_depth = v.bit_length(a_size), v.bit_length(b_size)
        depth = v.bit_length(a_size + b_size)
        if depth > a_depth:
            place = following[2 + depth]
            if place < 0:
                place, following[0] = following[0], following[0] + depth
            else:
                following[2 + depth] = planes[place * words]
            for at in range(0, depth * words, 8):
                held = at < a_depth * words
                v.store(
                    planes,
                    place * words + at,
                    v.load(planes, a_place * words + at) if held else v.splat(0),
                )
            planes[a_place * words], following[2 + a_depth] = following[2 + a_depth], a_place
            a_place = place
        _add(planes, a_place, depth, planes, b_place, b_depth, words)
        planes[b_place * words], following[2 + b_depth] = following[2 + b_depth], b_place
        if b < anchored:  # it stays the root, which is how it is known
            a, b = b, a
        table[4 * a + _PLACE], table[4 * a + _SIZE] = a_place, a_size + b_size
        table[4 * a + _BITS], table[4 * a + _STAMP] = a_bits + b_bits, following[1]
        following[1] += 1
        parents[b], joined[link], changed[a], changed[b] = a, True, True, True
