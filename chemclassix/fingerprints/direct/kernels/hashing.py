"""Morgan's circular environments, hashed and folded as RDKit does."""

from typing import Any, NamedTuple

import numpy as np

from chemclassix.fingerprints.direct.kernels.elements import ISOTOPES, UNKNOWN_MASS
from chemclassix.fingerprints.direct.kernels.graph import (
    COVER_WORDS,
    MOST_ATOMS,
    MOST_ENVIRONMENTS,
    MOST_NEIGHBOURS,
)
from chemclassix.runtime.arrays import Array
from chemclassix.runtime.jit import helper

_LOW = 0xFFFFFFFF
_ABSENT = 1 << 40
_EMPTY = -1


class Environments(NamedTuple):
    """Room for one molecule. Environment `layer * atoms + atom` is that atom's at that radius."""

    codes: Array
    # The bonds that each covers, as a set of bits.
    covers: Array
    # Per atom: whether its environment still grows.
    growing: Array
    # A hash table of the environments that count, by the bonds that they cover.
    table: Array

    @classmethod
    def blank(cls) -> "Environments":
        return cls(
            np.empty(MOST_ENVIRONMENTS, np.int64),
            np.empty(COVER_WORDS, np.int64),
            np.empty(MOST_ATOMS, np.int64),
            np.empty(4 * MOST_ENVIRONMENTS, np.int16),
        )


@helper
def _combine(seed: int, value: int) -> Any:
    """Boost's `hash_combine` on 32 bits."""
    return (seed ^ (value + 0x9E3779B9 + (seed << 6) + (seed >> 2))) & _LOW


@helper
def _fold_in(row: Any, width: int, code: int, wanted: bool) -> None:
    bit = np.int64(np.uint32(code) % np.uint32(width)) & _LOW
    row[bit >> 3] |= wanted << (bit & 7)


@helper
def _pair(graph: Any, codes: Any, atom: int, k: int) -> Any:
    """The k-th bond's type above its neighbour's code. Past the last, stale entries are read."""
    at = np.uint64(MOST_NEIGHBOURS * atom + k)
    order = np.int64(graph.bonds[graph.edges[at]].order)
    present = k < graph.atoms[atom].degree
    pair = order << 32 | codes[graph.neighbours[at] * np.uint32(present)]
    return pair if present else _ABSENT


@helper
def _grown_code(graph: Any, codes: Any, atom: int, layer: int) -> Any:
    # A sorting network: the degree is too unpredictable to branch on.
    a, b = _pair(graph, codes, atom, 0), _pair(graph, codes, atom, 1)
    c, d = _pair(graph, codes, atom, 2), _pair(graph, codes, atom, 3)
    a, b, c, d = min(a, b), max(a, b), min(c, d), max(c, d)
    a, b, c, d = min(a, c), min(b, d), max(a, c), max(b, d)
    code = _combine(layer, codes[atom])
    for pair in (a, min(b, c), max(b, c), d):
        grown = _combine(code, _combine(_combine(0, pair >> 32), pair & _LOW))
        code = grown if pair != _ABSENT else code
    return code


@helper
def _grow_covers(graph: Any, room: Any, old: int, count: int, bond_count: int, words: int) -> None:
    """Word `w` of environment `e` is at `w * COVER_WORDS // words + e`."""
    for word in range(words):
        before = room.covers[word * (COVER_WORDS // words) + old :]
        after = before[count:]
        for atom in range(count):
            after[atom] = before[atom]
        for number in range(bond_count):
            a, b = graph.bonds[number].begin, graph.bonds[number].end
            own = np.int64(number >> 6 == word) << (number & 63)
            after[a] |= (own | before[b]) & -room.growing[a]
            after[b] |= (own | before[a]) & -room.growing[b]


@helper
def _claim(room: Any, new: int, atom: int, words: int, slots: int) -> None:
    """Of environments with the same bonds, the earliest layer's lowest code goes on growing."""
    ours, stride, key = new + atom, COVER_WORDS // words, 0
    for word in range(words):
        key = (key + room.covers[word * stride + ours]) * 0x2545F4914F6CDD1D
    slot = key >> 48 & (slots - 1)
    while room.table[slot] != _EMPTY:
        theirs, unlike = room.table[slot], 0
        for word in range(words):
            unlike |= room.covers[word * stride + ours] ^ room.covers[word * stride + theirs]
        if not unlike:
            if theirs < new or room.codes[theirs] <= room.codes[ours]:
                room.growing[atom] = 0
                return
            room.growing[theirs - new] = 0
            break
        slot = (slot + 1) & (slots - 1)
    room.table[slot] = ours


@helper
def set_bits(
    graph: Any, count: int, bond_count: int, fragment: int,
    radius: int, width: int, mass_shifts: Any, room: Any, row: Any,
) -> Any:  # fmt: skip
    """Those of one fragment, or with `fragment` 0 of all. False declines."""
    words, layers = bond_count // 64 + 1, min(radius, count)
    environments = count * (layers + 1)
    if environments > min(MOST_ENVIRONMENTS, COVER_WORDS // words):
        return False
    slots = 64
    while slots < 4 * environments:
        slots *= 2
    for slot in range(slots):
        room.table[slot] = _EMPTY

    for number in range(count):
        atom, shift = graph.atoms[number], 0
        if atom.isotope:
            if not 0 < atom.isotope < ISOTOPES:
                return False
            shift = mass_shifts[atom.element * ISOTOPES + atom.isotope]
            if shift == UNKNOWN_MASS:
                return False
        code = _combine(_combine(0, np.int64(atom.element)), atom.degree + atom.hydrogens)
        code = _combine(_combine(code, atom.hydrogens + atom.deuterium), atom.charge & _LOW)
        code = _combine(code, shift & _LOW)
        room.codes[number] = code = _combine(code, 1) if atom.in_ring else code
        wanted = (fragment == 0) | (fragment == atom.fragment)
        room.growing[number] = wanted & (atom.degree > 0)
        _fold_in(row, width, code, wanted)
    for word in range(words):
        for number in range(count):
            room.covers[word * (COVER_WORDS // words) + number] = 0

    for layer in range(layers):
        old, new = layer * count, (layer + 1) * count
        _grow_covers(graph, room, old, count, bond_count, words)
        before, after = room.codes[old:], room.codes[new:]
        for number in range(count):
            after[number] = _grown_code(graph, before, number, layer) & -room.growing[number]
        for number in range(count):
            if room.growing[number]:
                _claim(room, new, number, words, slots)
        for number in range(count):
            _fold_in(row, width, after[number], room.growing[number] != 0)
    return True
