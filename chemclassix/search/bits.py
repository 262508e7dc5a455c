"""Fingerprints as rows of 64-bit words; bit `k` is bit `k % 64` of word `k // 64`."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from chemclassix.runtime.arrays import Array, Ints, Words, slices
from chemclassix.search.threshold import Threshold


def to_words(packed: Array) -> Words:
    """Rows of little-endian bytes as rows of words, without a copy where the width allows."""
    spare = -packed.shape[1] % 8
    padded = np.pad(packed, ((0, 0), (0, spare))) if spare else np.ascontiguousarray(packed)
    return padded.view(np.uint64)


def unpack(rows: Words) -> Array:
    return np.unpackbits(rows.view(np.uint8), axis=1, bitorder="little")


def widened(rows: Words, words: int) -> Words:
    return rows if rows.shape[1] == words else np.pad(rows, ((0, 0), (0, words - rows.shape[1])))


def reordered(rows: Words, order: Ints) -> Words:
    """Column `k` becomes what `order[k]` was."""
    columns = np.concatenate([order, np.arange(len(order), 64 * rows.shape[1])])
    out = np.empty_like(rows)
    for part in slices(len(rows), 256):
        moved = unpack(np.ascontiguousarray(rows[part])).take(columns, axis=1)
        out[part] = np.packbits(moved, axis=1, bitorder="little").view(np.uint64)
    return out


def word_pops(words: Words) -> Array:
    if hasattr(np, "bitwise_count"):  # from NumPy 2
        return np.bitwise_count(words)
    one, two, four = (np.uint64(0xFFFFFFFFFFFFFFFF // part) for part in (3, 5, 17))
    words = words - (words >> np.uint64(1) & one)
    words = (words & two) + (words >> np.uint64(2) & two)
    words = (words + (words >> np.uint64(4))) & four
    return (words * np.uint64(0x0101010101010101) >> np.uint64(56)).astype(np.uint8)


def pop_counts(rows: Words) -> Ints:
    counts = np.empty(len(rows), np.int64)
    for part in slices(len(rows), 1 << 14):
        counts[part] = np.einsum("ij->i", word_pops(rows[part]), dtype=np.int32)
    return counts


def bit_counts(rows: Words, weights: Ints) -> Ints:
    """How many of the weighted rows have each bit."""
    counts = np.zeros(rows.shape[1] * 64, np.int64)
    for part in slices(len(rows), 1024):
        counts += np.einsum("i,ij->j", weights[part], unpack(rows[part]))
    return counts


def first_copies(rows: Words) -> Ints:
    """For each row, the position of the first row that equals it."""
    seen: dict[bytes, int] = {}
    firsts = [seen.setdefault(row.tobytes(), position) for position, row in enumerate(rows)]
    return np.array(firsts, np.int64)


class Bounds(NamedTuple):
    """A Tanimoto limit as integer tables."""

    # By the sum of two pop-counts: the fewest common bits that put a pair within the limit.
    need: Ints
    # By pop-count: the Baldi window, the pop-counts of possible partners, both ends included.
    lowest: Ints
    highest: Ints


@lru_cache(maxsize=64)
def bounds(limit: Threshold, most_bits: int) -> Bounds:
    sums = np.arange(2 * most_bits + 1)
    if limit.value >= 1:
        need = np.zeros_like(sums)
    else:
        # c / (s - c) >= p / q is c >= s p / (p + q).
        p, q = (1 - limit.value).as_integer_ratio()
        need = np.array([max(1, -(-total * p // (p + q))) for total in sums.tolist()])
        if limit.floating:
            exact, need = need, need + 1
            for common in (exact, np.maximum(exact - 1, 1)):
                passes = 1 - common / np.maximum(sums - common, 1) <= float(limit)
                need = np.where(passes, common, need)
    counts = np.arange(most_bits + 1)
    # A partner with b <= a bits can share b of them; one with more can share a.
    lowest = np.searchsorted(sums - need, counts, "left") - counts
    highest = np.searchsorted(need, counts, "right") - 1 - counts
    return Bounds(need, np.maximum(lowest, 0), highest)


def matches(rows: Words, wanted: Words) -> Ints:
    """For each wanted row, the position of the first of `rows` that equals it, or -1."""
    if rows.shape[1] != wanted.shape[1] or not len(wanted):
        return np.full(len(wanted), -1)
    factors = np.random.default_rng(0).integers(1 << 63, size=rows.shape[1], dtype=np.uint64)

    def hashes(some: Words) -> Words:
        return (some ^ some >> np.uint64(29)) @ (factors | np.uint64(1))

    known = np.sort(hashes(wanted))
    found: dict[bytes, int] = {}
    for part in slices(len(rows), 1 << 12):
        own = hashes(rows[part])
        for at in np.flatnonzero(known.take(np.searchsorted(known, own), mode="clip") == own):
            found.setdefault(rows[part.start + at].tobytes(), part.start + int(at))
    return np.array([found.get(row.tobytes(), -1) for row in wanted], np.int64)
