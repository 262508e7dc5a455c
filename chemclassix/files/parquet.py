"""Reads Parquet files, and folders of their parts (`parquet` extra)."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from chemclassix.errors import ChemclassixError, InputError
from chemclassix.files import layout
from chemclassix.files.records import Block, ReadOptions, Values, as_texts
from chemclassix.files.streams import Source
from chemclassix.files.structure_column import SAMPLE_ROWS
from chemclassix.files.tables import Rows, TableReader, sample_of
from chemclassix.fingerprints.batches import Batch
from chemclassix.runtime.extras import require

MOST_ROWS, BLOCK_BYTES = 8192, 1 << 23
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def as_list(column: Any) -> list[Any]:
    """A float32 7.1 becomes 7.1, not the nearest double to its binary value."""
    values: list[Any] = column.to_pylist()
    if str(column.type) not in ("float", "halffloat"):
        return values
    shortest = column.to_numpy(zero_copy_only=False).astype(str).astype(float).tolist()
    return [None if value is None else short for value, short in zip(values, shortest, strict=True)]


@dataclass
class ArrowBlock(Block):
    reader: "ParquetReader"
    numbers: Sequence[int]
    arrays: dict[str, Any]

    def molecules(self) -> Batch:
        def column(name: str | None) -> Sequence[str] | None:
            return None if name is None else as_texts(as_list(self.arrays[name]))

        reader = self.reader
        return reader.batch(column(reader.smiles_column) or [], column(reader.name_column))

    def values(self) -> Values:
        values: Values = {name: as_list(array) for name, array in self.arrays.items()}
        return values

    def take(self, places: list[int]) -> "ArrowBlock":
        arrays = {name: array.take(places) for name, array in self.arrays.items()}
        return replace(self, numbers=[self.numbers[at] for at in places], arrays=arrays)


class ParquetReader(TableReader):
    """A row of nulls was written on purpose, and keeps its place."""

    unit = "row"
    typed = True

    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        self._arrow = require("pyarrow", "parquet")
        self._parts = _parts(source) if os.path.isdir(source.name) else [(source, {})]
        schemas = []
        for part, partition in self._parts:
            with self._file(part) as file:
                schemas.append(file.schema_arrow)
                keys = [key for key in partition if key not in file.schema_arrow.names]
                schemas.append(self._arrow.schema((key, self._arrow.string()) for key in keys))
        try:
            alone = len(self._parts) == 1 and not self._parts[0][1]
            self.schema = (
                schemas[0]
                if alone
                else self._arrow.unify_schemas(schemas, promote_options="permissive")
            )
        except self._arrow.ArrowException as error:
            raise source.error(f"its parts do not have the same columns ({error})") from None
        if len(self._parts) > 1:
            self.choices.append(f"{len(self._parts):,} parts")
        sample = sample_of(self._rows())[1]
        try:
            self._adopt(layout.under_header(self.schema.names, sample, options))
        except InputError as error:
            raise source.error(str(error)) from None
        self._widen(len(self.schema))

    @contextlib.contextmanager
    def _file(self, part: Source) -> Iterator[Any]:
        parquet = require("pyarrow.parquet", "parquet")
        with part.open() as file:
            try:
                part.check_unchanged()
                yield parquet.ParquetFile(file, pre_buffer=False)
            except ChemclassixError:
                raise
            except (self._arrow.ArrowException, OSError, ValueError) as error:
                raise part.error(f"not a Parquet file, or damaged ({error})") from None

    def _batches(self, most_rows: int) -> Iterator[list[Any]]:
        for part, partition in self._parts:
            with self._file(part) as file:
                meta = file.metadata
                stored = sum(meta.row_group(n).total_byte_size for n in range(meta.num_row_groups))
                # A dictionary hides how large its rows are, so the first ones are measured too.
                first = next(file.iter_batches(8, use_threads=False), None)
                row_bytes = max(stored // max(1, meta.num_rows), first.nbytes // 8 if first else 0)
                size = 0
                rows = max(1, min(most_rows, BLOCK_BYTES // (row_bytes + 1)))
                for batch in file.iter_batches(rows, use_threads=False):
                    if row_bytes > 1 << 12:
                        part.check_expansion(size := size + batch.nbytes)
                    if batch.schema.equals(self.schema):
                        yield batch.columns
                    else:
                        yield [self._column(batch, field, partition) for field in self.schema]

    def _column(self, batch: Any, field: Any, partition: dict[str, str | None]) -> Any:
        if field.name in batch.schema.names:
            return batch[field.name].cast(field.type)
        return self._arrow.array([partition.get(field.name)] * len(batch)).cast(field.type)

    def _rows(self) -> Iterator[Rows]:
        for arrays in self._batches(SAMPLE_ROWS):
            rows = list(map(list, zip(*map(self._listed, arrays), strict=True)))
            yield range(len(rows)), rows

    def _listed(self, array: Any) -> list[Any]:
        try:
            return as_list(array)
        except (self._arrow.ArrowException, ValueError, OverflowError) as error:
            raise self.source.error(f"a value is damaged ({error})") from None

    def blocks(self) -> Iterator[Block]:
        done = 0
        for arrays in self._batches(MOST_ROWS):
            try:
                for array in arrays:
                    array.validate(full=True)
            except self._arrow.ArrowException as error:
                raise self.source.error(f"a value is damaged ({error})") from None
            if count := len(arrays[0]):
                named = dict(zip(self.columns, arrays, strict=True))
                yield ArrowBlock(self, range(done + 1, done + count + 1), named)
                done += count


def _parts(folder: Source) -> list[tuple[Source, dict[str, str | None]]]:
    """With part 2 before part 10, each with the values that its folders are named for."""

    def natural(path: Path) -> list[Any]:
        pieces = re.split(r"([0-9]+)", path.as_posix())
        return [int(piece) if at % 2 else piece for at, piece in enumerate(pieces)]

    root, parts = Path(folder.name), []
    for path in sorted((path.relative_to(root) for path in root.rglob("*")), key=natural):
        if any(name[0] in "._" for name in path.parts) or not (root / path).is_file():
            continue
        if (part := Source(root / path)).head(4) != b"PAR1":
            if path.suffix in (".parquet", ".pq"):
                raise part.error("not a Parquet file, or damaged")
            folder.note(f"passed over {path.as_posix()!r}, which is no Parquet file")
            continue
        pairs = (map(unquote, name.split("=", 1)) for name in path.parts[:-1] if "=" in name)
        parts.append(
            (part, {key: None if value == _NULL_PARTITION else value for key, value in pairs})
        )
    if not parts:
        raise folder.error("Is a directory, and has no Parquet parts; name the files to read")
    return parts
