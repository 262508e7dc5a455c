"""Finds the header, the structure column and the name column in the first rows of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import takewhile

from rdkit import Chem, rdBase

from chemclassix.errors import InputError
from chemclassix.files.records import ReadOptions, unique
from chemclassix.files.text import trimmed

SAMPLE_ROWS = 200

Row = Sequence[str]

_STRUCTURE_NAME = re.compile(
    r"(canonical|isomeric|standard|standardi[sz]ed|std|parent|rdkit|ligand|compound|mol|cx)*"
    r"(smiles?|smi)(string|code|canonical|isomeric)?|structure"
)
# In order of preference.
_ID_NAMES = (
    re.compile(r"(compound|cmpd|cpd|molecule|mol|ligand|sample)?(id|identifier)|idnumber"),
    re.compile(r"(compound|cmpd|cpd|molecule|mol|ligand)?(name|title)|compound|molecule"),
    re.compile(
        r"(compound|molecule)?(chembl|zinc|pubchem|catalog|catalogue|reg)(id|no|number)|cid"
    ),
)
_BARE_SMILES = re.compile(r"[!-~]+(\s+\|.*\|)?")
_SMILES_ALPHABET = re.compile(r"(\[[^\]]*\]?|Cl|Br|[BCNOPSFIbcnops*\d%()=#$:/\\.+@-])+")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")


@dataclass(frozen=True)
class Layout:
    # The rows before this one are titles and the header.
    first_record: int
    header: list[str] | None
    structure: int
    name: int | None
    # The header is one only because its structure cell does not look like a SMILES.
    guessed: bool = False


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


@lru_cache(maxsize=4096)
def _atoms(cell: str) -> int:
    """How many atoms the cell has as a SMILES with nothing after it; else 0."""
    cell = trimmed(cell)
    if len(cell) > 5000 or not _BARE_SMILES.fullmatch(cell):
        return 0
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(cell, sanitize=False)
    atoms = mol.GetNumAtoms() if mol else 0
    return 0 if atoms < 3 and cell.isalpha() and cell.islower() else atoms  # a word, such as "no"


def _weights(rows: Sequence[Row]) -> list[float]:
    """Per column, about the number of molecules. Flags such as N and NO count for little."""
    weights = [0.0] * max(map(len, rows), default=0)
    for row in rows:
        for column, cell in enumerate(row):
            if atoms := _atoms(cell):
                weights[column] += 1 if atoms > 2 else 0.1
    return weights


def evidence(rows: Sequence[Row]) -> tuple[float, bool]:
    """How much these rows look like a table of molecules; more is better."""
    named = any(_STRUCTURE_NAME.fullmatch(_key(cell)) for row in rows for cell in row)
    return max(_weights(rows), default=0), named


def id_column(header: Row) -> int | None:
    keys = [_key(name) for name in header]
    found = (at for pattern in _ID_NAMES for at, key in enumerate(keys) if pattern.fullmatch(key))
    return next(found, None)


def column_named(header: Row, wanted: str) -> int | None:
    for same in (str, lambda name: trimmed(name).casefold()):
        if same(wanted) in (names := [same(name) for name in header]):
            return names.index(same(wanted))
    return None


def no_such_column(wanted: str, header: Row) -> str:
    return f"there is no column {wanted!r}; there are {_listed(header)}"


def find_layout(rows: Sequence[Row], options: ReadOptions, *, expect_header: bool) -> Layout:
    """`rows` are not empty. An error says what is unclear, but not in which file."""
    weights = _weights(rows)
    full = [column for column, weight in enumerate(weights) if 2 * weight > max(weights)]
    above = list(takewhile(lambda row: not any(_atoms(_cell(row, c)) for c in full), rows))
    if (at := _known_header(above, options.smiles_column, full)) is not None:
        return replace(under_header(rows[at], rows[at + 1 :], options), first_record=at + 1)
    if not (full or expect_header or options.smiles_column):
        return Layout(
            0, None, 0, 1
        )  # as a SMILES file should be; each record will say what is wrong
    titles = 0
    if expect_header and full:
        record = rows[len(above)]
        titles = len(list(takewhile(lambda row: _is_title(row, full[0], record), above)))
        if titles < len(above) and _could_head(above[titles], full[0]):
            layout = under_header(above[titles], rows[titles + 1 :], options)
            return replace(layout, first_record=titles + 1, guessed=True)
    numbered = under_header([str(column + 1) for column in range(len(weights))], rows, options)
    name = numbered.name if options.name_column else int(numbered.structure == 0)
    return Layout(titles, None, numbered.structure, name)


def under_header(row: Row, records: Sequence[Row], options: ReadOptions) -> Layout:
    header = _unique_names(row)
    if options.smiles_column is None:
        structure = _structure_column(header, _weights(records))
    else:
        structure = _chosen(options.smiles_column, header)
    name = (
        id_column(header) if options.name_column is None else _chosen(options.name_column, header)
    )
    return Layout(0, header, structure, None if name == structure else name)


def _structure_column(header: Row, weights: list[float]) -> int:
    """By name, and then by content."""
    keys = [_key(name) for name in header]
    filled = [column for column, weight in enumerate(weights[: len(header)]) if weight]
    candidates = filled or range(len(header))
    for matches in (
        lambda key: key == "smiles",
        _STRUCTURE_NAME.fullmatch,
        lambda key: "smiles" in key,
    ):
        # A column called SMILES is the one even if its first rows are empty.
        named = [
            at
            for at, key in enumerate(keys)
            if matches(key) and (at in candidates or key == "smiles")
        ]
        if named:
            break
    found = named or [column for column in filled if 2 * weights[column] > max(weights)]
    if len(found) == 1:
        return found[0]
    if found:
        several = _listed([header[column] for column in found])
        raise InputError(
            f"columns {several} could each hold the structures; choose with --smiles-column"
        )
    raise InputError(
        f"no column of SMILES was found in the first {SAMPLE_ROWS} rows; "
        "if there is one, name it with --smiles-column"
    )


def _known_header(above: Sequence[Row], wanted: str | None, full: list[int]) -> int | None:
    """The last row before the molecules that names a column as headers do."""
    wide = [at for at, row in enumerate(above) if len(row) > min(full, default=0)][::-1]
    if wanted is not None and not wanted.isdecimal():
        for at in wide:
            if column_named(above[at], wanted) is not None:
                return at
    for at in wide:
        if any(_STRUCTURE_NAME.fullmatch(_key(cell)) for cell in above[at]):
            return at
    for at in wide:
        cells = [_cell(above[at], column) for column in full]
        if (
            id_column(above[at]) is not None
            and all(cells)
            and not any(map(_SMILES_ALPHABET.fullmatch, cells))
        ):
            return at
    return None


def _is_title(row: Row, column: int, record: Row) -> bool:
    """A lone value above a table of several columns."""
    lone = sum(map(bool, row)) == 1 < sum(map(bool, record))
    return lone and bool(row[0]) and not _smiles_like(row, column)


def _could_head(row: Row, column: int) -> bool:
    numbers = any(_NUMBER.fullmatch(trimmed(cell)) for cell in row)
    return bool(_cell(row, column)) and not _smiles_like(row, column) and not numbers


def _smiles_like(row: Row, column: int) -> bool:
    return bool(_SMILES_ALPHABET.fullmatch(_cell(row, column).partition(" |")[0]))


def _chosen(wanted: str, header: Row) -> int:
    if (column := column_named(header, wanted)) is not None:
        return column
    if wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    raise InputError(no_such_column(wanted, header))


def _unique_names(row: Row) -> list[str]:
    names: dict[str, None] = {}
    width = max((at + 1 for at, cell in enumerate(row) if trimmed(cell)), default=0)
    for at, cell in enumerate(row[:width]):
        names[unique(trimmed(cell) or f"column_{at + 1}", names)] = None
    return list(names)


def _cell(row: Row, column: int) -> str:
    return trimmed(row[column]) if column < len(row) else ""


def _listed(names: Row) -> str:
    return ", ".join(repr(name[:40]) for name in names[:12]) + ", ..." * (len(names) > 12)
