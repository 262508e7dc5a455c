"""chemfp's FPS format: per line, a fingerprint in hex, a tab and an id.

Bit `k` is bit `k % 8` of byte `k // 8`, as in our packed rows.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile, zip_longest
from typing import Any

from rdkit import rdBase

from chemclassix._version import __version__
from chemclassix.files import text
from chemclassix.files.records import Block, Reader, ReadOptions, Values
from chemclassix.files.streams import Source
from chemclassix.fingerprints.batches import Batch
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints, valid_positions
from chemclassix.fingerprints.structures import Unusable
from chemclassix.runtime.arrays import slices
from chemclassix.runtime.texts import Texts

_BREAKS = re.compile(r"[\t\r\n\0]+")
_NO_STRUCTURE = Unusable("a fingerprint, not a molecule")


@dataclass
class FpsBlock(Block):
    reader: "FpsReader"
    numbers: list[int]
    # The hex digits, the id and any further fields.
    rows: list[list[str]]

    @property
    def names(self) -> list[str]:
        return self.reader.kept_names([row[1] if len(row) > 1 else "" for row in self.rows])

    def molecules(self) -> Batch:
        return Batch.of_structures([_NO_STRUCTURE] * len(self), self.names)

    def values(self) -> Values:
        return dict(zip(self.reader.columns, list(zip_longest(*self.rows))[1:], strict=False))

    def take(self, places: list[int]) -> "FpsBlock":
        return FpsBlock(
            self.reader, [self.numbers[at] for at in places], [self.rows[at] for at in places]
        )


class FpsReader(Reader):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        self.columns, self.name_column = ["id"], "id"
        lines = (line for _, line in self._lines())
        pairs = (line[1:].partition("=") for line in takewhile(lambda line: line[0] == "#", lines))
        header = {key.strip(): value.strip() for key, _, value in pairs}
        self.type = header.get("type")
        first = next((line.split()[0] for _, line in self._lines() if line[0] != "#"), "")
        try:
            self.width = int(header.get("num_bits", 4 * len(first)))
            self.fingerprinter = _fingerprinter(header.get("chemclassix"))
            if self.width < 1 or (self.fingerprinter and self.fingerprinter.width != self.width):
                raise ValueError(f"{self.width} bits")
        except (ValueError, TypeError, KeyError) as error:
            raise source.error(
                f"there are no fingerprints, or the header is damaged ({error})"
            ) from None

    def _lines(self) -> Iterator[tuple[int, str]]:
        for first, chunk in text.chunks(self.source, self.options.encoding):
            yield from (one for one in enumerate(text.split_lines(chunk), first) if one[1].strip())

    def blocks(self) -> Iterator["FpsBlock"]:
        for first, chunk in text.chunks(self.source, self.options.encoding):
            lines = enumerate(text.split_lines(chunk), first)
            records = {
                number: line.split("\t") if "\t" in line else line.split(None, 1)
                for number, line in lines
                if line.strip() and line[0] != "#"
            }
            if records:
                width = max(map(len, records.values()))
                self.columns += [f"column_{at + 2}" for at in range(len(self.columns), width - 1)]
                yield FpsBlock(self, list(records), list(records.values()))

    def bits(self, digits: str) -> bytes | Unusable:
        try:
            row = bytes.fromhex(digits)
        except ValueError:
            return Unusable("the fingerprint is not in pairs of hex digits")
        if len(row) != (self.width + 7) // 8:
            return Unusable(f"the fingerprint has {8 * len(row)} bits, not {self.width}")
        if row[-1] >> (self.width - 1) % 8 + 1:
            return Unusable(f"the fingerprint has a bit set past its {self.width} bits")
        return row


def _fingerprinter(line: str | None) -> Fingerprinter | None:
    if line is None:
        return None
    stored = json.loads(line)
    width = None if stored["kind"] == "maccs" else stored["width"]
    return Fingerprinter.checked(stored["kind"], stored["radius"], width, stored["strip_salts"])


def write_fps(file: Any, fps: Fingerprints, fingerprinter: Fingerprinter) -> None:
    """The format has no place for an invalid input. One without a name gets its position."""
    settings = {
        name: getattr(fingerprinter, name) for name in ("kind", "width", "radius", "strip_salts")
    }
    header = [
        "FPS1",
        f"num_bits={fps.width}",
        f"type={_type(fingerprinter)}",
        f"software=chemclassix/{__version__} RDKit/{rdBase.rdkitVersion}",
        f"chemclassix={json.dumps(settings)}",
    ]
    file.write("".join(f"#{line}\n" for line in header).encode())
    valid, names = valid_positions(fps), fps.names and Texts.of(fps.names)
    for part in slices(len(valid), 8192):
        positions = valid[part]
        digits = fps.packed[positions].tobytes().hex(" ", fps.packed.shape[1]).split()
        ids = names.take(positions) if isinstance(names, Texts) else [""] * len(positions)
        if _BREAKS.search("".join(ids)):
            ids = [_BREAKS.sub(" ", name) for name in ids]
        rows = zip(digits, ids, positions.tolist(), strict=True)
        lines = "".join([f"{row}\t{name or position}\n" for row, name, position in rows])
        file.write(lines.encode("utf-8", "backslashreplace"))


def _type(fingerprinter: Fingerprinter) -> str:
    """chemfp's name for the Morgan kinds; it has other bit layouts for some of the rest."""
    kind, width = fingerprinter.kind, fingerprinter.width
    if fingerprinter.radius is None:
        return f"chemclassix-{kind}/1 fpSize={width}"
    return (
        f"RDKit-Morgan/1 radius={fingerprinter.radius} fpSize={width} "
        f"useFeatures={int(kind == 'fcfp')} useChirality=0 useBondTypes=1"
    )
