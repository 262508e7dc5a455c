"""The SMILES front end. Its grammar is stricter than RDKit's."""

from typing import Any

import numpy as np

from chemclassix.fingerprints.direct.kernels import characters as char
from chemclassix.fingerprints.direct.kernels.elements import HYDROGEN, KNOWN, NUMBER
from chemclassix.fingerprints.direct.kernels.graph import (
    DOUBLE,
    IMPLIED,
    MOST_ATOMS,
    MOST_BONDS,
    NOT_STATED,
    SINGLE,
    TRIPLE,
    WRITTEN,
    Written,
)
from chemclassix.runtime.arrays import Array, Ints
from chemclassix.runtime.jit import BYTE, helper, kernel, reads, writes

LONGEST = 20_000
_LABELS = 100
_NONE = -1
_OTHER, _ATOM, _BRACKET, _BOND, _LABEL, _OPEN, _CLOSE, _DOT, _SPACE = range(9)
_CHLORINE, _BROMINE = KNOWN["Cl"][0], KNOWN["Br"][0]


def _tables() -> tuple[Array, Array]:
    kinds, values = np.zeros(256, np.int8), np.zeros(256, np.int8)
    meanings = {letter: (_ATOM, KNOWN[letter.upper()][0]) for letter in "BCNOFPSIcnos"}
    meanings |= {digit: (_LABEL, int(digit)) for digit in "0123456789"}
    meanings |= {"-": (_BOND, SINGLE), "=": (_BOND, DOUBLE), "#": (_BOND, TRIPLE)}
    # Morgan bits do not depend on stereochemistry.
    meanings |= {"/": (_BOND, IMPLIED), "\\": (_BOND, IMPLIED)}
    meanings |= {"%": (_LABEL, _NONE), "[": (_BRACKET, 0), "(": (_OPEN, 0), ")": (_CLOSE, 0)}
    meanings |= {".": (_DOT, 0)} | dict.fromkeys(" \t\r\n", (_SPACE, 0))
    for character, (kind, value) in meanings.items():
        kinds[ord(character)], values[ord(character)] = kind, value
    return kinds, values


_KIND, _VALUE = _tables()


def read(data: Array, starts: Ints, ends: Ints) -> Written:
    # Each atom, and each bond, takes a character at least.
    written = Written.for_records(len(starts), int(np.minimum(ends - starts, MOST_ATOMS).sum()))
    _read_all(data, starts, ends, written, np.empty(MOST_ATOMS, int), np.empty(2 * _LABELS, int))
    return written


@helper
def _digit(character: int) -> Any:
    return 0 <= character - char.ZERO <= 9


@helper
def _bracket_atom(text: Any, at: int, end: int, atom: Any) -> Any:
    """Reads from after the `[`. Returns the position after the `]`, or _NONE."""
    last = at
    while last < end and text[last] != char.CLOSING_BRACKET:
        last += 1
    if last == end or text[at] == char.ZERO:
        return _NONE
    # No test below accepts a `]`, so none reads past it.
    while _digit(text[at]) and atom.isotope < 100:
        atom.isotope, at = 10 * atom.isotope + text[at] - char.ZERO, at + 1
    atom.aromatic = text[at] >= char.LOWER_A
    first = text[at] - (char.LOWER_A if atom.aromatic else char.UPPER_A)
    if not 0 <= first < 26:
        return _NONE
    second = text[at + 1] - char.LOWER_A + 1
    second = second if 1 <= second <= 26 else 0
    atom.element, atom.hydrogens, at = NUMBER[first, second], 0, at + 1 + (second > 0)
    for _ in range(2 * (atom.element != HYDROGEN)):  # RDKit's grammar has no chiral hydrogen
        at += text[at] == char.AT
    if text[at] == char.UPPER_H:
        counted = 1 <= text[at + 1] - char.ZERO <= 4
        atom.hydrogens, at = text[at + 1] - char.ZERO if counted else 1, at + 1 + counted
    if text[at] == char.PLUS or text[at] == char.MINUS:
        counted = 1 <= text[at + 1] - char.ZERO <= 2
        size = text[at + 1] - char.ZERO if counted else 1
        atom.charge, at = size if text[at] == char.PLUS else -size, at + 1 + counted
    if text[at] == char.COLON and 1 < last - at < 6 and text[at + 1] != char.ZERO:  # an atom map
        at += 1
        while _digit(text[at]):
            at += 1
    return last + 1 if at == last and atom.element else _NONE


@helper
def _is_name(text: Any, at: int, end: int) -> Any:
    """Whether what follows the SMILES is plain words, and no CXSMILES extension."""
    plain = True
    for place in range(at, end):
        plain &= (32 <= text[place] < 127 or text[place] == char.TAB) and text[place] != char.BAR
    return plain


@helper
def _read_one(
    text: Any, at: int, end: int, atoms: Any, bonds: Any, branches: Any, labels: Any
) -> tuple[int, int]:
    """The number of atoms and of bonds; no atoms declines."""
    value: Any
    order: Any
    count = bond_count = depth = unclosed = order = 0
    last, previous = _NONE, _DOT
    while at < end:
        character = text[at]
        kind, value, at = _KIND[character], np.int64(_VALUE[character]), at + 1
        partner = _NONE
        if kind == _ATOM or kind == _BRACKET:  # noqa: SIM109
            if count == MOST_ATOMS:
                return 0, 0
            atom = atoms[count]
            atom.element, atom.aromatic = value, character >= char.LOWER_A
            atom.charge = atom.isotope = 0
            atom.hydrogens = atom.valence = NOT_STATED
            following = np.int64(text[at]) if at < end else 0
            if kind == _BRACKET:
                at = _bracket_atom(text, at, end, atom)
                if at == _NONE:
                    return 0, 0
            elif following == char.LOWER_L and character == char.UPPER_C:
                atom.element, at = _CHLORINE, at + 1
            elif following == char.LOWER_R and character == char.UPPER_B:
                atom.element, at = _BROMINE, at + 1
            partner, last, count, previous = last, count, count + 1, _ATOM
        elif kind == _LABEL:
            if value == _NONE:
                if (
                    at + 2 > end
                    or text[at] == char.ZERO
                    or not _digit(text[at]) & _digit(text[at + 1])
                ):
                    return 0, 0
                value, at = 10 * (text[at] - char.ZERO) + text[at + 1] - char.ZERO, at + 2
            if previous != _ATOM:
                return 0, 0
            partner, opening = labels[2 * value], labels[2 * value + 1]
            if partner == _NONE:
                labels[2 * value], labels[2 * value + 1] = last, order
                unclosed, order = unclosed + 1, 0
            elif order and opening and order != opening:
                return 0, 0
            else:
                labels[2 * value], unclosed, order = _NONE, unclosed - 1, order or opening
        elif order or last == _NONE:
            return 0, 0
        elif kind == _BOND:
            order = value
        elif kind == _OPEN and previous != _OPEN and depth < MOST_ATOMS:
            branches[depth], depth, previous = last, depth + 1, _OPEN
        elif kind == _CLOSE and previous != _OPEN and depth:
            last, depth, previous = branches[depth - 1], depth - 1, _CLOSE
        elif kind == _DOT and not depth and not unclosed:
            last, previous = _NONE, _DOT
        elif kind == _SPACE and _is_name(text, at - 1, end):
            break
        else:
            return 0, 0

        if partner != _NONE:
            if bond_count == MOST_BONDS:
                return 0, 0
            if order == 0 or order == IMPLIED:
                order = IMPLIED if atoms[partner].aromatic & atoms[last].aromatic else SINGLE
            bond = bonds[bond_count]
            bond.begin, bond.end, bond.order = partner, last, order
            bond_count, order = bond_count + 1, 0
    return (0, 0) if depth or unclosed or order or last == _NONE else (count, bond_count)


@kernel(reads(BYTE), reads(), reads(), WRITTEN, writes(), writes())
def _read_all(text: Any, starts: Any, ends: Any, written: Any, branches: Any, labels: Any) -> None:
    count = 0
    for record in range(len(starts)):
        if not count:  # a record that was read has closed all its rings
            for label in range(_LABELS):
                labels[2 * label] = _NONE
        start, end = starts[record], ends[record]
        while start < end and _KIND[text[start]] == _SPACE:
            start += 1
        while start < end and _KIND[text[end - 1]] == _SPACE:
            end -= 1
        atom, bond = written.first_atom[record], written.first_bond[record]
        count = bond_count = 0
        if end - start <= LONGEST:
            count, bond_count = _read_one(
                text, start, end, written.atoms[atom:], written.bonds[bond:], branches, labels
            )
        written.first_atom[record + 1] = atom + count
        written.first_bond[record + 1] = bond + bond_count
