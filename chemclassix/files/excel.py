"""Reads Excel workbooks (`excel` extra).

By openpyxl: calamine is faster, but holds a sheet whole and hides the formats that pad ids.
"""

import contextlib
import re
import warnings
from collections.abc import Iterator
from typing import Any

from chemclassix.errors import ChemclassixError, InputError
from chemclassix.files import headers
from chemclassix.files.layout import evidence, find_layout
from chemclassix.files.records import ReadOptions
from chemclassix.files.streams import Source
from chemclassix.files.structure_column import SAMPLE_ROWS
from chemclassix.files.tables import Rows, Sample, TableReader, sample_of
from chemclassix.runtime.extras import require

# How Excel stores a character that XML cannot hold.
ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")
_BLOCK_SIZE = 1 << 20


class ExcelReader(TableReader):
    unit = "row"
    typed = True

    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        source.from_excel = True
        with self._workbook() as book:
            self.sheets: list[str] = [sheet.title for sheet in book.worksheets]
            if options.sheet is not None and options.sheet not in self.sheets:
                raise source.error(f"there is no sheet {options.sheet!r}; there are {self.sheets}")
            titles = self.sheets if options.sheet is None else [options.sheet]
            samples = {title: sample_of(self._parts(book, title, SAMPLE_ROWS)) for title in titles}
        if not samples:
            raise source.error("there are no records in it")
        self._sheet = self._best_sheet(samples) if len(samples) > 1 else titles[0]
        self.choices.append(f"sheet {self._sheet!r}")
        sample = samples[self._sheet]
        self._settle(sample[0], self._found_layout(sample))

    def _best_sheet(self, samples: dict[str, Sample]) -> str:
        """The first table of compounds. A legend may quote a few, and name their column."""
        found = {title: evidence(sample[1]) for title, sample in samples.items()}
        tables = [title for title in found if 3 * found[title][0] > len(samples[title][1])]
        tables = [title for title in tables if self._has_compounds(samples[title])] or tables
        best = max(tables[:1] or found, key=found.__getitem__)
        others = headers.listed([title for title in tables if title != best])
        if any(found[title][0] > 2 * found[best][0] for title in tables):
            raise self.source.error(
                f"the sheets {headers.listed(tables)} all have molecules; choose with --sheet"
            )
        too = f", though there are molecules in {others} too" if others else ""
        self.source.note(f"read only the sheet {best!r}{too} (see --sheet)")
        return best

    def _has_compounds(self, sample: Sample) -> bool:
        try:
            layout = find_layout(sample[1], self.options, smiles_file=False)
        except InputError:
            return self.options.smiles_column is None  # so that its own error is the one shown
        return not (layout.header and headers.is_beside(layout.header[layout.structure]))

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

    def _results(self, title: str) -> Iterator[tuple[int, Any]]:
        with self._workbook(computed=True) as book:
            yield from _numbered(book[title])

    def _parts(self, book: Any, title: str, most_rows: int) -> Iterator[Rows]:
        computed = self._results(title)  # read only if there is a formula
        numbers, rows, size = [], [], 0
        for number, row in _numbered(book[title]):
            values = list(map(_value, row))
            if any(cell.data_type == "f" for cell in row):
                results = next(cells for other, cells in computed if other == number)
                values = list(map(_result, values, results))
            texts = "".join(value for value in values if isinstance(value, str))
            self.source.beyond_ascii |= not texts.isascii()
            numbers.append(number)
            rows.append(values)
            if (size := size + len(texts) + 8 * len(values)) > _BLOCK_SIZE or len(
                rows
            ) == most_rows:
                yield numbers, rows
                numbers, rows, size = [], [], 0
        yield numbers, rows

    def _rows(self) -> Iterator[Rows]:
        with self._workbook() as book:
            yield from self._parts(book, self._sheet, 4096)


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs record them wrongly, which would cut rows
    return enumerate(sheet.iter_rows(), 1)


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str) and "_x" in value:
        return ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
    padded = type(value) is int and re.fullmatch("00+", cell.number_format or "")
    return str(value).zfill(len(cell.number_format)) if padded else value


def _result(formula: Any, result: Any) -> Any:
    """The formula itself only if it was never computed. A result of "" has a type, but no value."""
    if result.value is None and result.data_type not in ("str", "s", "inlineStr"):
        return getattr(formula, "text", formula)
    return _value(result)
