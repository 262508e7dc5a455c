"""Lists points under each of their rarest bits."""

from typing import Any

import numpy as np
from numba import types

from chemclassix.runtime.arrays import Array, Ints
from chemclassix.runtime.jit import INT, kernel, reads, writes
from chemclassix.search.kernels import vectors as v
from chemclassix.search.kernels.sliced_search import bits_from

_ENTRIES = 1 << 18


def lists(rows: Array, words: int, points: Ints, depths: Ints, bits: range) -> tuple[Array, Ints]:
    """Per bit, the places in `points` of those that have it early; and where each list starts."""
    counts, found, done = np.zeros(len(bits) + 1, np.int64), [], 0
    while done < len(points):
        entries, cursor = np.empty(_ENTRIES + 64 * words, np.int64), np.array([done, 0])
        _enlist(rows, words, points, depths, bits.start, bits.stop, counts[1:], entries, cursor)
        found.append(entries[: cursor[1]])
        done = cursor[0]
    ends = counts.cumsum()
    places, slots = np.empty(ends[-1], np.int32), ends.copy()
    while found:
        _distribute(found.pop(0), slots, places)
    return places, ends


@kernel(reads(), writes(), writes(types.int32))
def _distribute(entries: Any, slots: Any, places: Any) -> None:
    for entry in entries:
        slot = v.get(slots, entry >> 32)
        v.put(places, slot, entry)
        v.put(slots, entry >> 32, slot + 1)


@kernel(reads(), INT, reads(), reads(), INT, INT, writes(), writes(), writes())
def _enlist(
    rows: Any, words: int, points: Any, depths: Any, first: int, end: int,
    counts: Any, entries: Any, cursor: Any,
) -> None:  # fmt: skip
    """An entry is a list and a place. `cursor` has the next place and the number of entries."""
    made = 0
    v.keep_loops_rolled()
    for place in range(cursor[0], len(points)):
        ahead = v.get(points, min(place + 12, len(points) - 1)) * words
        v.prefetch(rows, ahead)
        v.prefetch(rows, ahead + ((end - 1) >> 6))
        row, left = v.get(points, place) * words, v.get(depths, place)
        for index in range(first >> 6):
            left -= v.pop_count(v.get(rows, row + index))
        for index in range(first >> 6, (end + 63) >> 6):
            word, wanted = v.get(rows, row + index), bits_from(first - 64 * index)
            left -= v.pop_count(word & ~wanted)
            word &= wanted & ~bits_from(end - 64 * index)
            while (word != 0) & (left > 0):
                at = 64 * index + v.lowest_bit(word) - first
                v.put(entries, made, at << 32 | place)
                v.put(counts, at, v.get(counts, at) + 1)
                word, left, made = word & (word - 1), left - 1, made + 1
        cursor[0], cursor[1] = place + 1, made
        if made >= _ENTRIES:
            return
