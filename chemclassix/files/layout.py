"""Finds the header, the structure column and the name column in the first rows of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from chemclassix.errors import InputError
from chemclassix.files import cells, headers
from chemclassix.files.headers import Row
from chemclassix.files.records import ReadOptions, unique
from chemclassix.files.structure_column import candidates, structure_column, weighed
from chemclassix.files.text import trimmed

_PUBCHEM_DESCRIPTOR = re.compile(r"RESULT_[A-Z_]+")


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    structure: int
    name: int | None
    # The rows before the header, and those between it and the records.
    titles: int = 0
    descriptors: int = 0
    # The header is one only because it is unlike the rows below.
    guessed: bool = False
    # As R writes them: a first column that the header does not mention.
    row_names: bool = False

    @property
    def first_record(self) -> int:
        return self.titles + (self.header is not None) + self.descriptors


def evidence(rows: Sequence[Row]) -> tuple[int, bool]:
    """The molecules in the fullest column, and whether a cell is called as such a column is."""
    named = any(headers.structure_rank(cell) > 1 for row in rows[:20] for cell in row)
    return max((column.molecules for column in weighed(rows)), default=0), named


def find_layout(rows: Sequence[Row], options: ReadOptions, *, smiles_file: bool) -> Layout:
    """`rows` are not empty. An error says what is unclear, but not in which file."""
    full = candidates(weighed(rows))
    above = list(takewhile(lambda row: not any(cells.likeness(_cell(row, c)) for c in full), rows))
    titles = 0
    if full and not smiles_file and len(above) < len(rows):
        record = rows[len(above)]
        titles = len(list(takewhile(lambda row: _is_lone(row, full[0], record), above)))
    if options.header is not False:
        if (at := _known_header(above, options.smiles_column, full)) is not None:
            return _headed(rows, at, options)
        if options.header:
            return _headed(rows, min(titles, len(rows) - 1), options)
        if full and titles < len(above) and _could_head(rows[titles:], full[0], smiles_file):
            return replace(_headed(rows, titles, options), guessed=True)
    records = rows[titles:]
    titles = len(list(takewhile(lambda row: _is_title(row, records), rows[:titles])))
    if smiles_file and not full and not options.smiles_column:
        # As such a file should be; each record will say what is wrong.
        options = replace(options, smiles_column="1")
    numbers = [str(column + 1) for column in range(max(2 * smiles_file, *map(len, rows)))]
    numbered = under_header(numbers, records, options)
    name = numbered.name if options.name_column else int(numbered.structure == 0)
    return Layout(None, numbered.structure, name, titles)


def under_header(row: Row, records: Sequence[Row], options: ReadOptions) -> Layout:
    header = headers.unique_names(row)
    # A last column may have molecules but no name.
    first = min(candidates(weighed(records)), default=0)
    header += [unique(f"column_{at + 1}", header) for at in range(len(header), first + 1)]
    if options.smiles_column is None:
        structure = structure_column(header, records)
    else:
        structure = _chosen(options.smiles_column, header)
    if options.name_column is None:
        name = headers.name_column(header, records, structure)
    else:
        name = _chosen(options.name_column, header)
    return Layout(header, structure, None if name == structure else name)


def _headed(rows: Sequence[Row], at: int, options: ReadOptions) -> Layout:
    row, below = rows[at], rows[at + 1 :]
    skipped = len(list(takewhile(lambda one: _PUBCHEM_DESCRIPTOR.fullmatch(_cell(one, 0)), below)))
    records = below[skipped:]
    shifted = _has_row_names(row, records)
    layout = under_header([unique("row", row), *row] if shifted else row, records, options)
    return replace(layout, titles=at, descriptors=skipped, row_names=shifted)


def _has_row_names(header: Row, records: Sequence[Row]) -> bool:
    """Every row is one longer than the header: is it the first value that has no name?"""
    firsts = [_cell(row, 0) for row in records]
    if {len(row) for row in records} != {len(header) + 1} or len(set(firsts)) < len(firsts):
        return False
    full = candidates(weighed(records))
    named = [
        at
        for at, name in enumerate(header)
        if headers.structure_rank(name) or headers.is_beside(name) or headers.names_compound(name)
    ]
    as_they_stand, shifted = (sum(at + shift in full for at in named) for shift in (0, 1))
    if as_they_stand != shifted:
        return shifted > as_they_stand
    counts = all(map(str.isdecimal, firsts)) and 0 not in headers.id_columns(header)
    return counts or full == [len(header)]


def _known_header(above: Sequence[Row], wanted: str | None, full: list[int]) -> int | None:
    """The last row before the molecules that names a column as headers do."""
    wide = [at for at, row in enumerate(above) if len(row) >= min(full, default=0)][::-1]
    if wanted is not None and not wanted.isdecimal():
        for at in wide:
            if headers.column_named(above[at], wanted) is not None:
                return at
    for at in wide:
        if any(headers.structure_rank(cell) > 1 for cell in above[at]):
            return at
    for at in wide:
        over = [_cell(above[at], column) for column in full]
        is_named = headers.id_columns(above[at]) or any(map(headers.names_compound, above[at]))
        if is_named and all(over) and not any(map(cells.is_meant_as_smiles, over)):
            return at
    return None


def _is_lone(row: Row, column: int, record: Row) -> bool:
    """One value above a table of several columns."""
    lone = sum(map(bool, row)) == 1 < sum(map(bool, record))
    return lone and bool(row[0]) and not cells.is_meant_as_smiles(_cell(row, column))


def _is_title(row: Row, records: Sequence[Row]) -> bool:
    """With no header below it, a lone value may as well be the name of a missing molecule."""
    below = [_cell(record, 0) for record in records]
    if cells.shape(row[0]) in map(cells.shape, below):
        return False
    wordy = len(row[0].split()) > 1 + max(len(cell.split()) for cell in below)
    return wordy or len(row) < len(records[0])


def _could_head(rows: Sequence[Row], column: int, smiles_file: bool) -> bool:
    """Whether the first row is unlike the others in every column."""
    row, records = rows[0], rows[1:]
    over = _cell(row, min(column, len(row) - 1))
    if cells.kind(over) == "blank" or cells.is_meant_as_smiles(over) or over.startswith("#"):
        return False
    names_numbers = False
    for at, cell in enumerate(map(trimmed, row)):
        below = [_cell(record, at) for record in records]
        if cells.is_number(cell) or (cell and cells.shape(cell) in map(cells.shape, below)):
            return False
        numeric = set(map(cells.kind, below)) - {"blank"} == {"number"}
        names_numbers |= numeric and cells.kind(cell) == "text"
    return not smiles_file or (names_numbers and len(row) in map(len, records))


def _chosen(wanted: str, header: Row) -> int:
    if (column := headers.column_named(header, wanted)) is not None:
        return column
    if wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    raise InputError(headers.no_such_column(wanted, header))


def _cell(row: Row, column: int) -> str:
    return trimmed(row[column]) if column < len(row) else ""
