"""Records from rows of cells, whatever kind of file holds them."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import islice
from typing import Any

from chemclassix.errors import InputError
from chemclassix.files.layout import SAMPLE_ROWS, Layout, find_layout
from chemclassix.files.records import Reader, Record, as_text
from chemclassix.files.text import trimmed

NumberedRow = tuple[int, list[Any]]


def is_filled(cell: Any) -> bool:
    return bool(trimmed(cell)) if isinstance(cell, str) else cell is not None


def sample_of(rows: Iterator[NumberedRow]) -> tuple[list[int], list[list[str]]]:
    """The numbers and the text of the first rows that are not empty."""
    first = list(islice((row for row in rows if any(map(is_filled, row[1]))), SAMPLE_ROWS))
    return [number for number, _ in first], [list(map(as_text, cells)) for _, cells in first]


class TableReader(Reader):
    _layout: Layout
    # The number of the last title or header row.
    _preamble = 0

    @abstractmethod
    def _rows(self) -> Iterator[NumberedRow]: ...

    def _settle(self, numbers: list[int], sample: list[list[str]], *, expect_header: bool) -> None:
        if not sample:
            raise self.source.error("there are no records in it")
        try:
            layout = find_layout(sample, self.options, expect_header=expect_header)
        except InputError as error:
            raise self.source.error(str(error)) from None
        self._adopt(layout)
        self._preamble = numbers[layout.first_record - 1] if layout.first_record else 0
        if titles := layout.first_record - bool(layout.header):
            self.source.note(f"skipped the title, up to {self.unit} {numbers[titles - 1]}")
        if layout.guessed:
            self.source.note(f"took {self.unit} {self._preamble} as the header")

    def _adopt(self, layout: Layout) -> None:
        self._layout, self.columns = layout, list(layout.header or ())
        self._widen(layout.structure + 1)
        self.smiles_column = self.columns[layout.structure]
        if layout.name is not None:
            self.name_column = self._column_name(layout.name)

    def _column_name(self, at: int) -> str:
        if at < len(self.columns):
            return self.columns[at]
        roles = (
            {}
            if self._layout.header
            else {self._layout.name: "name", self._layout.structure: "smiles"}
        )
        return roles.get(at, f"column_{at + 1}")

    def _widen(self, width: int) -> None:
        self.columns += [self._column_name(at) for at in range(len(self.columns), width)]

    def _surplus(self, number: int, width: int) -> None:
        """A row has values past the last known column."""
        self._widen(width)

    def _skips(self, cells: list[Any]) -> bool:
        return not any(map(is_filled, cells))

    def records(self) -> Iterator[Record]:
        for number, cells in self._rows():
            if number <= self._preamble or self._skips(cells):
                continue
            while len(cells) > len(self.columns) and not is_filled(cells[-1]):
                cells.pop()
            if len(cells) > len(self.columns):
                self._surplus(number, len(cells))
            values = dict(zip(self.columns, cells, strict=False))
            smiles = trimmed(as_text(values.get(self.smiles_column or "")))
            yield Record(
                number, smiles, trimmed(as_text(values.get(self.name_column or ""))), values
            )
