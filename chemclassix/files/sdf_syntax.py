"""SD records as bytes: where they end, what is in them, and adding tags without other change."""

import re
from collections.abc import Iterator
from typing import Any

from chemclassix.files.records import LARGEST_RECORD, RESULT_NAMES, as_text

_EOL = rb"(?:\r\n|\r|\n|\Z)"
_LINE_START = rb"(?<![^\r\n])"
_DOLLAR_LINE = re.compile(rb"\$\$\$\$([^\r\n]*)" + _EOL)
# What can follow a value, but not the end of a record: an item, or the real end.
_AFTER_VALUE = re.compile(rb"(?:\r\n|\r|\n)>[^\r\n]*<|(?:\r\n|\r|\n)?\$\$\$\$")
_BLOCK_END = re.compile(rb"M  END(?<![^\r\n]M  END)[^\r\n]*" + _EOL)
_COUNTS_END = re.compile(rb"V[23]000[ \t]*[\r\n]")
_ITEM = re.compile(
    _LINE_START
    + rb"[ \t]*>(?P<header>[^\r\n]*)"
    + _EOL
    + rb"(?P<value>(?:[^\r\n]+"
    + _EOL
    + rb")*)"
    + _EOL
)
_TAG = re.compile(rb"<(.*)>")
# Our first tag says how many line ends had to go before it, so that they can be taken out again.
_ADDED = re.compile(rb"\(\+([12]) EOL\)")
_RESULT_TAGS = frozenset(name.encode() for name in RESULT_NAMES)
_LOOKAHEAD = 4096


class RecordTooLarge(Exception):
    """No `$$$$` line came within the limit."""


def split_records(blocks: Iterator[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """Each record's body and its `$$$$` line, which is empty for what is left at the end."""
    data, start, at, more = b"", 0, 0, True
    while more:
        block = next(blocks, b"")
        data, at, start, more = data[start:] + block, at - start, 0, bool(block)
        settled = len(data) - _LOOKAHEAD * more
        while (line := _DOLLAR_LINE.search(data, at)) and line.end() <= settled:
            at = line.end()
            if _ends_record(data, start, line):
                if line.start() - start > LARGEST_RECORD:
                    raise RecordTooLarge
                yield data[start : line.start()], line[0]
                start = at
        if len(data) - start > LARGEST_RECORD + 2 * _LOOKAHEAD:
            raise RecordTooLarge
    if start < len(data):
        yield data[start:], b""


def _ends_record(data: bytes, start: int, line: re.Match[bytes]) -> bool:
    at = line.start()
    if at > start and data[at - 1] not in b"\r\n":
        return False
    before = b"".join(data[max(start, at - 100) : at].splitlines()[-1:])
    if not before or before.startswith(b"M  END"):
        return True
    # Inside an item, this may be a line of its value.
    return not line[1].strip(b" \t\x1a") and not _AFTER_VALUE.match(data, line.end())


def mol_block(body: bytes) -> bytes:
    """From the title to `M  END`, without any empty lines that were left before the title."""
    block = body[: _items_start(body) or None]
    if counts := _COUNTS_END.search(block, 0, _LOOKAHEAD):
        *header, _ = block[: counts.start()].splitlines(keepends=True) or [b""]
        if not (stray := b"".join(header[:-3])).strip():
            return block[len(stray) :]
    return block


def has_second_block(body: bytes) -> bool:
    """Whether a lost `$$$$` line has run two molecules together. A value may hold a block."""
    if body.count(b"V2000") + body.count(b"V3000") < 2:
        return False
    lines = body.splitlines()
    counts = [at for at, line in enumerate(lines) if re.fullmatch(rb"[ \d]{12,}V[23]000\s*", line)]
    return any(
        not any(line.startswith(b">") for line in lines[max(0, at - 4) : at]) for at in counts[1:]
    )


def _items_start(body: bytes) -> int:
    end = _BLOCK_END.search(body)
    return end.end() if end else 0


def _tag(item: re.Match[bytes]) -> bytes:
    tag = _TAG.search(item["header"])
    return tag[1] if tag else item["header"].strip()


def items(body: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The tags and their values."""
    for item in _ITEM.finditer(body, _items_start(body)):
        yield _tag(item), b"\n".join(item["value"].splitlines())


def without_results(body: bytes) -> bytes:
    """The record as it was before `with_tags` added results."""
    if b"<classix_" not in body:
        return body
    ours = [item for item in _ITEM.finditer(body, _items_start(body)) if _tag(item) in _RESULT_TAGS]
    for item in reversed(ours):
        before, after = body[: item.start()], body[item.end() :]
        if not after and (added := _ADDED.search(item["header"])):
            before = before.removesuffix(_line_end(before) * int(added[1]))
        body = before + after
    return body


def with_tags(body: bytes, tags: dict[str, Any]) -> bytes:
    """RDKit misses a tag unless the item before it ends in an empty line, so one is supplied."""
    end = _line_end(body)
    closed = not any(body[-4:].splitlines()[-1:]) or _items_start(body) == len(body)
    added = (body[-1:] not in b"\r\n") + (not closed)
    lines, mark = [""] * added, f" (+{added} EOL)" if added else ""
    for tag, value in tags.items():
        if value is not None:
            name = re.sub(r"[<>\x00-\x1f]", "_", tag)
            lines += [f">  <{name}>{mark}", *safe_lines(as_text(value)), ""]
            mark = ""
    return body + b"".join(line.encode("utf-8", "backslashreplace") + end for line in lines)


def safe_lines(text: str) -> list[str]:
    """Lines that end neither the value nor the record."""
    lines = filter(str.strip, re.split(r"[\r\n]+", text.replace("\0", " ")))
    return [" " + line if line.startswith(("$$$$", "M  END")) else line for line in lines]


def closing_line(body: bytes, line: bytes) -> bytes:
    """The `$$$$` line, completed so that another record can follow."""
    return line if line.endswith((b"\r", b"\n")) else (line or b"$$$$") + _line_end(body)


def _line_end(body: bytes) -> bytes:
    last = max(body.rfind(b"\n"), body.rfind(b"\r"))
    if last > 0 and body[last - 1 : last + 1] == b"\r\n":
        return b"\r\n"
    return body[last : last + 1] if last >= 0 else b"\n"
