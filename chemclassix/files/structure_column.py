"""Weighs the columns of a table for the one that holds the compounds."""

from collections.abc import Sequence
from dataclasses import dataclass

from rdkit import Chem, rdBase

from chemclassix.errors import InputError
from chemclassix.files import cells, headers
from chemclassix.files.headers import Row
from chemclassix.fingerprints.structures import BadMolecule, parse

SAMPLE_ROWS = 200
_COMPARED_ROWS = 20


@dataclass
class Evidence:
    """How many of a column's sampled cells are at least this much like a molecule."""

    filled: int = 0
    parsing: int = 0
    likely: int = 0
    sure: int = 0

    @property
    def molecules(self) -> int:
        """None in a column of words or grades, a few of which happen to be molecules."""
        if self.sure:
            return self.likely if 20 * self.sure >= self.filled else 0
        return self.likely if 2 * self.likely >= self.filled - 1 else 0


def weighed(rows: Sequence[Row]) -> list[Evidence]:
    columns = [Evidence() for _ in range(max(map(len, rows), default=0))]
    for row in rows:
        for column, cell in zip(columns, row, strict=False):
            if cell and not cell.isspace():
                column.filled += 1
                if likeness := cells.likeness(cell):
                    column.parsing += 1
                    column.likely += likeness >= cells.LIKELY
                    column.sure += likeness == cells.SURE
    return columns


def candidates(columns: Sequence[Evidence]) -> list[int]:
    most = max((column.molecules for column in columns), default=0)
    return [at for at, column in enumerate(columns) if 5 * column.molecules > most]


def structure_column(header: Row, records: Sequence[Row]) -> int:
    """By name and content together. An error says what is unclear, but not in which file."""
    columns = [*weighed(records), *[Evidence()] * len(header)][: len(header)]
    ranks, full = list(map(headers.structure_rank, header)), candidates(columns)
    own = [at for at in range(len(header)) if not headers.is_beside(header[at])]

    # A column that is called as structures are stays in the running however few it has.
    def may_hold(at: int) -> bool:
        parses = 2 * columns[at].parsing > columns[at].filled or columns[at].likely > 0
        if headers.names_compound(header[at]):
            return at in full or (not full and columns[at].parsing == columns[at].filled > 0)
        return at in full or (ranks[at] > 0 and parses) or ranks[at] == 3

    found = [at for at in own if may_hold(at)]
    if (best := max((ranks[at] for at in found), default=0)) > 1:
        named = [at for at in found if ranks[at] == best]
        holds_other_things = columns[named[0]].filled and not columns[named[0]].likely
        found = named + [
            at for at in found if holds_other_things and at in full and at not in named
        ]
    elif any(headers.is_of_reaction(header[at]) for at in full):
        plain = [at for at in found if not headers.is_of_reaction(header[at])]
        found = plain if len(plain) == 1 and headers.names_compound(header[plain[0]]) else full
    elif not found and full:
        # The scaffolds alone may be meant, but not if the compounds are there in another form.
        others = [at for at in own if ranks[at] or "inchi" in headers.key(header[at])]
        found = sorted(full + others)
    found = found or [at for at, rank in enumerate(ranks) if rank > 1 and not columns[at].filled]

    if len(found) == 1 or (found and _agree(header, records, found)):
        return min(
            found, key=lambda at: (_has_blocks(records, at), "iso" not in header[at].lower())
        )
    if found:
        several = headers.listed([header[at] for at in found])
        raise InputError(
            f"columns {several} could each hold the structures; choose with --smiles-column"
        )
    raise InputError(
        f"no column of SMILES or mol blocks was found in the first {SAMPLE_ROWS} rows; "
        "if there is one, name it with --smiles-column"
    )


def _has_blocks(records: Sequence[Row], at: int) -> bool:
    return any(cells.is_block(row[at]) for row in records if at < len(row))


def _agree(header: Row, records: Sequence[Row], found: list[int]) -> bool:
    """Whether columns of different names spell the same molecules, stereochemistry aside."""

    def spelled(row: Row, at: int) -> str:
        try:
            mol = parse(cells.structure(row[at] if at < len(row) else ""))
            return str(Chem.MolToSmiles(mol, isomericSmiles=False))
        except BadMolecule:
            return ""

    names = [header[at] for at in found]
    if len(found) > 5 or len(set(map(headers.key, names))) < len(names):
        return False
    if not all(headers.structure_rank(name) or headers.names_compound(name) for name in names):
        return False
    step = max(1, len(records) // _COMPARED_ROWS)
    with rdBase.BlockLogs():
        spellings = [{spelled(row, at) for at in found} for row in records[::step]]
    return any(map(any, spellings)) and all(len(row) == 1 for row in spellings)
