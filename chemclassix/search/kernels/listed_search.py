"""The bit-sliced search, among molecules that share a rare bit. docs/algorithm.md derives it.

Two molecules within the limit have a rarest bit in common, and it comes early in both. So for
each bit, only those that have it early are searched, each pair under the assumption that all
rarer bits were misses. That leaves few pairs, and few misses to allow each.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types

from chemclassix.runtime.arrays import Ints, Words
from chemclassix.runtime.jit import FLOAT, INT, aligned_words, helper, kernel, reads, writes
from chemclassix.search.kernels import vectors as v
from chemclassix.search.kernels.listing import lists
from chemclassix.search.kernels.rows import TILE, slice_tile
from chemclassix.search.kernels.sliced_search import BATCH, CAPACITY, bits_from, common_bits
from chemclassix.search.protocol import PairCounts, Pairs

# A query's columns beyond its allowed misses. With rounding, the hits needed fit in five bits.
MOST_SLACK = 24
SURVIVOR_COST = 150
# What is known of a query in a list: its point and pop-count, its bits after the list's, the
# misses that it can afford among them, and the lowest target that counts.
_POINT, _POP, _AFTER, _MISSES, _FLOOR, _FACTS = range(6)
_TILE, _QUERY, _SLACK, _COMPARED, _FOUND = range(5)
# By the hits needed: six planes that start a counter so that it overflows on reaching them.
_PRESETS = -((32 - np.arange(33))[:, None] >> np.arange(8) & 1).ravel()


def scan(
    rows: Words, pops: Ints, need: Ints, bits: range,
    queries: Ints, floors: Ints, query_depths: Ints, targets: Ints, target_depths: Ints,
    counts: PairCounts,
) -> Iterator[Pairs]:  # fmt: skip
    """The pairs whose rarest common bit is in `bits`. A point is listed under `depths` bits."""
    flat, words = rows.view(np.int64).ravel(), rows.shape[1]
    ours, our_ends = lists(flat, words, queries, query_depths, bits)
    theirs, their_ends = lists(flat, words, targets, target_depths, bits)
    longest, stride = (
        int(np.diff(our_ends).max()),
        ((int(query_depths.max()) + MOST_SLACK + 7) & -8) + 4,
    )
    facts, columns = (
        np.empty(longest * _FACTS, np.int32),
        np.empty(longest * stride + 80, np.uint16),
    )
    known = np.stack([queries, pops[queries], floors, pops[floors]], 1, dtype=np.int32).ravel()
    tile, scratch = aligned_words(words * TILE + 8), aligned_words(BATCH * 8 + 80)
    busy, cursor = np.zeros(BATCH // 8 + 1, np.int64), np.array([0, 0, 200, 0, 0])
    out = Pairs.blank(CAPACITY)
    for at, bit in enumerate(bits):
        members = ours[our_ends[at] : our_ends[at + 1]]
        others = targets[theirs[their_ends[at] : their_ends[at + 1]]]
        if not len(members) or not len(others):
            continue
        _describe(flat, words, need, bit, members, known, facts, columns, stride, scratch)
        cursor[_TILE] = 0
        while not _scan(
            flat, words, need, pops, bit, len(members), facts, columns, stride, others, _PRESETS,
            tile, scratch, busy.view(np.uint8), busy, cursor, *out,
        ):  # fmt: skip
            yield out.head(cursor[_FOUND])
            cursor[_FOUND] = 0
    yield out.head(cursor[_FOUND])
    counts.compared += int(cursor[_COMPARED])


@kernel(
    reads(), INT, reads(), INT, reads(types.int32), reads(types.int32),
    writes(types.int32), writes(types.uint16), INT, writes(),
)  # fmt: skip
def _describe(
    rows: Any, words: int, need: Any, bit: int,
    members: Any, known: Any,
    facts: Any, columns: Any, stride: int, scratch: Any,
) -> None:  # fmt: skip
    """Each batch is put in order of misses, so that the filter's branches are predictable.

    `known` has four numbers per query: its point and its lowest target, each with its pop-count.
    """
    v.keep_loops_rolled()
    later, slots = bits_from((bit & 63) + 1), 2 * BATCH
    for batch in range(0, len(members), BATCH):
        size = min(BATCH, len(members) - batch)
        for level in range(33):
            v.put(scratch, slots + level, 0)
        for member in range(size):
            far = v.get(members, min(batch + member + 24, len(members) - 1))
            v.prefetch(known, 4 * far)
            ahead = v.get(members, min(batch + member + 12, len(members) - 1))
            v.prefetch(rows, v.get(known, 4 * ahead) * words + (bit >> 6))
            v.prefetch(rows, v.get(known, 4 * ahead) * words + words - 1)
            place = v.get(members, batch + member)
            row = v.get(known, 4 * place) * words
            after = v.pop_count(v.get(rows, row + (bit >> 6)) & later)
            for index in range((bit >> 6) + 1, words):
                after += v.pop_count(v.get(rows, row + index))
            misses = (
                after + 1 - v.get(need, v.get(known, 4 * place + 1) + v.get(known, 4 * place + 3))
            )
            v.put(scratch, member, after)
            v.put(scratch, BATCH + member, misses)
            level = slots + min(misses, 31) + 1
            v.put(scratch, level, v.get(scratch, level) + 1)
        for level in range(slots, slots + 32):
            v.put(scratch, level + 1, v.get(scratch, level + 1) + v.get(scratch, level))
        for member in range(size):
            place, misses = v.get(members, batch + member), v.get(scratch, BATCH + member)
            level = slots + min(misses, 31)
            entry = batch + v.get(scratch, level)
            v.put(scratch, level, entry - batch + 1)
            v.put(facts, entry * _FACTS + _POINT, v.get(known, 4 * place))
            v.put(facts, entry * _FACTS + _POP, v.get(known, 4 * place + 1))
            v.put(facts, entry * _FACTS + _AFTER, v.get(scratch, member))
            v.put(facts, entry * _FACTS + _MISSES, misses)
            v.put(facts, entry * _FACTS + _FLOOR, v.get(known, 4 * place + 2))
            row, at = v.get(known, 4 * place) * words, entry * stride
            end, keep = at + ((misses + MOST_SLACK + 8) & -8), later
            for index in range(bit >> 6, words):
                word, keep = v.get(rows, row + index) & keep, -1
                stop = min(end, at + v.pop_count(word))
                while True:  # four at a time, past the end, as in `list_columns`
                    for step in range(4):
                        v.put(columns, at + step, index * TILE + v.lowest_bit(word) * 8)
                        word &= word - 1
                    at += 4
                    if at >= stop:
                        break
                at = stop
                if at == end:
                    break
            for slot in range(at, end):
                v.put(columns, slot, words * TILE)


@helper
def _is_rarest_common(rows: Any, words: int, a: int, b: int, bit: int) -> Any:
    v.keep_loops_rolled()
    last = bit >> 6
    rarer = v.get(rows, a * words + last) & v.get(rows, b * words + last) & ~(-1 << (bit & 63))
    for index in range(last):
        rarer |= v.get(rows, a * words + index) & v.get(rows, b * words + index)
    return rarer == 0


@kernel(
    reads(), INT, reads(), reads(), INT, INT, reads(types.int32), reads(types.uint16), INT,
    reads(), reads(), writes(), writes(), writes(types.uint8), reads(), writes(),
    writes(), writes(), writes(FLOAT),
)  # fmt: skip
def _scan(
    rows: Any, words: int, need: Any, pops: Any, bit: int,
    count: int, facts: Any, columns: Any, stride: int, targets: Any, presets: Any,
    tile: Any, scratch: Any, busy_bytes: Any, busy_words: Any, cursor: Any,
    out_queries: Any, out_targets: Any, out_distances: Any,
) -> bool:  # fmt: skip
    """False if it has to be called again, once the output has been emptied."""
    v.keep_loops_rolled()
    found, slack = cursor[_FOUND], cursor[_SLACK]
    for base in range(cursor[_TILE], len(targets), TILE):
        smallest = v.get(pops, v.get(targets, base))
        last = v.get(targets, min(base + TILE, len(targets)) - 1)
        slice_tile(rows, words, targets, base, tile, bit >> 6)
        for batch in range(cursor[_QUERY], count, BATCH):
            if found + BATCH * TILE > len(out_queries):
                cursor[_TILE], cursor[_QUERY], cursor[_SLACK] = base, batch, slack
                cursor[_FOUND] = found
                return False
            size, used, reached = min(BATCH, count - batch), 0, False
            for member in range(size):
                entry = (batch + member) * _FACTS
                after = v.get(facts, entry + _AFTER)
                misses = after + 1 - v.get(need, v.get(facts, entry + _POP) + smallest)
                misses, lanes = min(misses, v.get(facts, entry + _MISSES)), 0
                in_reach = v.get(facts, entry + _FLOOR) <= last
                reached |= in_reach
                if (misses >= 0) & in_reach:
                    prefix = (misses + min((misses + 6) * slack >> 8, MOST_SLACK) + 8) & -8
                    preset = 8 * max(0, min(prefix, after) - misses)
                    counter = (
                        v.splat(v.get(presets, preset)),
                        v.splat(v.get(presets, preset + 1)),
                        v.splat(v.get(presets, preset + 2)),
                        v.splat(v.get(presets, preset + 3)),
                        v.splat(v.get(presets, preset + 4)),
                        v.splat(v.get(presets, preset + 5)),
                    )
                    at = (batch + member) * stride
                    end = at + prefix
                    while at < end:
                        counter = v.count_eight(tile, columns, at, counter)
                        at += 8
                    v.store(scratch, member * 8, counter[5])
                    lanes, used = v.busy_lanes(counter[5]), used + prefix
                v.put(busy_bytes, member, lanes)
            if not reached:  # nor will any later batch be
                break
            for member in range(8):
                v.put(busy_bytes, size + member, 0)

            # List the survivors, in the unused part of the output, and send for their rows.
            listed = found
            for eight in range((size + 7) >> 3):
                lanes = v.get(busy_words, eight)
                while lanes:
                    lane = eight * 64 + v.lowest_bit(lanes)
                    lanes &= lanes - 1
                    entry, first = (batch + (lane >> 3)) * _FACTS, base + (lane & 7) * 64
                    mask = v.get(scratch, lane) & ~bits_from(len(targets) - first)
                    a = v.get(facts, entry + _POINT)
                    v.prefetch(rows, a * words)
                    v.prefetch(rows, a * words + 8)
                    while mask:
                        b = v.get(targets, first + v.lowest_bit(mask))
                        v.put(out_queries, listed, entry)
                        v.put(out_targets, listed, b)
                        v.prefetch(rows, b * words)
                        v.prefetch(rows, b * words + 8)
                        v.prefetch(pops, b)
                        mask &= mask - 1
                        listed += b >= v.get(facts, entry + _FLOOR)

            # Check them. A pair counts only under its rarest common bit.
            cursor[_COMPARED] += listed - found
            wasted = 0
            for survivor in range(found, listed):
                entry, b = v.get(out_queries, survivor), v.get(out_targets, survivor)
                a, total = v.get(facts, entry + _POINT), v.get(facts, entry + _POP) + v.get(pops, b)
                common = common_bits(rows, words, a, b)
                if common < v.get(need, total):
                    wasted += 1
                elif _is_rarest_common(rows, words, a, b, bit):
                    union = total - common
                    v.put(out_queries, found, a)
                    v.put(out_targets, found, b)
                    v.put(out_distances, found, (union - common) / union)
                    found += 1
            waste = wasted * SURVIVOR_COST // (used + 64)
            slack = min(slack + min(4 * waste, 32), 1024) if waste else max(slack - 1, 0)
        cursor[_QUERY] = 0
    cursor[_SLACK], cursor[_FOUND] = slack, found
    return True
