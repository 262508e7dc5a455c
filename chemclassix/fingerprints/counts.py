"""Count fingerprints as bits: a column for each "at least c" of a feature.

The bits that two rows share then number the sum of their lesser counts, so the Tanimoto
similarity of the bits is exactly RDKit's of the counts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chemclassix.errors import InputError
from chemclassix.runtime.arrays import Array, Ints, slices

# Unfolded features, or counts in the thousands, would make rows of no use.
MOST_COLUMNS, MOST_BYTES = 1 << 20, 1 << 33
_SMALL_FEATURES = 1 << 24


class Layout(NamedTuple):
    # Per column. It is set if the feature's count is above the level.
    features: Array
    levels: Ints
    # Of the count vectors.
    length: int


class Entries(NamedTuple):
    """The counts that are not zero, row by row."""

    rows: Ints
    features: Array
    counts: Ints


def entries_of(binaries: Sequence[bytes]) -> tuple[Entries, int]:
    """From the `ToBinary` of RDKit's count vectors, empty for a missing one; and their length.

    That holds a version, the size of an index, the length, the number of entries and then those.
    """
    first = next((one for one in binaries if one), bytes([1, 0, 0, 0, 4]) + bytes(11))
    size = first[4]
    kind, head = first[4 : 8 + size], 8 + 2 * size
    if odd := [at for at, one in enumerate(binaries) if one and not one.startswith(kind, 4)]:
        raise InputError(
            f"mixed count vectors: that at position {odd[0]} has another length than the first"
        )
    bodies = [one[head:] for one in binaries]
    table = np.frombuffer(b"".join(bodies), [("feature", f"<u{size}"), ("count", "<i4")])
    lengths = np.fromiter(map(len, bodies), np.int64, len(bodies)) // (size + 4)
    rows = np.repeat(np.arange(len(bodies)), lengths)
    return Entries(rows, table["feature"], table["count"]), int.from_bytes(kind[4:], "little")


def as_bits(entries: Entries, count: int, length: int) -> tuple[Array, Layout]:
    """Packed rows for `count` inputs, with the columns in order of feature and level."""
    rows, features, counts = entries
    if len(counts) and counts.min() < 0:
        raise InputError(f"counts cannot be negative, as at position {rows[counts.argmin()]}")
    known: Array = np.arange(length if length <= _SMALL_FEATURES else 0)
    if not len(known):
        known, features = np.unique(features, return_inverse=True)
    most = np.zeros(len(known), np.int64)
    for part in slices(len(rows), 1 << 16):
        np.maximum.at(most, features[part].astype(np.int64), counts[part].astype(np.int64))
    width = int(most.sum())
    if width > MOST_COLUMNS or count * width > 8 * MOST_BYTES:
        raise InputError(
            f"these counts need {width:,} bits per molecule, which is too many; fold them to "
            "a fixed length with the generator's GetCountFingerprint"
        )
    firsts, words = most.cumsum() - most, max(1, -(-width // 64))
    packed = np.zeros(count * words, np.uint64)
    for part in slices(len(rows), 1 << 16):
        at = rows[part] * (64 * words) + firsts[features[part]]
        left = counts[part].astype(np.int64)
        while len(at):  # a run of ones, a word at a time
            taken = np.minimum(left, 64 - (at & 63))
            ones = np.where(
                taken > 0, ~np.uint64(0) >> (64 - taken).astype(np.uint64), np.uint64(0)
            )
            np.add.at(packed, at >> 6, ones << (at & 63).astype(np.uint64))
            more = np.flatnonzero(left > taken)
            at, left = at[more] + taken[more], left[more] - taken[more]
    levels = np.arange(width) - np.repeat(firsts, most)
    layout = Layout(np.repeat(known.astype(np.uint64), most), levels, length)
    return packed.view(np.uint8).reshape(count, 8 * words), layout


def relaid(packed: Array, layout: Layout, wanted: Layout) -> tuple[Array, Layout]:
    """The rows with the columns of `wanted`, followed by those that it lacks."""
    column_of = {key: at for at, key in enumerate(_keys(wanted))}
    places = np.array([column_of.setdefault(key, len(column_of)) for key in _keys(layout)], int)
    new = places >= len(wanted.levels)
    features, levels = (np.concatenate([wanted[n], layout[n][new]]) for n in (0, 1))  # type: ignore[index]
    rows = np.empty((len(packed), 8 * max(1, -(-len(levels) // 64))), np.uint8)
    sources = np.full(8 * rows.shape[1], len(places))
    sources[places] = np.arange(len(places))
    for part in slices(len(packed), 256):
        bits = np.unpackbits(packed[part], axis=1, count=len(places) + 1, bitorder="little")
        rows[part] = np.packbits(bits.take(sources, axis=1), axis=1, bitorder="little")
    return rows, Layout(features, levels, wanted.length)


def _keys(layout: Layout) -> list[tuple[int, int]]:
    return list(zip(layout.features.tolist(), layout.levels.tolist(), strict=True))


def as_counts(packed: Array, layout: Layout) -> Array:
    if layout.length > _SMALL_FEATURES:
        raise InputError("unfolded count fingerprints are too long for an array")
    counts = np.zeros((len(packed), layout.length), np.uint32)
    for part in slices(len(packed), 1024):
        rows, columns = np.nonzero(np.unpackbits(packed[part], axis=1, bitorder="little"))
        np.add.at(counts[part], (rows, layout.features[columns].astype(np.int64)), np.uint32(1))
    return counts
