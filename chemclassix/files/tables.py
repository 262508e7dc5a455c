"""Records from rows of cells, whatever kind of file holds them."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

from chemclassix.errors import InputError
from chemclassix.files import cells
from chemclassix.files.layout import Layout, find_layout
from chemclassix.files.records import Block, Reader, Values, as_text, as_texts, unique
from chemclassix.files.structure_column import SAMPLE_ROWS
from chemclassix.files.text import trimmed
from chemclassix.fingerprints.batches import Batch
from chemclassix.runtime.arrays import slices

# Some rows, and the number of each in its file.
Rows = tuple[Sequence[int], list[list[Any]]]
Sample = tuple[list[int], list[list[str]]]

MOST_COLUMNS, MOST_CELLS = 100_000, 1 << 20
SAMPLE_BYTES, SAMPLE_CELLS = 1 << 22, 1 << 17


def is_filled(cell: Any) -> bool:
    return bool(trimmed(cell)) if isinstance(cell, str) else cell is not None


def sample_of(parts: Iterable[Rows]) -> Sample:
    """The numbers and the text of the first rows that are not empty."""
    numbers, sample, size, count = [], [], 0, 0
    for number, row in (pair for part in parts for pair in zip(*part, strict=True)):
        if any(map(is_filled, row)):
            numbers.append(number)
            sample.append(list(map(as_text, row[:MOST_COLUMNS])))
            size, count = size + sum(map(len, sample[-1])), count + len(row)
            if len(sample) == SAMPLE_ROWS or size > SAMPLE_BYTES or count > SAMPLE_CELLS:
                break
    return numbers, sample


@dataclass
class TableBlock(Block):
    reader: "TableReader"
    numbers: Sequence[int]
    # All equally long, and at least as long as the structure column needs.
    rows: list[list[Any]]

    def molecules(self) -> Batch:
        def column(at: int | None) -> Sequence[str] | None:
            if at is None or at >= len(self.rows[0]):
                return None
            return as_texts(list(map(itemgetter(at), self.rows)))

        layout = self.reader.layout
        return self.reader.batch(column(layout.structure) or [], column(layout.name))

    def values(self) -> Values:
        names = self.reader.columns[: len(self.rows[0])]
        return {name: list(map(itemgetter(at), self.rows)) for at, name in enumerate(names)}

    def take(self, places: list[int]) -> "TableBlock":
        numbers, rows = ([some[at] for at in places] for some in (self.numbers, self.rows))
        return replace(self, numbers=numbers, rows=rows)  # type: ignore[arg-type]


class TableReader(Reader):
    layout: Layout
    # The number of the last row that comes before the records.
    _preamble = 0
    # As in a SMILES file: a name may follow the SMILES in its cell, and # starts a comment.
    _names_may_follow = _has_comments = False

    @abstractmethod
    def _rows(self) -> Iterator[Rows]: ...

    def _found_layout(self, sample: Sample, *, smiles_file: bool = False) -> Layout:
        if not sample[1]:
            raise self.source.error("there are no records in it")
        try:
            return find_layout(sample[1], self.options, smiles_file=smiles_file)
        except InputError as error:
            raise self.source.error(str(error)) from None

    def _settle(self, numbers: list[int], layout: Layout) -> None:
        self._preamble = numbers[layout.first_record - 1] if layout.first_record else 0
        header = f"{self.unit} {numbers[layout.titles]}"
        if layout.titles:
            self.source.note(f"skipped the title, up to {self.unit} {numbers[layout.titles - 1]}")
        if layout.guessed:
            self.source.note(f"took {header} as the header (see --no-header)")
        if layout.descriptors:
            self.source.note(
                f"skipped PubChem's descriptor rows, up to {self.unit} {self._preamble}"
            )
        if layout.row_names:
            self.source.note("the first column has no header, and was taken for R's row names")
        self.choices.append(f"header in {header}" if layout.header else "no header")
        self._adopt(layout)

    def _adopt(self, layout: Layout) -> None:
        self.layout, self.columns = layout, list(layout.header or ())
        self._widen(layout.structure + 1)
        self.smiles_column = self.columns[layout.structure]
        if layout.name is not None:
            self.name_column = self._column_name(layout.name)

        def called(at: int) -> str:
            return repr(self._column_name(at)[:40]) if layout.header else f"column {at + 1}"

        self.choices.append(f"structures from {called(layout.structure)}")
        self.choices.append(
            "no names" if layout.name is None else f"names from {called(layout.name)}"
        )

    def _column_name(self, at: int) -> str:
        if at < len(self.columns):
            return self.columns[at]
        layout = self.layout
        roles = {layout.name: "name"} | ({} if layout.header else {layout.structure: "smiles"})
        return unique(roles.get(at, f"column_{at + 1}"), layout.header or ())

    def _widen(self, width: int) -> None:
        self.columns += [self._column_name(at) for at in range(len(self.columns), width)]

    def _check_surplus(self, number: int, row: list[Any]) -> None:
        """A row has values past the last column of the header."""
        self.source.note("values past the end of the header are kept, in columns of their own")

    def batch(self, structures: Sequence[str], names: Sequence[str] | None) -> Batch:
        return Batch.of_structures(
            cells.structures(structures, names_may_follow=self._names_may_follow),
            None if names is None else self.kept_names(cells.all_trimmed(names)),
        )

    def blocks(self) -> Iterator[Block]:
        for numbers, rows in self._rows():
            if not rows:
                continue
            if numbers[0] <= self._preamble or not self._are_regular(rows):
                numbers, rows = self._records_among(numbers, rows)
            width = max(self.layout.structure + 1, max(map(len, rows), default=0))
            self._widen(width)
            for part in slices(len(rows), max(1, MOST_CELLS // width)):
                some = rows[part]
                if min(map(len, some)) < width:
                    some = [row + [None] * (width - len(row)) for row in some]
                yield TableBlock(self, numbers[part], some)

    def _are_regular(self, rows: list[list[Any]]) -> bool:
        """Certainly no row to skip, and none longer than the header."""
        layout, widths = self.layout, set(map(len, rows))
        most = len(layout.header or self.columns)
        if self.typed or min(widths) <= layout.structure or max(widths) > most:
            return False
        structures = cells.all_trimmed(list(map(itemgetter(layout.structure), rows)))
        return all(structures) and not (
            self._has_comments and "\n#" in "\n".join(["", *structures])
        )

    def _records_among(self, numbers: Sequence[int], rows: list[list[Any]]) -> Rows:
        layout = self.layout
        named = max(len(layout.header or self.columns), (layout.name or 0) + 1)
        kept_numbers, kept = [], []
        for number, row in zip(numbers, rows, strict=True):
            if number <= self._preamble or not any(map(is_filled, row)):
                continue
            if self._has_comments and row[0].startswith("#"):
                self.source.note("skipped the comment lines, which start with #")
                continue
            if len(row) > MOST_COLUMNS:
                raise self.source.error(
                    f"{self.unit} {number} has more values than the limit of {MOST_COLUMNS:,}"
                )
            while len(row) > min(named, len(self.columns)) and not is_filled(row[-1]):
                row.pop()
            if layout.header and len(row) > named:
                self._check_surplus(number, row)
            kept_numbers.append(number)
            kept.append(row)
        return kept_numbers, kept
