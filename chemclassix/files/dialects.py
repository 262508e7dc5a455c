"""The ways in which lines of text are cut into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

from chemclassix.files import cells
from chemclassix.files.headers import Row
from chemclassix.files.layout import Layout
from chemclassix.files.records import LARGEST_RECORD
from chemclassix.files.tables import Rows
from chemclassix.files.text import Chunk, split_lines

SEPARATORS = {"tab": "\t", "comma": ",", "semicolon": ";", "bar": "|", "space": " "}
# A CXSMILES extension belongs to the word before it.
_WORD = re.compile(r"\S+(?: \|[^|]*\|(?!\S))?")
_CELL = re.compile(r"(?:^| )(\S*(?: \|[^|]*\|(?!\S))?)")
_QUOTED = re.compile(r'"((?:\\"(?!\s|$)|""|[^"])*+)"(?!\S)|(\S+)')


class OpenQuote(Exception):
    """Left to itself, it would swallow the records after it. The argument is its line."""


@dataclass(frozen=True)
class Separated:
    """As in CSV."""

    mark: str
    quotes: bool = True
    # Spaces may stand before a quote.
    padded: bool = False

    def __str__(self) -> str:
        name = next((name for name, mark in SEPARATORS.items() if mark == self.mark), None)
        return f"separated by {f'{name}s' if name else repr(self.mark)}"

    def split(self, chunks: Iterable[Chunk]) -> Iterator[Rows]:
        csv.field_size_limit(max(csv.field_size_limit(), LARGEST_RECORD))
        # The lines of a record that is still inside its quotes.
        unfinished: list[str] = []
        began = 0
        for first, chunk in chunks:
            quoted = self.padded or (self.quotes and '"' in chunk)
            if not quoted and not unfinished:
                rows = list(map(str.split, split_lines(chunk), repeat(self.mark)))
                yield range(first, first + len(rows)), rows
                continue
            began = first - len(unfinished)
            unfinished += io.StringIO(chunk, newline="").readlines()
            if quoted:
                numbers, rows, used = self._records(unfinished, began)
                unfinished, began = unfinished[used:], began + used
                yield numbers, rows
            if sum(map(len, unfinished)) > LARGEST_RECORD:
                break
        if unfinished:
            raise OpenQuote(began)

    def _records(self, lines: list[str], first: int) -> tuple[Sequence[int], list[list[str]], int]:
        """Also how many lines they take. A broken quote stays among the others."""
        dialect: dict[str, Any] = {"delimiter": self.mark, "skipinitialspace": self.padded}
        reader = csv.reader(lines, strict=True, **dialect)
        numbers, rows, used = [], [], 0
        while used < len(lines):
            try:
                row = next(reader)
            except csv.Error as error:
                if reader.line_num > used + 1 or "expected after" not in str(error):
                    break
                row = next(csv.reader([lines[used].rstrip("\r\n")], **dialect))
            numbers.append(first + used)
            rows.append(row)
            used = reader.line_num
        return numbers, rows, used


@dataclass(frozen=True)
class Spaced:
    """Words. Those beyond `width` are taken to be spaces inside the column `wide`."""

    width: int | None = None
    wide: int = 0
    # As RDKit's `SmilesWriter` has it: one space between values, and so two around an empty one.
    single: bool = False
    # Whether a space at the end of a line then stands before an empty value.
    to_the_end: bool = False
    quotes: bool = False

    def __str__(self) -> str:
        return "separated by spaces"

    def split(self, chunks: Iterable[Chunk]) -> Iterator[Rows]:
        plain = (self.width, self.wide, self.single, self.quotes) == (2, 1, False, False)
        for first, chunk in chunks:
            lines = split_lines(chunk)
            if plain and "|" not in chunk:
                rows = list(map(str.split, map(str.rstrip, lines), repeat(None), repeat(1)))
            else:
                rows = list(map(self._cells, lines))
            yield range(first, first + len(rows)), rows

    def _cells(self, line: str) -> list[str]:
        if self.quotes:
            words = _QUOTED.findall(line)
            return [bare or re.sub(r'["\\]"', '"', quoted) for quoted, bare in words]
        if self.single and self.width and "\t" not in line:
            exact = _exact_cells(line)
            while len(exact) > self.width and not exact[-1] and not self.to_the_end:
                exact.pop()
            last = self.wide + len(exact) - self.width
            if len(exact) > self.width and exact[0]:
                exact[self.wide : last + 1] = [" ".join(exact[self.wide : last + 1]).strip()]
            if len(exact) <= self.width:
                return exact
        words = _WORD.findall(line) if "|" in line else line.split()
        if self.width is None or len(words) <= self.width:
            return words
        wide, last = self.wide, self.wide + len(words) - self.width
        spans = [word.span() for word in _WORD.finditer(line)]
        return [*words[:wide], line[spans[wide][0] : spans[last][1]], *words[last + 1 :]]

    def fitted(self, layout: Layout, lines: list[str]) -> "Spaced":
        """With the columns that `layout` found among the words of these lines, header first."""
        if self.quotes or self.width:
            return self
        if not layout.header:
            name_first = layout.structure == 1 and max(len(self._cells(one)) for one in lines) == 2
            return (
                Spaced(2, 0) if name_first else Spaced(layout.structure + 2, layout.structure + 1)
            )
        width, records = len(layout.header), lines[1:]
        if width == 1:
            return Spaced(2, 1)
        tidy = sum("  " not in one.strip() or len(_exact_cells(one)) == width for one in records)
        single = _exact_cells(lines[0].rstrip()) == lines[0].split() and 2 * tidy > len(records)
        others = [at for at in range(width) if at != layout.structure]
        choices = [Spaced(width, at, single, end) for at in others[-50:] for end in (True, False)]
        if all(len(self._cells(line)) <= width for line in records):
            choices = [one for one in choices if one.wide == layout.name] or choices
        return max(reversed(choices), key=lambda one: one._fit(records, layout))

    def _fit(self, lines: list[str], layout: Layout) -> tuple[int, bool, bool]:
        """More is better: values that stay whole and like their neighbours, and ids left alone."""
        rows = [self._cells(line) for line in lines]
        alike = 0
        for at in range(self.width or 0):
            kinds = Counter(cells.kind(row[at]) for row in rows if at < len(row))
            del kinds["blank"]
            odd = kinds.total() - max(kinds.values(), default=0)
            alike += kinds["number"] + kinds["molecule"] - odd
        firsts = [word for row in rows for word in _own(row, self.wide).split()[:1]]
        holds_ids = len(set(firsts)) == len(firsts) and all(map(re.compile(r"\d").search, firsts))
        return alike, not holds_ids, self.wide == layout.name


def _own(row: Row, at: int) -> str:
    return row[at] if at < len(row) else ""


def _exact_cells(line: str) -> list[str]:
    if "|" not in line:
        return line.split(" ")
    return [""] * line.startswith(" ") + _CELL.findall(line.removeprefix(" "))


Dialect = Separated | Spaced
# A name of any number of words, and then the SMILES.
SMILES_LAST = replace(Spaced(), width=2)
