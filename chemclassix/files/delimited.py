"""CSV, TSV and SMILES files: text whose separator is found by trying each."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from chemclassix.errors import InputError
from chemclassix.files import text
from chemclassix.files.layout import SAMPLE_ROWS, evidence
from chemclassix.files.records import LARGEST_RECORD, Annotated, ReadOptions, as_text
from chemclassix.files.streams import Source
from chemclassix.files.tables import NumberedRow, TableReader, sample_of

SMILES_SUFFIXES = (".smi", ".smiles", ".cxsmi", ".cxsmiles", ".ism", ".can")

# Two more separators: white space, and white space before a SMILES that ends the line.
_SPACES, _LAST_SPACE = " ", "  "
# A CXSMILES extension belongs to the word before it.
_WORD = re.compile(r"\S+(?: \|[^|]*\|(?!\S))?")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_HARMLESS = re.compile(r"[-+](\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?%?|[-+=@]|\++|-+")


class DelimitedReader(TableReader):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        csv.field_size_limit(max(csv.field_size_limit(), LARGEST_RECORD))
        head = list(islice(text.lines(source, options.encoding), 5 * SAMPLE_ROWS))
        self._is_smiles_file = source.suffix in SMILES_SUFFIXES
        # Spaces become columns only once the layout is known: (how many, which takes the rest).
        self._words: tuple[int, int] | None = None
        self._padded = any(re.search(r'(^|[,;\t]) +"', line) for line in head)
        samples = {separator: self._sample(head, separator) for separator in self._separators(head)}
        self._separator = max(samples, key=lambda separator: evidence(samples[separator][1]))
        spaced = self._separator.startswith(_SPACES)
        self._is_smiles_file |= spaced and source.suffix not in (".csv", ".tsv")
        self._settle(*samples[self._separator], expect_header=not self._is_smiles_file)
        if self._separator == _SPACES:
            self._words = self._shape(max(map(len, samples[_SPACES][1])))

    def _shape(self, most_words: int) -> tuple[int, int]:
        """Words beyond the number of columns are taken to be spaces in the name."""
        header, structure, name = self._layout.header, self._layout.structure, self._layout.name
        if header:
            return len(header), len(header) - 1 if name is None else name
        return (2, 0) if (structure, most_words) == (1, 2) else (structure + 2, structure + 1)

    def _separators(self, head: list[str]) -> list[str]:
        """In order of preference, for ties. One that is on few lines separates nothing."""
        filled = [line for line in head if line.strip()]
        usual = {".csv": [","], ".tsv": ["\t"]}.get(self.source.suffix, [])
        marks = "\t,;" + "|" * (not any(" |" in line for line in filled))
        shares = {mark: sum(mark in line for line in filled) for mark in marks}
        common = sorted(
            (m for m in marks if 2 * shares[m] >= len(filled)), key=lambda m: -shares[m]
        )
        return [*common, *usual, _SPACES, _LAST_SPACE, *marks]

    def _sample(self, head: list[str], separator: str) -> tuple[list[int], list[list[str]]]:
        def until_broken() -> Iterator[NumberedRow]:
            try:
                yield from self._split(head, separator)
            except InputError:  # if this is the separator, reading will say so
                return

        return sample_of(until_broken())

    def _rows(self) -> Iterator[NumberedRow]:
        return self._split(text.lines(self.source, self.options.encoding), self._separator)

    def _split(self, lines: Iterable[str], separator: str) -> Iterator[NumberedRow]:
        if not separator.startswith(_SPACES):
            return self._fields(iter(lines), separator)
        shape = (2, 0) if separator == _LAST_SPACE else self._words
        return ((number, _words(line, shape)) for number, line in enumerate(lines, 1))

    def _fields(self, lines: Iterator[str], separator: str) -> Iterator[NumberedRow]:
        taken: list[str] = []

        def feed() -> Iterator[str]:
            for line in lines:
                taken.append(line)
                yield line

        dialect: dict[str, Any] = {"delimiter": separator, "skipinitialspace": self._padded}
        rows = csv.reader(feed(), strict=True, **dialect)
        while True:
            number = rows.line_num + 1
            taken.clear()
            try:
                cells = next(rows)
            except StopIteration:
                return
            except csv.Error as error:
                # Left to itself, an open quote would swallow the records after it.
                if len(taken) > 1 or "expected after" not in str(error):
                    raise self.source.error(f"line {number}: a quote is never closed") from None
                cells = next(csv.reader([taken[0].rstrip("\r\n")], **dialect))
            yield number, cells

    def _skips(self, cells: list[Any]) -> bool:
        if super()._skips(cells):
            return True
        comment = self._is_smiles_file and self._layout.structure == 0 and cells[0].startswith("#")
        if comment:
            self.source.note("skipped the comment lines, which start with #")
        return comment

    def _surplus(self, number: int, width: int) -> None:
        if self._layout.header:  # most likely a separator inside a value, which shifts the rest
            raise self.source.error(
                f"line {number} has {width} values, but the header has {len(self.columns)}; "
                f"put quotes around a value that has {self._separator!r} in it"
            )
        super()._surplus(number, width)


def _words(line: str, shape: tuple[int, int] | None) -> list[str]:
    words = _WORD.findall(line) if "|" in line else line.split()
    if shape is None or len(words) <= shape[0]:
        return words
    width, wide = shape
    last = wide + len(words) - width
    spans = [word.span() for word in _WORD.finditer(line)]
    return [*words[:wide], line[spans[wide][0] : spans[last][1]], *words[last + 1 :]]


def as_plain_text(value: Any) -> str:
    """With a leading apostrophe where a spreadsheet would otherwise see a formula."""
    cell = as_text(value)
    risky = cell.startswith(_FORMULA_STARTS) and not _HARMLESS.fullmatch(cell)
    return "'" + cell if risky else cell


def write_rows(file: Any, rows: Iterable[Iterable[Any]], separator: str) -> None:
    class Lines:
        """`csv` quotes a lone CR only if CR is in its line end, so that is swapped afterwards."""

        def write(self, line: str) -> None:
            file.write((line[:-2] + "\n").encode("utf-8", "backslashreplace"))

    csv.writer(Lines(), delimiter=separator).writerows(map(as_plain_text, row) for row in rows)


def write_delimited(file: Any, table: Annotated, separator: str) -> None:
    write_rows(file, [table.header], separator)
    write_rows(file, table.cells(), separator)
