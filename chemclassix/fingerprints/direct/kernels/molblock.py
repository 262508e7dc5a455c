"""The V2000 front end. It takes only blocks that keep to the format's columns."""

from typing import Any

import numpy as np

from chemclassix.fingerprints.direct.kernels import characters as char
from chemclassix.fingerprints.direct.kernels.elements import HYDROGEN, NUMBER
from chemclassix.fingerprints.direct.kernels.graph import (
    AROMATIC,
    MOST_ATOMS,
    NOT_STATED,
    TRIPLE,
    WRITTEN,
    Written,
)
from chemclassix.runtime.arrays import Array, Ints
from chemclassix.runtime.jit import BYTE, helper, kernel, reads, writes

_BAD = -(1 << 40)
_SHORTEST_LINE = 9
# A mass difference in the atom block counts only if no `M  ISO` line follows.
_AWAITS_ISOTOPE = -1
# In ten-thousandths. RDKit cannot find the stereochemistry around a bond that has no length.
_SHORTEST_BOND = 500
_V2000, _END, _CHARGE, _ISOTOPE = (
    int.from_bytes(word, "little") for word in (b" V2000", b"M  END", b"M  CHG", b"M  ISO")
)


def read(data: Array, starts: Ints, ends: Ints) -> Written:
    room = int(np.minimum((ends - starts) // _SHORTEST_LINE, MOST_ATOMS).sum())
    written = Written.for_records(len(starts), room)
    _read_all(data, starts, ends, written, np.empty(2 * MOST_ATOMS, int))
    return written


@helper
def _line(text: Any, at: int, end: int) -> tuple[int, int]:
    """Its length and the next line's start. The length is -1 if a control character is in it."""
    stop = at
    while stop < end and (text[stop] >= char.SPACE or text[stop] == char.TAB):
        stop += 1
    after = stop + (stop < end and text[stop] == char.CR)
    if after < end and text[after] != char.LF:
        return -1, end
    return stop - at, min(after + 1, end)


@helper
def _word(text: Any, at: int) -> Any:
    word: Any = 0
    for place in range(6):
        word |= np.int64(text[at + place]) << 8 * place
    return word


@helper
def _number(text: Any, at: int, end: int) -> Any:
    """A whole number set flush right, 0 for blanks, or _BAD."""
    while at < end and text[at] == char.SPACE:
        at += 1
    negative = at + 1 < end and text[at] == char.MINUS
    value = 0
    for place in range(at + negative, end):
        if not 0 <= text[place] - char.ZERO <= 9:
            return _BAD
        value = 10 * value + text[place] - char.ZERO
    return -value if negative else value


@helper
def _field(text: Any, line: int, length: int, column: int) -> Any:
    """The three columns from `column` on; 0 if the line ends before them."""
    if column + 3 <= length:
        return _number(text, line + column, line + column + 3)
    return _BAD if column < length and text[line + length - 1] != char.SPACE else 0


@helper
def _unused(text: Any, at: int, end: int) -> Any:
    """Whether these columns hold only zeros and blanks."""
    others = 0
    for place in range(at, end):
        others |= (text[np.uint64(place)] | 16) ^ char.ZERO
    return others == 0


@helper
def _coordinate(text: Any, at: int) -> Any:
    """In ten-thousandths, or _BAD."""
    whole, fraction, digits = _number(text, at, at + 5), 0, True
    for place in range(at + 6, at + 10):
        digit = text[np.uint64(place)] - char.ZERO
        fraction, digits = 10 * fraction + digit, digits & (digit >= 0) & (digit <= 9)
    if whole == _BAD or not digits or text[at + 5] != char.POINT or text[at + 4] == char.SPACE:
        return _BAD
    negative = whole < 0 or text[at + 3] == char.MINUS
    return 10_000 * whole + (-fraction if negative else fraction)


@helper
def _atom(text: Any, line: int, length: int, atom: Any, position: Any) -> Any:
    """Reads one line of the atom block. Returns its height, or _BAD."""
    if length < 34:
        return _BAD
    first, second = text[line + 31] - char.UPPER_A, text[line + 32] - char.LOWER_A + 1
    second = 0 if text[line + 32] == char.SPACE else second if second else -1
    if not (0 <= first < 26 and 0 <= second <= 26 and text[line + 33] == char.SPACE):
        return _BAD
    atom.element, atom.isotope = NUMBER[first, second], 0
    if not second and (text[line + 31] == char.UPPER_D or text[line + 31] == char.UPPER_T):
        atom.element, atom.isotope = HYDROGEN, 2 + (text[line + 31] == char.UPPER_T)
    atom.charge = atom.aromatic = 0
    atom.hydrogens = atom.valence = NOT_STATED

    if not _unused(text, line + 34, line + length):
        shift = _number(text, line + 34, line + 36) if length >= 36 else _BAD
        code, parity = _field(text, line, length, 36), _field(text, line, length, 39)
        valence, mapped = _field(text, line, length, 48), _field(text, line, length, 60)
        if shift == _BAD or not 0 <= code <= 7 or code == 4 or min(parity, valence, mapped) < 0:
            return _BAD
        if valence > 15:
            return _BAD
        for start, stop in ((42, 48), (51, 60), (63, 1 << 30)):  # queries and reactions
            if not _unused(text, line + start, line + min(stop, length)):
                return _BAD
        atom.charge = 4 - code if code else 0
        atom.isotope = _AWAITS_ISOTOPE if shift else atom.isotope
        atom.valence = 0 if valence == 15 else valence or NOT_STATED
    x, y = _coordinate(text, line), _coordinate(text, line + 10)
    position[0], position[1] = x, y
    return _coordinate(text, line + 20) if atom.element and min(x, y) != _BAD else _BAD


@helper
def _properties(text: Any, at: int, end: int, atoms: Any, count: int) -> Any:
    """Reads up to `M  END`. Any line but charges and isotopes declines."""
    charged = False
    while True:
        line = at
        length, at = _line(text, line, end)
        kind = _word(text, line) if length >= 6 else 0
        if kind == _END:
            return True
        entries = _field(text, line, length, 6)
        if (kind != _CHARGE and kind != _ISOTOPE) or entries < 1 or length < 9 + 8 * entries:
            return False
        if kind == _CHARGE and not charged:  # these replace all the charges of the atom block
            for atom in range(count):
                atoms[atom].charge = 0
            charged = True
        for entry in range(line + 9, line + 9 + 8 * entries, 8):
            atom, value = _number(text, entry, entry + 4), _number(text, entry + 4, entry + 8)
            if not 1 <= atom <= count or (abs(value) > 9 if kind == _CHARGE else value < 1):
                return False
            if kind == _CHARGE:
                atoms[atom - 1].charge = value
            else:
                atoms[atom - 1].isotope = value


@helper
def _read_one(
    text: Any, at: int, end: int, atoms: Any, bonds: Any, positions: Any
) -> tuple[int, int]:
    """The number of atoms and of bonds; no atoms declines."""
    line = length = 0
    drawn = cramped = False
    for number in range(4):  # after a bad line, the others are empty
        line = at
        length, at = _line(text, line, end)
        # RDKit takes a block that calls itself 3D at its word, even with no coordinates.
        drawn |= number == 1 and length > 20 and text[line + 20] == char.ZERO + 3
    if length < 39 or _word(text, line + 33) != _V2000:
        return 0, 0
    count, bond_count = _field(text, line, length, 0), _field(text, line, length, 3)
    chiral = _field(text, line, length, 12)
    plain = _unused(text, line + 6, line + 12) and _unused(text, line + 15, line + 18)
    if count < 1 or bond_count < 0 or chiral < 0 or not plain:
        return 0, 0
    if _SHORTEST_LINE * max(count, bond_count) > end - at:
        return 0, 0

    for atom in range(count):
        line = at
        length, at = _line(text, line, end)
        height = _atom(text, line, length, atoms[atom], positions[2 * atom :])
        if height == _BAD:
            return 0, 0
        drawn |= (height | positions[2 * atom] | positions[2 * atom + 1]) != 0
    for number in range(bond_count):
        line = at
        length, at = _line(text, line, end)
        a, b = _field(text, line, length, 0) - 1, _field(text, line, length, 3) - 1
        order, stereo = _field(text, line, length, 6), _field(text, line, length, 9)
        if not (0 <= a < count and 0 <= b < count and 1 <= order <= 4 and 0 <= stereo <= 6):
            return 0, 0
        if not _unused(text, line + 12, line + length):
            return 0, 0
        if order > TRIPLE:
            if stereo:  # older RDKits fail on a wedged aromatic bond
                return 0, 0
            order, atoms[a].aromatic, atoms[b].aromatic = AROMATIC, 1, 1
        bond = bonds[number]
        bond.begin, bond.end, bond.order = a, b, order
        across = abs(positions[2 * a] - positions[2 * b])
        cramped |= across + abs(positions[2 * a + 1] - positions[2 * b + 1]) < _SHORTEST_BOND
        drawn |= stereo != 0
    if (drawn and cramped) or not _properties(text, at, end, atoms, count):
        return 0, 0
    return count, bond_count


@kernel(reads(BYTE), reads(), reads(), WRITTEN, writes())
def _read_all(text: Any, starts: Any, ends: Any, written: Any, positions: Any) -> None:
    for record in range(len(starts)):
        atom, bond = written.first_atom[record], written.first_bond[record]
        count, bond_count = _read_one(
            text,
            starts[record],
            ends[record],
            written.atoms[atom:],
            written.bonds[bond:],
            positions,
        )
        written.first_atom[record + 1] = atom + count
        written.first_bond[record + 1] = bond + bond_count
