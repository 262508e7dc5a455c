"""Writes Parquet (`parquet` extra). A column from Parquet keeps its type; any other is text."""

import json
from typing import Any

from chemclassix.files.parquet import ArrowBlock, ParquetReader
from chemclassix.files.records import Annotated, Piece, as_text
from chemclassix.runtime.extras import require

GROUP_BYTES = 1 << 25


def write_parquet(file: Any, table: Annotated) -> None:
    arrow = require("pyarrow", "parquet")
    kept = _kept_types(table)
    plain = {int: arrow.int64(), float: arrow.float64(), bool: arrow.bool_(), str: arrow.string()}
    types = [kept.get(name, plain[str]) for name in table.columns]
    types += [plain[kind] for kind in table.result_types.values()]
    schema = arrow.schema(zip(table.header, types, strict=True), _pandas_notes(table, kept))

    def batch_of(piece: Piece) -> Any:
        block, added, results = piece
        arrays = block.arrays if isinstance(block, ArrowBlock) else {}
        values = ({} if arrays and set(arrays) <= set(kept) else block.values()) | added

        def column(name: str) -> Any:
            if name in kept and name in arrays:
                return arrays[name]
            own = values.get(name) or [None] * len(block)
            if set(map(type, own)) <= {str, type(None)}:
                return own
            return [None if value is None else as_text(value) for value in own]

        return arrow.record_batch([*map(column, table.columns), *results.values()], schema=schema)

    with require("pyarrow.parquet", "parquet").ParquetWriter(file, schema) as writer:
        waiting, size = [], 0
        for piece in table.pieces():
            waiting.append(batch_of(piece))
            if (size := size + waiting[-1].nbytes) > GROUP_BYTES:
                writer.write_table(arrow.Table.from_batches(waiting))
                waiting, size = [], 0
        if waiting:
            writer.write_table(arrow.Table.from_batches(waiting))


def _kept_types(table: Annotated) -> dict[str, Any]:
    """Those on which all the files that have the column agree."""
    found: dict[str, set[Any]] = {}
    for reader in table.readers:
        types = reader.schema.types if isinstance(reader, ParquetReader) else None
        for at, name in enumerate(reader.columns):
            found.setdefault(name, set()).add(types and types[at])
    return {name: one for name, (one, *more) in found.items() if one is not None and not more}


def _pandas_notes(table: Annotated, kept: dict[str, Any]) -> dict[bytes, bytes] | None:
    """The first file's metadata, where pandas finds its index and types such as `Int64`."""
    first = table.readers[0]
    if not isinstance(first, ParquetReader) or not first.schema.metadata:
        return None
    metadata = dict(first.schema.metadata)
    try:
        notes = json.loads(metadata.pop(b"pandas"))
        staying = set(kept) & set(table.columns)
        notes["columns"] = [one for one in notes["columns"] if one["field_name"] in staying]
        notes["index_columns"] = [
            one for one in notes["index_columns"] if isinstance(one, dict) or one in staying
        ]
        notes["column_indexes"] = []  # the result columns have plain names
    except (KeyError, TypeError, ValueError):
        return metadata
    return metadata | {b"pandas": json.dumps(notes).encode()}
