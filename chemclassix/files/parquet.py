"""Parquet files (`parquet` extra)."""

import contextlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

from chemclassix.errors import InputError
from chemclassix.files import layout
from chemclassix.files.records import Annotated, ReadOptions, as_text
from chemclassix.files.streams import Source
from chemclassix.files.tables import NumberedRow, TableReader, sample_of
from chemclassix.runtime.extras import require

BATCH = 8192


class ParquetReader(TableReader):
    unit = "row"
    typed = True

    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        with self._file() as file:
            schema = file.schema_arrow
        sample = sample_of(self._rows())[1]
        try:
            self._adopt(layout.under_header(schema.names, sample, options))
        except InputError as error:
            raise source.error(str(error)) from None
        self.arrow_types = dict(zip(self.columns, schema.types, strict=False))

    @contextlib.contextmanager
    def _file(self) -> Iterator[Any]:
        parquet = require("pyarrow.parquet", "parquet")
        with self.source.open() as file:
            try:
                yield parquet.ParquetFile(file, pre_buffer=False)
            except (require("pyarrow", "parquet").ArrowException, OSError, ValueError) as error:
                raise self.source.error(f"not a Parquet file, or damaged ({error})") from None

    def _rows(self) -> Iterator[NumberedRow]:
        with self._file() as file:
            batches = (batch.columns for batch in file.iter_batches(BATCH, use_threads=False))
            rows = (
                row
                for batch in batches
                for row in zip(*(c.to_pylist() for c in batch), strict=True)
            )
            yield from enumerate(map(list, rows), 1)

    def _skips(self, cells: list[Any]) -> bool:
        """A row of nulls was written on purpose, and keeps its place."""
        return False


def write_parquet(file: Any, table: Annotated) -> None:
    arrow = require("pyarrow", "parquet")
    # A column from Parquet keeps its type; any other is text.
    types: list[Any] = []
    for column in table.columns:
        found = {r.arrow_types.get(column) for r in table.readers if column in r.columns}
        types.append(found.pop() if len(found) == 1 else None)
    plain = {int: arrow.int64(), float: arrow.float64(), bool: arrow.bool_(), str: arrow.string()}
    types += [plain[kind] for kind in table.result_types.values()]
    schema = arrow.schema(
        (name, plain[str] if kind is None else kind)
        for name, kind in zip(table.header, types, strict=True)
    )
    rows = table.cells()
    with require("pyarrow.parquet", "parquet").ParquetWriter(file, schema) as writer:
        while batch := list(islice(rows, BATCH)):
            columns = [
                list(values)
                if kind is not None
                else [v if v is None else as_text(v) for v in values]
                for values, kind in zip(zip(*batch, strict=True), types, strict=True)
            ]
            writer.write_batch(arrow.record_batch(columns, schema=schema))
