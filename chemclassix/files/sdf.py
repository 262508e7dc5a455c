"""Reads SD files as bytes, so that every record can be written back as it came."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from chemclassix.files import cells, headers, sdf_scan, text
from chemclassix.files import sdf_syntax as syntax
from chemclassix.files.records import LARGEST_RECORD, Block, Reader, ReadOptions, Values, unique
from chemclassix.files.sdf_scan import Outline, Records
from chemclassix.files.streams import Source
from chemclassix.fingerprints.batches import Batch
from chemclassix.fingerprints.structures import Structure, Unusable
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.texts import Spans

BLOCK_BYTES = 1 << 22
_TWO_BLOCKS = Unusable("two mol blocks in one record: a $$$$ line is missing")
_ANY_TAG = re.compile(rb">[^\r\n<]*<([^\r\n]*)>")


@dataclass
class SdfBlock(Block):
    reader: "SdfReader"
    records: Records
    # The line of the file that `records.data` starts on.
    first_line: int

    def __len__(self) -> int:
        return len(self.records.starts)

    @cached_property
    def outline(self) -> Outline:
        return sdf_scan.outline(self.records)

    @property
    def numbers(self) -> Ints:  # type: ignore[override]
        return self.outline.first_lines[:-1] + self.first_line

    def bodies(self) -> list[bytes]:
        return Spans(*self.records[:3]).items()

    def closing_lines(self) -> list[bytes]:
        return Spans(self.records.data, *self.records[2:]).items()

    def _irregular(self) -> dict[int, bytes]:
        bodies = Spans(*self.records[:3])
        return {at: bodies.item(at) for at in np.flatnonzero(~self.outline.regular).tolist()}

    def _titles(self) -> list[str]:
        titles = Spans(self.records.data, self.records.starts, self.outline.title_ends).items()
        for at, body in self._irregular().items():
            titles[at] = syntax.mol_block(body).partition(b"\n")[0].partition(b"\r")[0]
        joined = b"\n".join(titles).replace(codecs.BOM_UTF8, b"").replace(b"\r", b"")
        if joined.isascii():
            return joined.decode().split("\n")
        return list(map(self.reader.decoded, joined.split(b"\n")))

    def _tails(self) -> list[bytes]:
        tails = Spans(self.records.data, self.outline.block_ends, self.records.closes).items()
        for at, body in self._irregular().items():
            tails[at] = body[syntax.items_start(body) :]
        return tails

    def tags(self) -> Values:
        columns: dict[str, list[Any]] = {}
        decoded = self.reader.decoded
        for at, tail in enumerate(self._tails()):
            own: dict[str, str] = {}
            for tag, value in syntax.items(tail):
                own[unique(decoded(tag), own)] = decoded(value)
            for name, value_text in own.items():
                if name not in columns:
                    columns[name] = [None] * len(self)
                columns[name][at] = value_text
        return dict(columns)

    def _names(self) -> list[str]:
        """The titles; an id tag where there is none, or the tag that was asked for."""
        names, wanted = cells.all_trimmed(self._titles()), self.reader.options.name_column
        if wanted is None and all(names):
            return names
        present = dict.fromkeys(_ANY_TAG.findall(b"".join(self._tails())))
        header = list(map(self.reader.decoded, present))
        if wanted is None and not headers.id_columns(header):
            return names
        tags = self.tags()
        header = list(tags)
        if wanted is None:
            found = headers.id_columns(header)
        else:
            names, at = [""] * len(self), headers.column_named(header, wanted)
            found = [] if at is None else [at]
            self.reader.has_name_tag |= bool(found)
        for at in found:
            pairs = zip(names, tags[header[at]], strict=True)
            names = [name or text.trimmed(value or "") for name, value in pairs]
        return names

    def molecules(self) -> Batch:
        blocks = Spans(self.records.data, self.records.starts, self.outline.block_ends)
        others: dict[int, Structure] = {}
        if irregular := self._irregular():
            items = blocks.items()
            for at, body in irregular.items():
                if syntax.has_second_block(body):
                    others[at] = _TWO_BLOCKS
                items[at] = b"" if at in others else syntax.mol_block(body)
            blocks = Spans.of_bytes(items)
        return Batch(blocks, "molblock", others, names=self.reader.kept_names(self._names()))

    def values(self) -> Values:
        return self.tags() | {self.reader.name_column or "": self._titles()}

    def take(self, places: list[int]) -> "SdfBlock":
        data, starts, closes, ends = self.records
        whole = Spans.of_bytes(Spans(data, starts[places], ends[places]).items())
        own_closes = whole.starts + (closes - starts)[places]
        return SdfBlock(self.reader, Records(whole.data, whole.starts, own_closes, whole.ends), 0)


class SdfReader(Reader):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        head = source.head(200)
        self.wide_encoding = text.wide_encoding(head)
        source.from_excel = bool(self.wide_encoding) or head.startswith(codecs.BOM_UTF8)
        # The empty lines after the last record.
        self.trailer = b""
        self.has_name_tag = False
        self._encoding = None if self.wide_encoding else options.encoding
        names = "the titles" if options.name_column is None else repr(options.name_column)
        self.choices += ["SD records", f"names from {names}"]

    def decoded(self, data: bytes) -> str:
        if data.isascii():
            return data.decode()
        self.source.beyond_ascii = True
        return text.decoded(data, self.source, self._encoding)

    def _bytes(self) -> Iterator[bytes]:
        with self.source.open() as file:
            blocks, size = iter(partial(file.read, BLOCK_BYTES), b""), 0
            if self.wide_encoding:
                blocks = (part.encode() for part in codecs.iterdecode(blocks, self.wide_encoding))
            try:
                for block in blocks:
                    self.source.check_expansion(size := size + len(block))
                    yield block
            except UnicodeError:
                raise self.source.error(f"the {self.wide_encoding} text is damaged") from None

    def blocks(self) -> Iterator[SdfBlock]:
        count, line = 0, 1
        try:
            for records in sdf_scan.split_records(self._bytes()):
                data, starts, closes, ends = records
                last = data[starts[-1] :] if closes[-1] == ends[-1] else b"-"
                if not last.removeprefix(codecs.BOM_UTF8).strip(b" \t\r\n\x1a"):
                    self.trailer, records = last, Records(data, starts[:-1], closes[:-1], ends[:-1])
                if len(records.starts):
                    yield (block := SdfBlock(self, records, line))
                    count += len(block)
                    # Lines are counted only in a reading that asks for them.
                    line += int(block.outline.first_lines[-1]) if "outline" in vars(block) else 0
        except sdf_scan.RecordTooLarge:
            raise self.source.error(
                f"record {count + 1} has no $$$$ line within the limit of {LARGEST_RECORD >> 20} MB"
            ) from None

    def check_name_tag(self) -> None:
        """After the first reading."""
        if (wanted := self.options.name_column) is not None and not self.has_name_tag:
            self.survey()
            raise self.source.error(headers.no_such_column(wanted, self.columns[2:]))

    def survey(self) -> None:
        if self.columns:
            return
        tags: dict[str, None] = {}
        for block in self.blocks():
            tags |= dict.fromkeys(block.tags())
        # The title and the structure become columns too, under names that no tag has.
        taken = {tag.lower() for tag in tags}
        self.name_column = unique("title" if "name" in taken else "name", taken)
        self.smiles_column = unique("classix_smiles" if "smiles" in taken else "smiles", taken)
        self.columns = [self.name_column, self.smiles_column, *tags]

    def where(self, record: int, number: int, reason: str) -> str:
        within = re.search(r"on line (\d+) of the block", reason)
        return f"record {record}, line {number + (int(within[1]) - 1 if within else 0)}"
