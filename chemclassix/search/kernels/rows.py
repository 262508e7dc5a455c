"""Compiled passes over packed rows: pop-counts, duplicates, transposing and bit lists."""

from typing import Any

import numpy as np
from numba import types

from chemclassix.runtime.arrays import Array, Ints, Words
from chemclassix.runtime.jit import INT, aligned_words, helper, kernel, reads, writes
from chemclassix.runtime.runners import Threads
from chemclassix.search import bits
from chemclassix.search.kernels import vectors as v

TILE = 512


def survey(rows: Words) -> tuple[Ints, Ints]:
    """Each row's pop-count, and the position of the first row that equals it."""
    pops, hashes, firsts = (np.empty(len(rows), np.int64) for _ in range(3))
    table = np.zeros(2 << len(rows).bit_length(), np.int64)
    _survey(rows.view(np.int64).ravel(), rows.shape[1], pops, hashes, table, firsts)
    return pops, firsts


@kernel(reads(), INT, writes(), writes(), writes(), writes())
def _survey(rows: Any, words: int, pops: Any, hashes: Any, table: Any, firsts: Any) -> None:
    for row in range(len(pops)):
        pop = mixed = 0
        for at in range(row * words, (row + 1) * words):
            word = v.get(rows, at)
            pop += v.pop_count(word)
            mixed = (mixed ^ word) * 0x2545F4914F6CDD1D
            mixed ^= mixed >> 29 & 0x7FFFFFFFF
        pops[row], hashes[row] = pop, mixed * 0x2545F4914F6CDD1D >> 24
    last_slot = len(table) - 1
    for row in range(len(pops)):
        v.prefetch(table, hashes[min(row + 16, len(pops) - 1)] & last_slot)
        slot, first = hashes[row] & last_slot, row
        while table[slot]:
            other = table[slot] - 1
            if hashes[other] == hashes[row]:
                unequal = 0
                for at in range(words):
                    unequal |= v.get(rows, row * words + at) ^ v.get(rows, other * words + at)
                if not unequal:
                    first = other
                    break
            slot = (slot + 1) & last_slot
        table[slot], firsts[row] = first + 1, first


@helper
def transpose(tile: Any, skipped: int, words: int) -> None:
    """Transpose every 64 x 64 block of bits in place, eight blocks at a time."""
    v.keep_loops_rolled()
    for block in range(skipped * TILE, words * TILE, TILE):
        span, keep = 32, 0xFFFFFFFF
        while span:
            mask = v.splat(keep)
            for pair in range(32):
                low = block + (pair + (pair & -span)) * 8
                a, b = v.load(tile, low), v.load(tile, low + span * 8)
                swapped = v.both(v.differ(v.shift_down(a, span), b), mask)
                v.store(tile, low, v.differ(a, v.shift_up(swapped, span)))
                v.store(tile, low + span * 8, v.differ(b, swapped))
            span >>= 1
            keep ^= keep << span


@helper
def slice_tile(rows: Any, words: int, points: Any, first: int, tile: Any, skipped: int) -> None:
    """Turn the 512 points from `first` on into one 512-bit column per fingerprint bit.

    Point `first + 64 * lane + bit` becomes that bit of that lane. The last point fills up.
    The first `skipped` words are left out.
    """
    v.keep_loops_rolled()
    last = len(points) - 1
    for bit in range(64):
        for lane in range(8):
            ahead = v.get(points, min(first + 64 * lane + bit + 3, last)) * words
            v.prefetch(rows, ahead + skipped)
            v.prefetch(rows, ahead + 8)
        starts = v.row_starts(points, first + bit, last, words)
        for word in range(skipped, words):
            v.store(tile, word * TILE + bit * 8, v.gather(rows, word, starts))
    transpose(tile, skipped, words)


def rarest_first(rows: Words, points: Ints, threads: Threads) -> tuple[Words, Ints]:
    """These rows, padded to whole vectors, with their bits from rare to common; and that order."""
    count, words = len(points), rows.shape[1]
    padded = -(-words // v.LANES) * v.LANES
    sample = rows[points[:: max(1, count // 4096, count * words >> 17)]]
    order = np.argsort(bits.unpack(sample).sum(axis=0, dtype=np.int32), kind="stable")
    reordered = aligned_words(count * padded).reshape(count, padded)

    def reorder(some: Ints, out: Array) -> None:
        tiles = aligned_words(words * TILE), aligned_words(words * TILE)
        _reorder(rows.view(np.int64).ravel(), words, some, order, *tiles, out.ravel(), padded)

    threads.split(reorder, points, reordered)
    return reordered.view(np.uint64), order


@kernel(reads(), INT, reads(), reads(), writes(), writes(), writes(), INT)
def _reorder(
    rows: Any, words: int, points: Any, order: Any, tile: Any, moved: Any, out: Any, padded: int
) -> None:
    v.keep_loops_rolled()
    for first in range(0, len(points), TILE):
        slice_tile(rows, words, points, first, tile, 0)
        for column in range(len(order)):
            v.store(moved, column * 8, v.load(tile, order[column] * 8))
        transpose(moved, 0, words)
        # Whole cache lines at a time: a row's words lie 4 kB apart, and would evict each other.
        for bit in range(64):
            for word in range(words):
                for member in range(bit, min(TILE, len(points) - first), 64):
                    value = v.get(moved, word * TILE + bit * 8 + (member >> 6))
                    v.put(out, (first + member) * padded + word, value)


@kernel(reads(), INT, reads(), reads(), writes(types.uint32))
def list_columns(rows: Any, words: int, points: Any, starts: Any, columns: Any) -> None:
    """Write where in a tile each point's bits are, filled up with the empty last column."""
    for position in range(len(points)):
        at, row = starts[position], points[position] * words
        v.prefetch(rows, points[min(position + 8, len(points) - 1)] * words)
        for index in range(words):
            word = v.get(rows, row + index)
            end = at + v.pop_count(word)
            while True:  # four at a time, past the end: cheaper than a mispredicted branch
                for step in range(4):
                    v.put(columns, at + step, index * TILE + v.lowest_bit(word) * 8)
                    word &= word - 1
                at += 4
                if at >= end:
                    break
            at = end
        for step in range(8):
            v.put(columns, at + step, words * TILE)
