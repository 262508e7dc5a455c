"""Several input files as one numbered run of records, read once to cluster and once to write."""

import os
import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from chemclassix.errors import InputError, InputTypeError
from chemclassix.files import text
from chemclassix.files.atomic import Path
from chemclassix.files.delimited import SMILES_SUFFIXES, DelimitedReader
from chemclassix.files.excel import ExcelReader
from chemclassix.files.fps import FpsReader
from chemclassix.files.layout import column_named, no_such_column
from chemclassix.files.parquet import ParquetReader
from chemclassix.files.records import RESULT_NAMES, Reader, ReadOptions, Record, unique
from chemclassix.files.sdf import SdfReader
from chemclassix.files.streams import Source
from chemclassix.fingerprints.batches import Batch
from chemclassix.fingerprints.packed import Fingerprints, as_rows

SDF_SUFFIXES = (".sdf", ".sd", ".mol", ".mdl")


def open_reader(path: Path, options: ReadOptions) -> Reader:
    """By what the file starts with, and for text also by its name."""
    source = Source(path)
    head = source.head(1 << 16)
    if head.startswith(b"PK\x03\x04"):
        return ExcelReader(source, options)
    if head.startswith(b"PAR1") and b"\0" in head:
        return ParquetReader(source, options)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("an old or password-protected Excel file; save it as .xlsx or CSV")
    start = head.decode(text.wide_encoding(head) or "utf-8", "ignore").lstrip("\ufeff")
    if source.suffix == ".fps" or re.match(r"#FPS1|#num_bits=", start):
        return FpsReader(source, options)
    is_table = source.suffix in (".csv", ".tsv", *SMILES_SUFFIXES)
    has_block = re.search(r"[\r\n](M  END|[ \d]{12,}V[23]000)", start)
    if source.suffix in SDF_SUFFIXES or (has_block and not is_table):
        return SdfReader(source, options)
    return DelimitedReader(source, options)


class Library:
    def __init__(self, paths: Path | Iterable[Path], options: ReadOptions) -> None:
        listed = (
            list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
        )
        if not listed or not all(isinstance(path, str | os.PathLike) for path in listed):
            raise InputTypeError("expected the path of a file, or a list of paths")
        text.check_encoding(options.encoding)
        self.readers = [open_reader(path, options) for path in listed]
        self._fps = [reader for reader in self.readers if isinstance(reader, FpsReader)]
        if 0 < len(self._fps) < len(self.readers):
            raise self._fps[0].source.error("fingerprints cannot be mixed with files of molecules")
        # From the first reading. Per record, its number in its file; per file, its first record.
        self._numbers, self._starts = array("q"), [0]

    @property
    def name(self) -> str:
        return ", ".join(reader.source.name for reader in self.readers)

    @property
    def holds_fingerprints(self) -> bool:
        return bool(self._fps)

    @property
    def notes(self) -> list[str]:
        return [note for reader in self.readers for note in reader.source.notes]

    def batches(self) -> Iterator[Batch]:
        """The first reading of molecules."""
        self._numbers, self._starts = array("q"), [0]
        for reader in self.readers:
            records = reader.records()
            while some := list(islice(records, 1024)):
                self._numbers.extend(record.number for record in some)
                yield Batch.of_structures(
                    [one.structure for one in some], [one.name for one in some]
                )
            self._end_of(reader)

    def fingerprints(self) -> Fingerprints:
        """The first reading of FPS files."""
        first, packed, names, invalid = self._fps[0], bytearray(), [], {}
        for reader in self._fps:
            kinds = reader.type or first.type, first.type or reader.type
            if reader.width != first.width or kinds[0] != kinds[1]:
                raise reader.source.error(
                    f"its fingerprints differ from those of {first.source.name}"
                )
            for record, bits in reader.with_bits():
                if isinstance(bits, bytes):
                    packed += bits
                else:
                    invalid[len(self._numbers)] = bits.reason
                    packed += bytes((first.width + 7) // 8)
                self._numbers.append(record.number)
                names.append(record.name)
            self._end_of(reader)
        agreed = all(reader.fingerprinter == first.fingerprinter for reader in self._fps)
        fingerprinter = first.fingerprinter if agreed else None
        return Fingerprints(
            as_rows(packed, first.width), first.width, invalid, None, names, fingerprinter
        )

    def _end_of(self, reader: Reader) -> None:
        if len(self._numbers) == self._starts[-1]:
            reader.source.note("there are no records in it")
        self._starts.append(len(self._numbers))

    def where(self, position: int) -> str:
        reader = self.readers[bisect_right(self._starts, position) - 1]
        return f"{reader.source.name}: {reader.unit} {self._numbers[position]}"

    @property
    def columns(self) -> list[str]:
        names = (name for reader in self.readers for name in reader.columns)
        kept = [name for name in dict.fromkeys(names) if name not in RESULT_NAMES]
        return kept + [unique("source", kept)] * (len(self.readers) > 1)

    def records(self, smiles: Sequence[str] | None = None) -> Iterator[Record]:
        """Another reading. `smiles` fills the column that a table needs for an SDF's structures."""
        source_column = self.columns[-1] if len(self.readers) > 1 else None
        for reader, start, end in zip(self.readers, self._starts, self._starts[1:], strict=False):
            reader.source.check_unchanged()
            position = start
            for record in reader.records():
                if position < end:
                    if record.sdf and smiles and reader.smiles_column:
                        record.values[reader.smiles_column] = smiles[position]
                    if source_column:
                        record.values[source_column] = reader.source.name
                    yield record
                position += 1
            reader.source.check_unchanged()
            if position != end:
                raise reader.source.error("the file changed while it was being clustered")

    def values(self, wanted: str) -> list[Any]:
        """One column, for all records."""
        columns = self.columns
        if (at := column_named(columns, wanted)) is None:
            raise InputError(f"{self.name}: {no_such_column(wanted, columns)}")
        return [record.values.get(columns[at]) for record in self.records()]
