"""Writes Excel workbooks (`excel` extra)."""

import contextlib
import datetime
import math
import re
import zipfile
from collections import defaultdict
from decimal import Decimal
from typing import Any

from chemclassix.errors import InputError
from chemclassix.files import cells
from chemclassix.files.excel import ESCAPE
from chemclassix.files.records import Annotated, as_text, as_texts
from chemclassix.runtime.extras import require

MOST_ROWS, MOST_COLUMNS, LONGEST_CELL = 1_048_575, 16_384, 32_767

# An exponent needs a point or a sign: 1E5 is as likely to be a well or a clone.
_NUMBER = re.compile(
    r"[-+]?(?P<whole>[0-9]+|(?=\.[0-9]))(\.(?P<decimals>[0-9]*))?"
    r"(?P<exponent>[eE](?(decimals)[-+]?|[-+])[0-9]{1,3})?"
)
# A zero-padded id, or one with more digits than Excel keeps.
_ID = re.compile(r"0[0-9]+|[0-9]{16,}")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_excel(file: Any, table: Annotated) -> None:
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("clusters")
    sheet.freeze_panes = "A2"
    header, numeric = table.header, _numeric_columns(table)
    if len(header) > MOST_COLUMNS:
        raise InputError(f"Excel holds {MOST_COLUMNS:,} columns, not {len(header):,}")

    def cell(value: Any, column: str | None, row: int) -> Any:
        if value is None or value == "":
            return None
        if column in numeric and (number := _number(value)):
            made = openpyxl.cell.WriteOnlyCell(sheet, float(value))
            made.number_format = _format(number)
        elif _is_native(value):
            return value
        else:
            shown = ESCAPE.sub(r"_x005F\g<0>", as_text(value))
            shown = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", shown)
            if len(shown) > LONGEST_CELL:
                raise InputError(
                    f"row {row}, column {column!r}: Excel holds {LONGEST_CELL:,} characters in a "
                    f"cell, not {len(shown):,}; write CSV or Parquet"
                )
            made = openpyxl.cell.WriteOnlyCell(sheet, shown)
            made.data_type = "s"  # never a formula
        return made

    rows = (values for columns in table.cells() for values in zip(*columns, strict=True))
    archive = zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, allowZip64=True)
    try:
        sheet.append([cell(name, None, 1) for name in header])
        for row, values in enumerate(rows, 2):
            sheet.append([cell(*pair, row) for pair in zip(values, header, strict=True)])
        require("openpyxl.writer.excel", "excel").ExcelWriter(book, archive).save()
    except BaseException as error:
        # Left open, each would fail again when collected, and print a traceback.
        for close in (sheet.close, lambda: sheet._writer.close(), archive.close):
            with contextlib.suppress(Exception):
                close()
        if type(error).__name__ == "SerialisationError":  # lxml's word for a failed write
            raise InputError(f"the sheet's temporary file cannot be written ({error})") from None
        raise


def _number(text: str) -> re.Match[str] | None:
    number = _NUMBER.fullmatch(text.strip())
    return number if number and math.isfinite(float(text)) else None


def _format(number: re.Match[str]) -> str:
    """One that shows the digits as they were typed."""
    plain = ("0." + "0" * min(15, len(number["decimals"] or ""))).rstrip(".")
    return plain + "E+00" if number["exponent"] else plain


def _is_native(value: Any) -> bool:
    if isinstance(value, float | Decimal):
        return math.isfinite(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return getattr(value, "tzinfo", None) is None
    return isinstance(value, int) and abs(value) < 10**15


def _numeric_columns(table: Annotated) -> set[str]:
    """The columns of text files, names aside, that are mostly numbers, with no id like 007."""
    open_to_it = set(table.columns)
    for reader in table.readers:
        open_to_it -= set(reader.columns) if reader.typed else {reader.name_column}
    lead: dict[str, int] = defaultdict(int)
    for piece in table.pieces() if open_to_it else ():
        values = piece.block.values()
        for name in open_to_it & set(values):
            texts = as_texts(values[name])
            if any(map(_ID.fullmatch, texts)):
                open_to_it.remove(name)
            others = [text for text in texts if not _number(text)]
            words = sum(cells.kind(text) in ("text", "molecule") for text in others)
            lead[name] += len(texts) - len(others) - words
    return {name for name in open_to_it if lead[name] >= 0}
