"""SD files, read as bytes so that every record can be written back as it came."""

import codecs
from collections import deque
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from rdkit import Chem, rdBase

from chemclassix.files import sdf_syntax as syntax
from chemclassix.files import text
from chemclassix.files.layout import column_named, id_column, no_such_column
from chemclassix.files.records import (
    LARGEST_RECORD,
    Annotated,
    Reader,
    ReadOptions,
    Record,
    unique,
)
from chemclassix.files.streams import Source
from chemclassix.fingerprints.structures import BadMolecule, MolBlock, Structure, Unusable, parse
from chemclassix.runtime.runners import Runner

_CHUNK = 200


class SdfReader(Reader):
    unit = "record"

    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        self.wide_encoding = text.wide_encoding(source.head(200))
        # The empty lines after the last record.
        self.trailer = b""
        self._encoding = None if self.wide_encoding else options.encoding

    def _blocks(self) -> Iterator[bytes]:
        with self.source.open() as file:
            blocks = iter(partial(file.read, 1 << 20), b"")
            if self.wide_encoding is None:
                yield from blocks
                return
            try:
                yield from (part.encode() for part in codecs.iterdecode(blocks, self.wide_encoding))
            except UnicodeError:
                raise self.source.error(f"the {self.wide_encoding} text is damaged") from None

    def records(self) -> Iterator[Record]:
        tags: dict[str, None] = {}
        number = 0
        try:
            for number, (body, end) in enumerate(syntax.split_records(self._blocks()), 1):
                if not end and not body.removeprefix(codecs.BOM_UTF8).strip(b" \t\r\n\x1a"):
                    self.trailer = body
                else:
                    yield self._record(number, body, end, tags)
        except syntax.RecordTooLarge:
            raise self.source.error(
                f"record {number + 1} has no $$$$ line "
                f"within the limit of {LARGEST_RECORD >> 20} MB"
            ) from None
        wanted = self.options.name_column
        if wanted is not None and column_named(list(tags), wanted) is None:
            raise self.source.error(no_such_column(wanted, list(tags)))
        # The title and the structure become columns too, under names that no tag has.
        taken = {tag.lower() for tag in tags}
        self.name_column = unique("title" if "name" in taken else "name", taken)
        self.smiles_column = unique("classix_smiles" if "smiles" in taken else "smiles", taken)
        self.columns = [self.name_column, self.smiles_column, *tags]

    def _record(self, number: int, body: bytes, end: bytes, tags: dict[str, None]) -> Record:
        block = syntax.mol_block(body)
        first_line = block.removeprefix(codecs.BOM_UTF8).partition(b"\n")[0].partition(b"\r")[0]
        title = text.decoded(first_line, self.source, self._encoding)
        values: dict[str, Any] = {}
        for tag, value in syntax.items(syntax.without_results(body)):
            column = unique(text.decoded(tag, self.source, self._encoding), values)
            values[column], tags[column] = text.decoded(value, self.source, self._encoding), None
        name = text.trimmed(title)
        if self.options.name_column is not None or not name:
            name = text.trimmed(values.get(_name_tag(tuple(values), self.options.name_column), ""))
        if self.name_column is not None:
            values[self.name_column] = title
        structure: Structure = MolBlock(block)
        if syntax.has_second_block(body):
            structure = Unusable("two mol blocks in one record: a $$$$ line is missing")
        return Record(number, structure, name, values, (body, end))


@lru_cache(maxsize=256)
def _name_tag(tags: tuple[str, ...], wanted: str | None) -> str:
    column = id_column(tags) if wanted is None else column_named(tags, wanted)
    return "\n" if column is None else tags[column]  # no tag has a line end in it


def write_sdf(file: Any, table: Annotated, runner: Runner) -> None:
    last = table.readers[-1]
    encoding = (
        last.wide_encoding if isinstance(last, SdfReader) and len(table.readers) == 1 else None
    )

    def write(data: bytes) -> None:
        file.write(data.decode().encode(encoding) if encoding else data)

    # The last record's `$$$$` line stays as it was, even missing; any other must be whole.
    body, end = b"", None
    for record, results, block in _with_blocks(table, runner):
        if end is not None:
            write(syntax.closing_line(body, end))
        if record.sdf is None:
            title = " ".join(syntax.safe_lines(record.name)).encode("utf-8", "backslashreplace")
            own = {name: record.values[name] for name in table.columns if name in record.values}
            body, end = syntax.with_tags(title + block, own), b"$$$$\n"
        else:
            body, end = syntax.without_results(record.sdf[0]), record.sdf[1]
        write(body := syntax.with_tags(body, results))
    write(end or b"")
    if isinstance(last, SdfReader):
        write(last.trailer)


def _with_blocks(
    table: Annotated, runner: Runner
) -> Iterator[tuple[Record, dict[str, Any], bytes]]:
    """The rows, each with a new mol block if it has none of its own."""
    rows = table.rows()
    if all(isinstance(reader, SdfReader) for reader in table.readers):
        yield from ((*row, b"") for row in rows)
        return
    waiting: deque[tuple[Record, dict[str, Any]]] = deque()

    def tasks() -> Iterator[tuple[list[Structure | None]]]:
        while chunk := list(islice(rows, _CHUNK)):
            waiting.extend(chunk)
            yield ([None if record.sdf else record.structure for record, _ in chunk],)

    for blocks in runner.map(_draw_up, None, tasks()):
        yield from ((*waiting.popleft(), block) for block in blocks)


def _draw_up(_: None, structures: list[Structure | None]) -> list[bytes]:
    """Mol blocks with 2D coordinates and no title; without atoms for what is no molecule."""

    def block(structure: Structure) -> bytes:
        try:
            mol = parse(structure)
            mol.ClearProp("_Name")
            return Chem.MolToMolBlock(mol).encode()
        except (BadMolecule, ValueError, RuntimeError):
            return Chem.MolToMolBlock(Chem.Mol()).encode()

    with rdBase.BlockLogs():
        return [b"" if structure is None else block(structure) for structure in structures]
