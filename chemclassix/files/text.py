"""Bytes to text, in the encodings that people save files in."""

import codecs
import io
import re
from collections.abc import Iterator

from chemclassix.errors import InputError
from chemclassix.files.streams import Source

LONGEST_LINE = 1 << 20

# Five bytes mean nothing in Windows-1252; Windows itself reads them as Latin-1.
_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)
}
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 and its byte order, by the mark or by where the zero bytes are."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if head.startswith("\ufeff".encode(encoding)):
            return encoding
    even, odd = head[:200:2].count(0), head[1:200:2].count(0)
    if 4 * abs(odd - even) > len(head[:200]):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def check_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None:
            io.TextIOWrapper(io.BytesIO(), codecs.lookup(encoding).name)
    except LookupError:
        raise InputError(f"unknown text encoding {encoding!r}") from None


def decoded(data: bytes, source: Source, encoding: str | None = None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise source.error(f"{data[:40]!r} is not {encoding} text") from error
        source.note("text that is not UTF-8 was read as Windows-1252 (see --encoding)")
        return data.decode("latin-1").translate(_WINDOWS_1252)


def trimmed(text: str) -> str:
    """Without the spaces, visible or not, that copying and pasting leave around a value."""
    text = text.strip()
    return text if text.isascii() else text.strip(_INVISIBLE).strip()


def lines(source: Source, encoding: str | None) -> Iterator[str]:
    """Lines with their ends, be they LF, CRLF or CR."""
    encoding = wide_encoding(source.head(200)) or encoding
    errors = "strict" if encoding else "surrogateescape"
    with source.open() as file, io.TextIOWrapper(file, encoding or "utf-8", errors, "") as text:
        number = 1
        try:
            while line := text.readline(LONGEST_LINE + 3):
                if "\0" in line:
                    raise source.error(f"line {number} has zero bytes: it is not text, or damaged")
                if len(line) > LONGEST_LINE + 2:
                    raise source.error(
                        f"line {number} is longer than the limit of {LONGEST_LINE:,} characters"
                    )
                if not line.isascii():
                    if _ESCAPED_BYTE.search(line):
                        raw = line.lstrip("\ufeff").encode("utf-8", "surrogateescape")
                        line = decoded(raw, source)
                    line = line.lstrip("\ufeff")
                if line != "\x1a":  # the end-of-file mark of DOS
                    yield line
                number += 1
        except UnicodeError:
            raise source.error(f"from line {number} on, this is not {encoding} text") from None
