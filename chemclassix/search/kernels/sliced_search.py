"""Exact Tanimoto range search on bit-sliced tiles. docs/algorithm.md derives the filter.

A target that must share `need` of a query's `a` bits can miss at most `a - need` of any subset
of them. So each query counts, for 512 targets at once, the hits among its rarest bits; only the
targets with few enough misses get a true pop-count.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types

from chemclassix.runtime.arrays import Ints, Words
from chemclassix.runtime.jit import FLOAT, INT, aligned_words, helper, kernel, reads, writes
from chemclassix.search.kernels import vectors as v
from chemclassix.search.kernels.rows import TILE, list_columns, slice_tile
from chemclassix.search.protocol import PairCounts, Pairs, Window

# Queries filtered before their survivors are checked, so that the filter never has to branch.
BATCH = 256
CAPACITY = BATCH * TILE + (1 << 16)
# A false survivor costs about this many columns; the prefix grows or shrinks to balance them.
SURVIVOR_COST = 48

# The scratch array: a survivor mask per query of the batch, then the high counter planes.
_HIGH, _SCRATCH = BATCH * 8, (BATCH + 32) * 8
# The cursor array, which lets a scan resume after its output has filled up.
_TILE, _QUERY, _SLACK, _COMPARED = range(4)


def scan(
    rows: Words,
    pops: Ints,
    queries: Ints,
    targets: Ints,
    need: Ints,
    window: Window,
    counts: PairCounts,
) -> Iterator[Pairs]:
    """`rows` are as `rarest_first` leaves them."""
    useful = window[1] > window[0]
    queries, low, high = queries[useful], window[0][useful], window[1][useful]
    if not len(queries):
        return
    flat, words = rows.view(np.int64).ravel(), rows.shape[1]
    query_pops, target_pops = pops[queries], pops[targets]
    starts = np.concatenate([[0], np.cumsum((query_pops + 7) & -8)])
    columns = np.empty(starts[-1] + 8, np.uint32)
    list_columns(flat, words, queries, starts, columns)
    tile_starts = np.arange(0, len(targets), TILE)
    first_query = np.searchsorted(high, tile_starts, "right")
    end_query = np.searchsorted(low, tile_starts + TILE)
    run_ends = np.cumsum(np.bincount(query_pops))
    tile, scratch = aligned_words(words * TILE + 8), aligned_words(_SCRATCH)
    cursor = np.array([0, 0, 200, 0])
    busy = np.zeros(BATCH // 8 + 1, np.int64)
    out = Pairs.blank(CAPACITY)  # reused: fresh pages would cost a third of a dense search
    while cursor[_TILE] < len(tile_starts):
        found = _scan(
            flat, words, need,
            queries, query_pops, low, columns, starts, run_ends,
            targets, target_pops, first_query, end_query,
            tile, scratch, busy.view(np.uint8), busy, cursor, *out,
        )  # fmt: skip
        yield out.head(found)
    counts.compared += int(cursor[_COMPARED])


@helper
def preset(bias: int) -> Any:
    """Counters that start at `bias`, so that they overflow on reaching the hits needed."""
    return (
        v.splat(-(bias & 1)),
        v.splat(-(bias >> 1 & 1)),
        v.splat(-(bias >> 2 & 1)),
        v.splat(-(bias >> 3 & 1)),
        v.splat(-(bias >> 4 & 1)),
        v.splat(-(bias >> 5 & 1)),
    )


@helper
def _many_hits(tile: Any, columns: Any, start: int, prefix: int, hits: int, scratch: Any) -> Any:
    """The targets with at least `hits` hits, for more than the 32 that fit in registers."""
    v.keep_loops_rolled()
    planes = v.bit_length(hits - 1) - 5
    bias = (32 << planes) - hits
    for plane in range(planes):
        v.store(scratch, _HIGH + plane * 8, v.splat(-(bias >> (plane + 5) & 1)))
    counter, reached = preset(bias & 31), v.splat(0)
    for part in range(start, start + prefix, 32):
        for at in range(part, min(part + 32, start + prefix), 8):
            counter = v.count_eight(tile, columns, at, counter)
        carry = counter[5]
        counter = (counter[0], counter[1], counter[2], counter[3], counter[4], v.splat(0))
        for plane in range(planes):
            held = v.load(scratch, _HIGH + plane * 8)
            v.store(scratch, _HIGH + plane * 8, v.differ(held, carry))
            carry = v.both(held, carry)
        reached = v.either(reached, carry)
    return reached


@helper
def bits_from(first: int) -> Any:
    """A word with bit `first` and all higher ones set."""
    return -1 << max(first, 0) if first < 64 else 0


@helper
def common_bits(rows: Any, words: int, a: int, b: int) -> Any:
    v.keep_loops_rolled()
    total = v.splat(0)
    for at in range(0, words, 8):
        shared = v.both(v.load(rows, a * words + at), v.load(rows, b * words + at))
        total = v.plus(total, v.lane_pops(shared))
    return v.lane_sum(total)


@kernel(
    reads(), INT, reads(),
    reads(), reads(), reads(), reads(types.uint32), reads(), reads(),
    reads(), reads(), reads(), reads(),
    writes(), writes(), writes(types.uint8), reads(), writes(),
    writes(), writes(), writes(FLOAT),
)  # fmt: skip
def _scan(
    rows: Any, words: int, need: Any,
    queries: Any, query_pops: Any, low: Any, columns: Any, starts: Any, run_ends: Any,
    targets: Any, target_pops: Any, first_query: Any, end_query: Any,
    tile: Any, scratch: Any, busy_bytes: Any, busy_words: Any, cursor: Any,
    out_queries: Any, out_targets: Any, out_distances: Any,
) -> int:  # fmt: skip
    v.keep_loops_rolled()
    found, slack = 0, cursor[_SLACK]
    for number in range(cursor[_TILE], len(first_query)):
        base, batch = number * TILE, max(cursor[_QUERY], first_query[number])
        if batch < end_query[number]:
            slice_tile(rows, words, targets, base, tile, 0)
        while batch < end_query[number]:
            if found + BATCH * TILE > len(out_queries):
                cursor[_TILE], cursor[_QUERY], cursor[_SLACK] = number, batch, slack
                return found

            # Filter. The queries of a batch have one pop-count, and so one prefix length.
            pop = query_pops[batch]
            size = min(BATCH, min(end_query[number], run_ends[pop]) - batch)
            misses = pop - need[pop + target_pops[max(base, low[batch])]]
            prefix = (min(pop, misses + 1 + (misses * slack >> 8)) + 7) & -8
            hits = min(prefix, pop) - misses
            start, stride = starts[batch], (pop + 7) & -8
            if hits <= 32:
                initial = preset(32 - hits)
                for member in range(size):
                    counter, at = initial, start + member * stride
                    end = at + prefix
                    # The lists outgrow the cache, and the CPU does not foresee this stride.
                    v.prefetch(columns, at + 32 * stride)
                    v.prefetch(columns, end - 1 + 32 * stride)
                    while at < end:
                        counter = v.count_eight(tile, columns, at, counter)
                        at += 8
                    v.store(scratch, member * 8, counter[5])
                    v.put(busy_bytes, member, v.busy_lanes(counter[5]))
            else:
                for member in range(size):
                    at = start + member * stride
                    survivors = _many_hits(tile, columns, at, prefix, hits, scratch)
                    v.store(scratch, member * 8, survivors)
                    v.put(busy_bytes, member, v.busy_lanes(survivors))
            for member in range(8):
                v.put(busy_bytes, size + member, 0)

            # List the survivors, in the unused part of the output, and send for the queries' rows.
            listed = found
            for eight in range((size + 7) >> 3):
                lanes = v.get(busy_words, eight)
                while lanes:
                    lane = eight * 64 + v.lowest_bit(lanes)
                    lanes &= lanes - 1
                    query, mask = batch + (lane >> 3), v.get(scratch, lane)
                    a, first = v.get(queries, query), base + (lane & 7) * 64
                    mask &= bits_from(v.get(low, query) - first)
                    mask &= ~bits_from(len(targets) - first)
                    v.prefetch(rows, a * words)
                    v.prefetch(rows, a * words + 8)
                    while mask:
                        v.put(out_queries, listed, a)
                        v.put(out_targets, listed, first + v.lowest_bit(mask))
                        mask &= mask - 1
                        listed += 1

            # Check them.
            cursor[_COMPARED] += listed - found
            for survivor in range(found, listed):
                a, position = v.get(out_queries, survivor), v.get(out_targets, survivor)
                b, total = v.get(targets, position), pop + v.get(target_pops, position)
                common = common_bits(rows, words, a, b)
                if common >= v.get(need, total):
                    union = max(total - common, 1)
                    v.put(out_queries, found, a)
                    v.put(out_targets, found, b)
                    v.put(out_distances, found, (union - common) / union)
                    found += 1

            waste = (listed - found) * SURVIVOR_COST // (size * prefix + 64)
            if waste == 0:
                slack = max(slack - 1, 0)
            elif prefix < pop:
                slack += min(8 * waste, 64)
            batch += size
        cursor[_QUERY] = 0
    cursor[_TILE] = len(first_query)
    return found
