"""Excel workbooks (`excel` extra)."""

import contextlib
import datetime
import math
import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from chemclassix.errors import ChemclassixError, InputError
from chemclassix.files.layout import evidence
from chemclassix.files.records import Annotated, ReadOptions, as_text
from chemclassix.files.streams import Source
from chemclassix.files.tables import NumberedRow, TableReader, sample_of
from chemclassix.runtime.extras import require

MOST_ROWS, MOST_COLUMNS, LONGEST_CELL = 1_048_575, 16_384, 32_767

# What Excel shows just as it was typed: no leading zero, no exponent, at most 15 digits.
_PLAIN_NUMBER = re.compile(r"(?!-0(\.0*)?$)-?(?=.{1,15}$)(0|[1-9][0-9]*)(\.(?P<decimals>[0-9]+))?")
_PADDED = re.compile("0[0-9]+")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class ExcelReader(TableReader):
    unit = "row"
    typed = True

    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        with self._workbook() as book:
            self.sheets: list[str] = [sheet.title for sheet in book.worksheets]
        if options.sheet is not None and options.sheet not in self.sheets:
            raise source.error(f"there is no sheet {options.sheet!r}; there are {self.sheets}")
        sample: tuple[list[int], list[list[str]]] = [], []
        for title in self.sheets if options.sheet is None else [options.sheet]:
            self._sheet = title
            sample = sample_of(self._rows())
            weight, named = evidence(sample[1])
            if weight >= 1 or named:
                break
        if len(self.sheets) > 1 and options.sheet is None:
            source.note(f"read only the sheet {self._sheet!r} (see --sheet)")
        self._settle(*sample, expect_header=True)

    @contextlib.contextmanager
    def _workbook(self, *, computed: bool = False) -> Iterator[Any]:
        openpyxl = require("openpyxl", "excel")
        try:
            with self.source.open() as file:
                with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
                    book = openpyxl.load_workbook(file, read_only=True, data_only=computed)
                with contextlib.closing(book):
                    yield book
        except ChemclassixError:
            raise
        except Exception as error:  # zip, XML and openpyxl each have their own
            raise self.source.error(f"not an .xlsx workbook, or damaged ({error})") from None

    def _cells(self, *, computed: bool) -> Iterator[tuple[int, Any]]:
        with self._workbook(computed=computed) as book:
            sheet = book[self._sheet]
            sheet.reset_dimensions()  # some programs record them wrongly, which would cut rows
            yield from enumerate(sheet.iter_rows(), 1)

    def _rows(self) -> Iterator[NumberedRow]:
        computed = self._cells(computed=True)  # read only if there is a formula
        for number, row in self._cells(computed=False):
            values = list(map(_value, row))
            if any(cell.data_type == "f" for cell in row):
                results = next(cells for other, cells in computed if other == number)
                values = [
                    getattr(formula, "text", formula) if result.value is None else _value(result)
                    for formula, result in zip(values, results, strict=True)
                ]
            yield number, values


def _value(cell: Any) -> Any:
    padded = type(cell.value) is int and re.fullmatch("00+", cell.number_format or "")
    return str(cell.value).zfill(len(cell.number_format)) if padded else cell.value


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
        if column in numeric and (number := _PLAIN_NUMBER.fullmatch(value)):
            made = openpyxl.cell.WriteOnlyCell(sheet, float(value))
            made.number_format = ("0." + "0" * len(number["decimals"] or "")).rstrip(".")
        elif _is_native(value):
            return value
        else:
            shown = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", as_text(value))
            if len(shown) > LONGEST_CELL:
                raise InputError(
                    f"row {row}, column {column!r}: Excel holds {LONGEST_CELL:,} characters in a "
                    f"cell, not {len(shown):,}; write CSV or Parquet"
                )
            made = openpyxl.cell.WriteOnlyCell(sheet, shown)
            made.data_type = "s"  # never a formula
        return made

    with contextlib.ExitStack() as on_failure:
        on_failure.callback(sheet.close)
        sheet.append([cell(name, None, 1) for name in header])
        for row, values in enumerate(table.cells(), 2):
            sheet.append(
                [cell(value, name, row) for value, name in zip(values, header, strict=True)]
            )
        on_failure.pop_all()
    book.save(file)


def _is_native(value: Any) -> bool:
    if isinstance(value, float | Decimal):
        return math.isfinite(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return getattr(value, "tzinfo", None) is None
    return isinstance(value, int) and abs(value) < 10**15


def _numeric_columns(table: Annotated) -> set[str]:
    """The columns of text files, names aside, that have no zero-padded id such as 007."""
    numeric = set(table.columns)
    for reader in table.readers:
        numeric -= set(reader.columns) if reader.typed else {reader.name_column}
    for record, _ in table.rows() if numeric else ():
        numeric -= {name for name in numeric if _PADDED.fullmatch(record.values.get(name) or "")}
    return numeric
