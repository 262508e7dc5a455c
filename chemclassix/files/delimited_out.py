"""Writes CSV and TSV, a column at a time, so that no value is a formula to a spreadsheet."""

import codecs
import re
from collections.abc import Sequence
from typing import Any

from chemclassix.files.records import Annotated, as_texts

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_HARMLESS = re.compile(r"[-+](\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?%?|[-+=@]|\++|-+")


def _as_cells(column: Sequence[Any], separator: str) -> Sequence[str]:
    cells = as_texts(column)
    joined = "\0" + "\0".join(cells)
    if any(start in joined and f"\0{start}" in joined for start in _FORMULA_STARTS):
        cells = [
            "'" + cell
            if cell.startswith(_FORMULA_STARTS) and not _HARMLESS.fullmatch(cell)
            else cell
            for cell in cells
        ]
    if '"' in joined or "\n" in joined or "\r" in joined:
        special = re.compile(f'[{separator}"\r\n]').search
        return ['"' + cell.replace('"', '""') + '"' if special(cell) else cell for cell in cells]
    if separator in joined:
        return [f'"{cell}"' if separator in cell else cell for cell in cells]
    return cells


def write_columns(file: Any, columns: Sequence[Sequence[Any]], separator: str) -> None:
    rows = zip(*(_as_cells(column, separator) for column in columns), strict=True)
    if lines := list(map(separator.join, rows)):
        file.write("\n".join([*lines, ""]).encode("utf-8", "backslashreplace"))


def write_header(file: Any, names: Sequence[str], separator: str) -> None:
    write_columns(file, [[name] for name in names], separator)


def write_delimited(file: Any, table: Annotated, separator: str, *, for_excel: bool) -> None:
    """Excel takes a file for UTF-8 only if it has a byte-order mark, which trips other programs."""
    sources = [reader.source for reader in table.readers]
    if for_excel and any(s.from_excel for s in sources) and any(s.beyond_ascii for s in sources):
        file.write(codecs.BOM_UTF8)
    write_header(file, table.header, separator)
    for columns in table.cells():
        write_columns(file, columns, separator)
