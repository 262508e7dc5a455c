"""Several input files as one numbered run of records, read once to cluster and once to write."""

import copy
import os
import re
from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from chemclassix.errors import InputError, InputTypeError
from chemclassix.files import archives, text
from chemclassix.files.atomic import Path
from chemclassix.files.delimited import SMILES_SUFFIXES, DelimitedReader
from chemclassix.files.excel import ExcelReader
from chemclassix.files.foreign import refuse_foreign
from chemclassix.files.fps import FpsReader
from chemclassix.files.headers import column_named, no_such_column
from chemclassix.files.parquet import ParquetReader
from chemclassix.files.records import Block, Reader, ReadOptions, Values, unique
from chemclassix.files.sdf import SdfBlock, SdfReader
from chemclassix.files.streams import Source
from chemclassix.fingerprints.batches import Batch
from chemclassix.fingerprints.packed import Fingerprints, as_rows
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.texts import Chained, GrowingTexts

SDF_SUFFIXES = (".sdf", ".sd", ".mol", ".mdl")


def open_readers(source: Source, options: ReadOptions) -> list[Reader]:
    """By what the file starts with, and for text also by its name."""
    if os.path.isdir(source.name):
        return [ParquetReader(source, options)]
    head = source.head(1 << 16)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if (members := archives.members(source)) is None:
            return [ExcelReader(source, options)]
        return [reader for member in members for reader in open_readers(member, options)]
    if head.startswith(b"PAR1") and b"\0" in head:
        return [ParquetReader(source, options)]
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("an old or password-protected Excel file; save it as .xlsx or CSV")
    if head[257:262] == b"ustar" or head.startswith((b"7z\xbc\xaf", b"Rar!\x1a")):
        raise source.error("a tar, 7z or RAR archive; unpack it first")
    start = head.decode(text.wide_encoding(head) or "utf-8", "ignore").lstrip("\ufeff")
    if source.suffix == ".fps" or re.match(r"#FPS1|#num_bits=", start):
        return [FpsReader(source, options)]
    block = re.search(r"[\r\n](M  END|[ \d]{12,}V[23]000)", start)
    refuse_foreign(source, start, has_block=bool(block))
    # In a table, a mol block stands in quotes.
    quoted = block and re.search(r'(^|[,;\t])"', start[: block.start()], re.MULTILINE)
    is_table = source.suffix in (".csv", ".tsv", *SMILES_SUFFIXES) or (
        quoted and "$$$$" not in start
    )
    if source.suffix in SDF_SUFFIXES or (block and not is_table):
        return [SdfReader(source, options)]
    return [DelimitedReader(source, options, start)]


class Library:
    def __init__(self, paths: Path | Iterable[Path], options: ReadOptions) -> None:
        listed = (
            list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
        )
        if not listed or not all(isinstance(path, str | os.PathLike) for path in listed):
            raise InputTypeError("expected the path of a file, or a list of paths")
        text.check_encoding(options.encoding)
        self.readers = [one for path in listed for one in open_readers(Source(path), options)]
        self._fps = [reader for reader in self.readers if isinstance(reader, FpsReader)]
        if 0 < len(self._fps) < len(self.readers):
            raise self._fps[0].source.error("fingerprints cannot be mixed with files of molecules")
        # From the first reading. Per record, its number in its file; per file, its first record.
        self._numbers, self._starts = Chained[Any](), [0]

    @property
    def name(self) -> str:
        names = [reader.source.name for reader in self.readers]
        return ", ".join(names[:5]) + f" and {len(names) - 5:,} more" * (len(names) > 5)

    @property
    def holds_fingerprints(self) -> bool:
        return bool(self._fps)

    @property
    def notes(self) -> list[str]:
        return [note for reader in self.readers for note in reader.source.notes]

    @property
    def choices(self) -> list[str]:
        """How each file was read."""
        return [f"{r.source.name}: {', '.join(r.choices)}." for r in self.readers if r.choices]

    @property
    def has_sd_records(self) -> bool:
        return any(isinstance(reader, SdfReader) for reader in self.readers)

    def batches(self) -> Iterator[Batch]:
        """The first reading of molecules."""
        self._numbers, self._starts = Chained(), [0]
        for reader in self.readers:
            for block in reader.blocks():
                self._remember(block)
                yield block.molecules()
            self._end_of(reader)

    def parts(self) -> list["Library"]:
        """A library for each file, to be read elsewhere and then handed to `adopt`, in order."""
        self._numbers, self._starts = Chained(), [0]
        parts = [copy.copy(self) for _ in self.readers]
        for part, reader in zip(parts, self.readers, strict=True):
            part.readers, part._numbers, part._starts = [reader], Chained(), [0]
        return parts

    def adopt(self, part: "Library") -> None:
        """Take over what its first reading found out."""
        reader, source = self.readers[len(self._starts) - 1], part.readers[0].source
        vars(reader).update(vars(part.readers[0]), source=reader.source)
        for name in ("notes", "from_excel", "beyond_ascii"):
            setattr(reader.source, name, getattr(source, name))
        for numbers in part._numbers.parts:
            self._numbers.add(numbers)
        self._starts.append(len(self._numbers))

    def _remember(self, block: Block) -> None:
        numbers: Any = block.numbers
        self._numbers.add(numbers if isinstance(numbers, range) else np.asarray(numbers))

    def fingerprints(self) -> Fingerprints:
        """The first reading of FPS files."""
        first, packed, names, invalid = self._fps[0], bytearray(), GrowingTexts(), {}
        for reader in self._fps:
            kinds = reader.type or first.type, first.type or reader.type
            if reader.width != first.width or kinds[0] != kinds[1]:
                raise reader.source.error(
                    f"its fingerprints differ from those of {first.source.name}"
                )
            for block in reader.blocks():
                for position, row in enumerate(block.rows, len(self._numbers)):
                    if isinstance(bits := reader.bits(row[0]), bytes):
                        packed += bits
                    else:
                        invalid[position] = bits.reason
                        packed += bytes((first.width + 7) // 8)
                self._remember(block)
                names.add(block.names)
            self._end_of(reader)
        agreed = all(reader.fingerprinter == first.fingerprinter for reader in self._fps)
        fingerprinter = first.fingerprinter if agreed else None
        return Fingerprints(
            as_rows(packed, first.width),
            first.width,
            invalid,
            None,
            names.finished(),
            fingerprinter,
        )

    def _end_of(self, reader: Reader) -> None:
        if len(self._numbers) == self._starts[-1]:
            reader.source.note("there are no records in it")
        elif isinstance(reader, SdfReader):
            reader.check_name_tag()
        self._starts.append(len(self._numbers))

    def where(self, position: int, reason: str) -> str:
        number = bisect_right(self._starts, position) - 1
        reader, record = self.readers[number], position - self._starts[number] + 1
        return f"{reader.source.name}: {reader.where(record, self._numbers[position], reason)}"

    def columns(self, without: Container[str] = (), *, of_sd_records: bool = True) -> list[str]:
        """Finding an SD file's tags takes a reading of its own."""
        for reader in self.readers if of_sd_records else ():
            reader.survey()
        names = (name for reader in self.readers for name in reader.columns)
        kept = [name for name in dict.fromkeys(names) if name not in without]
        return kept + [unique("source", kept)] * (len(self.readers) > 1)

    def blocks(self, smiles: Sequence[str] | None = None) -> Iterator[tuple[Ints, Block, Values]]:
        """Another reading: the positions, the records, and the columns that their file lacks."""
        several, spelled = len(self.readers) > 1, iter(smiles or ())
        source_column = self.columns(of_sd_records=False)[-1] if several else None
        for reader, start, end in zip(self.readers, self._starts, self._starts[1:], strict=False):
            reader.source.check_unchanged()
            for block in reader.blocks():
                if (start := start + len(block)) > end:
                    break
                added: Values = {}
                own = list(islice(spelled, len(block)))
                if own and isinstance(block, SdfBlock) and reader.smiles_column:
                    added[reader.smiles_column] = own
                if source_column:
                    added[source_column] = [reader.source.name] * len(block)
                yield np.arange(start - len(block), start), block, added
            reader.source.check_unchanged()
            if start != end:
                raise reader.source.error("the file changed while it was being clustered")

    def values(self, wanted: Iterable[str]) -> dict[str, list[Any]]:
        """These columns for all records, in one reading."""
        found: dict[str, list[Any]] = {name: [] for name in wanted}
        columns, called = self.columns() if found else [], {}
        for name in found:
            if (at := column_named(columns, name)) is None:
                raise InputError(f"{self.name}: {no_such_column(name, columns)}")
            called[name] = columns[at]
        for _, block, added in self.blocks() if found else ():
            values = block.values() | added
            for name, column in found.items():
                column += values.get(called[name]) or [None] * len(block)
        return found
