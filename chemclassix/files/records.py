"""What every reader gives, and what every writer takes."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from chemclassix.files.streams import Source
from chemclassix.fingerprints.structures import Structure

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


@dataclass(frozen=True)
class ReadOptions:
    smiles_column: str | None = None
    name_column: str | None = None
    encoding: str | None = None
    sheet: str | None = None


class Record(NamedTuple):
    # Its line, row or record in its file, counted from 1.
    number: int
    structure: Structure
    name: str
    values: dict[str, Any]
    # From an SDF: the record as it stands in the file, up to its `$$$$` line, and that line.
    sdf: tuple[bytes, bytes] | None = None


class Reader(ABC):
    # What `Record.number` counts.
    unit = "line"
    # Whether values have types of their own, or are all text.
    typed = False

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options = source, options
        # Complete once `records` has been read to its end.
        self.columns: list[str] = []
        self.smiles_column: str | None = None
        self.name_column: str | None = None
        self.arrow_types: dict[str, Any] = {}

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """From the start, each time."""


@dataclass(frozen=True)
class Annotated:
    """Records with their results, to be read as often as a writer needs."""

    readers: list[Reader]
    columns: list[str]
    result_types: dict[str, type]
    rows: Callable[[], Iterator[tuple[Record, dict[str, Any]]]]

    @property
    def header(self) -> list[str]:
        return [*self.columns, *self.result_types]

    def cells(self) -> Iterator[list[Any]]:
        for record, results in self.rows():
            yield [*map(record.values.get, self.columns), *results.values()]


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
