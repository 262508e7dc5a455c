"""Bytes to text, in the encodings that people save files in."""

import codecs
import io
import re
from collections.abc import Iterator

from chemclassix.errors import InputError
from chemclassix.files.streams import Source

LONGEST_LINE, CHUNK = 1 << 20, 1 << 18

# Whole lines, and the number of the first.
Chunk = tuple[int, str]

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


def split_lines(chunk: str) -> list[str]:
    """Without their ends, be they LF, CRLF or CR. `str.splitlines` knows too many others."""
    if "\r" in chunk:
        chunk = chunk.replace("\r\n", "\n").replace("\r", "\n")
    return chunk.removesuffix("\n").split("\n")


def _line_ends(text: str) -> int:
    return text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)


def chunks(source: Source, encoding: str | None) -> Iterator[Chunk]:
    head = source.head(200)
    source.from_excel |= bool(wide_encoding(head)) or head.startswith(codecs.BOM_UTF8)
    encoding = wide_encoding(head) or encoding
    errors = "strict" if encoding else "surrogateescape"
    with source.open() as file, io.TextIOWrapper(file, encoding or "utf-8", errors, "") as text:
        number, size = 1, 0
        try:
            while chunk := text.read(CHUNK):
                last_start = max(chunk.rfind("\n"), chunk.rfind("\r")) + 1
                chunk += text.readline(LONGEST_LINE + 3)
                source.check_expansion(size := size + len(chunk))
                if (zero := chunk.find("\0")) >= 0:
                    line = number + _line_ends(chunk[:zero])
                    raise source.error(f"line {line} has zero bytes: it is not text, or damaged")
                if len(chunk) - last_start > LONGEST_LINE + 2:
                    raise source.error(
                        f"line {number + _line_ends(chunk[:last_start])} is longer than the "
                        f"limit of {LONGEST_LINE:,} characters"
                    )
                if not chunk.isascii():
                    chunk = _mended(chunk, source)
                    source.beyond_ascii |= not chunk.isascii()
                if chunk.endswith(("\n\x1a", "\r\x1a")):  # the end-of-file mark of DOS
                    chunk = chunk[:-1]
                yield number, chunk
                number += _line_ends(chunk)
        except UnicodeError:
            raise source.error(f"from line {number} on, this is not {encoding} text") from None


def _mended(chunk: str, source: Source) -> str:
    """Files that were joined may have a byte-order mark, or another encoding, on any line."""
    if "\ufeff" in chunk:
        chunk = re.sub(r"(?<![^\r\n])\ufeff+", "", chunk)
    if not _ESCAPED_BYTE.search(chunk):
        return chunk
    source.from_excel = True
    lines = chunk.encode("utf-8", "surrogateescape").splitlines(keepends=True)
    return "".join(decoded(line, source) for line in lines)
