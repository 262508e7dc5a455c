"""What every reader gives, and what every writer takes."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from chemclassix.files.streams import Source
from chemclassix.fingerprints.batches import Batch
from chemclassix.runtime.arrays import Ints

PREFIX = "classix_"
# The columns and tags that annotating again replaces.
RESULT_NAMES = frozenset(
    PREFIX + name
    for name in (
        "cluster", "cluster_size", "representative", "is_representative", "similarity", "group",
        "explanation", "error", "starting_point",
    )
)  # fmt: skip
LARGEST_RECORD = 1 << 24


# Longer names are cut in explanations. The output has the whole value.
LONGEST_NAME = 1000

Values = dict[str, Sequence[Any]]


@dataclass(frozen=True)
class ReadOptions:
    smiles_column: str | None = None
    name_column: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    separator: str | None = None
    header: bool | None = None


class Block(ABC):
    """Consecutive records of one file, a few megabytes at most. Each part is made on request."""

    reader: "Reader"
    # Per record: its line or row in its file, counted from 1.
    numbers: Sequence[int] | Ints

    def __len__(self) -> int:
        return len(self.numbers)

    @abstractmethod
    def molecules(self) -> Batch: ...

    @abstractmethod
    def values(self) -> Values:
        """By column. One may be missing if it is empty here."""

    @abstractmethod
    def take(self, places: list[int]) -> "Block": ...


class Reader(ABC):
    # What `Block.numbers` counts.
    unit = "line"
    # Whether values have types of their own, or are all text.
    typed = False

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options = source, options
        # Complete once `blocks` has been read to its end and `survey` has been called.
        self.columns: list[str] = []
        self.smiles_column: str | None = None
        self.name_column: str | None = None
        # How the file is read, in phrases for the summary.
        self.choices: list[str] = []

    @abstractmethod
    def blocks(self) -> Iterator[Block]:
        """From the start, each time."""

    def survey(self) -> None:
        """Find the columns that reading the molecules did not show."""
        return

    def where(self, record: int, number: int, reason: str) -> str:
        """The place of an invalid record, which is this file's `record`-th, from 1."""
        return f"{self.unit} {number}"

    def kept_names(self, names: list[str]) -> list[str]:
        if max(map(len, names)) <= LONGEST_NAME:
            return names
        self.source.note(f"explanations show only the first {LONGEST_NAME:,} characters of a name")
        return [name[:LONGEST_NAME] for name in names]


class Piece(NamedTuple):
    block: Block
    # Columns that the file lacks: an SD record's SMILES, and which file it is.
    added: Values
    results: Values


@dataclass(frozen=True)
class Annotated:
    """Records with their results, to be read as often as a writer needs."""

    readers: list[Reader]
    columns: list[str]
    result_types: dict[str, type]
    # The results of earlier runs that these replace.
    replaced: frozenset[str]
    pieces: Callable[[], Iterator[Piece]]

    @property
    def header(self) -> list[str]:
        return [*self.columns, *self.result_types]

    def cells(self) -> Iterator[list[Sequence[Any]]]:
        """Per piece, a sequence for each column of the header."""
        for block, added, results in self.pieces():
            values, blank = block.values() | added, [None] * len(block)
            yield [*(values.get(name, blank) for name in self.columns), *results.values()]


def unique(name: str, taken: Container[str]) -> str:
    copy, candidate = 1, name
    while candidate in taken:
        copy += 1
        candidate = f"{name}_{copy}"
    return candidate


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def as_texts(column: Sequence[Any]) -> Sequence[str]:
    """`as_text` of each, without a Python call per value."""
    kinds = set(map(type, column))
    if kinds <= {str}:
        return column
    if kinds == {int}:
        return repr(list(column))[1:-1].split(", ")
    if len(kinds - {type(None)}) <= 1 and kinds <= {type(None), bool, int, float}:
        texts = {value: as_text(value) for value in set(column)}
        if not (float in kinds and 0 in texts):  # 0.0 and -0.0 are one key
            return list(map(texts.__getitem__, column))
    return list(map(as_text, column))
