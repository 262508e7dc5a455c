"""chemfp's FPS format: per line, a fingerprint in hex, a tab and an id.

Bit `k` is bit `k % 8` of byte `k // 8`, as in our packed rows.
"""

import json
import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from rdkit import rdBase

from chemclassix._version import __version__
from chemclassix.files import text
from chemclassix.files.records import Reader, ReadOptions, Record
from chemclassix.files.streams import Source
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints, valid_rows
from chemclassix.fingerprints.structures import Unusable

_NO_STRUCTURE = Unusable("a fingerprint, not a molecule")


class FpsReader(Reader):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        self.columns, self.name_column = ["id"], "id"
        lines = (line for line in text.lines(source, options.encoding) if line.strip())
        pairs = (line[1:].partition("=") for line in takewhile(lambda line: line[0] == "#", lines))
        header = {key.strip(): value.strip() for key, _, value in pairs}
        self.type = header.get("type")
        first = next(self._fields(), (0, [""]))[1][0].strip()
        try:
            self.width = int(header.get("num_bits", 4 * len(first)))
            self.fingerprinter = _fingerprinter(header.get("chemclassix"))
            if self.width < 1 or (self.fingerprinter and self.fingerprinter.width != self.width):
                raise ValueError(f"{self.width} bits")
        except (ValueError, TypeError, KeyError) as error:
            raise source.error(
                f"there are no fingerprints, or the header is damaged ({error})"
            ) from None

    def _fields(self) -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(text.lines(self.source, self.options.encoding), 1):
            if line.strip() and line[0] != "#":
                line = line.rstrip("\r\n")
                yield number, line.split("\t") if "\t" in line else line.split(None, 1)

    def records(self) -> Iterator[Record]:
        return (record for record, _ in self.with_bits())

    def with_bits(self) -> Iterator[tuple[Record, bytes | Unusable]]:
        for number, (digits, *others) in self._fields():
            self.columns += [f"column_{at + 2}" for at in range(len(self.columns), len(others))]
            values = dict(zip(self.columns, others, strict=False))
            yield Record(number, _NO_STRUCTURE, values.get("id", ""), values), self._bits(digits)

    def _bits(self, digits: str) -> bytes | Unusable:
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
    valid = (position for position in range(len(fps)) if position not in fps.invalid)
    for position, row in zip(valid, valid_rows(fps), strict=True):
        name = re.sub(r"[\t\r\n\0]+", " ", fps.names[position]) if fps.names else ""
        file.write(
            f"{row.tobytes().hex()}\t{name or position}\n".encode("utf-8", "backslashreplace")
        )


def _type(fingerprinter: Fingerprinter) -> str:
    """chemfp's name for the Morgan kinds; it has other bit layouts for some of the rest."""
    kind, width = fingerprinter.kind, fingerprinter.width
    if fingerprinter.radius is None:
        return f"chemclassix-{kind}/1 fpSize={width}"
    return (
        f"RDKit-Morgan/1 radius={fingerprinter.radius} fpSize={width} "
        f"useFeatures={int(kind == 'fcfp')} useChirality=0 useBondTypes=1"
    )
