"""One SD record as bytes: what is in it, and adding tags without any other change."""

import re
from collections.abc import Container, Iterator, Sequence

from chemclassix.files.records import RESULT_NAMES, Values, as_texts

# CR CR LF is what Windows makes of CRLF that is written as text.
EOL = rb"(?:\r\r\n|\r\n|\r|\n|\Z)"
LOOKAHEAD = 4096
_LINE_START = rb"(?<![^\r\n])"
_BLOCK_END = re.compile(rb"M  END(?<![^\r\n]M  END)[^\r\n]*" + EOL)
_COUNTS_END = re.compile(rb"V[23]000[ \t]*[\r\n]")
# An item as we write it, which ends at its first empty line.
_ITEM = re.compile(
    _LINE_START + rb"[ \t]*>(?P<header>[^\r\n]*)" + EOL + rb"(?:[^\r\n]+" + EOL + rb")*" + EOL
)
_HEADER = re.compile(rb"[ \t]*>(?:[^<]*<(.*)>(?:\s.*|\(.*)?|\s*(DT\d+).*)")
_TAG = re.compile(rb"<(.*)>")
# Our first tag says how many line ends had to go before it, so that they can be taken out again.
_ADDED = re.compile(rb"\(\+([12]) EOL\)")
_RESULT_TAGS = frozenset(name.encode() for name in RESULT_NAMES)
_UNSAFE = ("\r", "\n", "\0", "$$$$", "M  END")


def lines_of(data: bytes) -> list[bytes]:
    return data.replace(b"\r\r\n", b"\n").splitlines()


def mol_block(body: bytes) -> bytes:
    """From the title to `M  END`, without any empty lines that were left before the title."""
    block = body[: items_start(body)] or without_results(body, _RESULT_TAGS)
    block = block.replace(b"\r\r\n", b"\n")
    if counts := _COUNTS_END.search(block, 0, LOOKAHEAD):
        *header, _ = block[: counts.start()].splitlines(keepends=True) or [b""]
        if not (stray := b"".join(header[:-3])).strip():
            return block[len(stray) :]
    return block


def has_second_block(body: bytes) -> bool:
    """Whether a lost `$$$$` line has run two molecules together. A value may hold a block."""
    if body.count(b"V2000") + body.count(b"V3000") < 2:
        return False
    lines = lines_of(body)
    counts = [at for at, line in enumerate(lines) if re.fullmatch(rb"[ \d]{12,}V[23]000\s*", line)]
    return any(
        not any(line.startswith(b">") for line in lines[max(0, at - 4) : at]) for at in counts[1:]
    )


def items_start(body: bytes) -> int:
    end = _BLOCK_END.search(body)
    return end.end() if end else 0


def items(tail: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The tags and values in what follows `M  END`.

    A value runs up to the next header that comes after a blank line, so it may have blank lines
    of its own.
    """
    tag, after_blank = None, True
    value: list[bytes] = []
    for line in lines_of(tail):
        if after_blank and (header := _HEADER.fullmatch(line)):
            if tag is not None:
                yield tag, _joined(value)
            tag, value, after_blank = header[1] or header[2] or b"", [], False
        elif tag is None and line.lstrip().startswith(b">"):
            tag, after_blank = line.lstrip()[1:].strip(), False
        else:
            value += [line] * (tag is not None)
            after_blank = tag is None or not line.strip()
    if tag is not None:
        yield tag, _joined(value)


def _joined(lines: list[bytes]) -> bytes:
    while lines and not lines[-1].strip(b" \t\x1a"):
        lines.pop()
    return b"\n".join(lines)


def without_results(body: bytes, names: Container[bytes]) -> bytes:
    """The record as it was before `with_tags` added results."""
    found = (
        (_TAG.search(item["header"]), item) for item in _ITEM.finditer(body, items_start(body))
    )
    for item in reversed([item for tag, item in found if tag and tag[1] in names]):
        before, after = body[: item.start()], body[item.end() :]
        if not after and (added := _ADDED.search(item["header"])):
            before = before.removesuffix(_line_end(before) * int(added[1]))
        body = before + after
    return body


def tags_by_record(columns: Values, count: int) -> list[bytes]:
    """The items of each record, with LF. None gives no item."""
    pieces: list[Sequence[str]] = []
    for tag, values in columns.items():
        if values[0] is None and values.count(None) == count:
            continue
        header, texts = ">  <" + re.sub(r"[<>\x00-\x1f]", "_", tag) + ">\n", as_texts(values)
        if all(map(str.strip, texts)) and not any(map("".join(texts).__contains__, _UNSAFE)):
            pieces += [[header] * count, texts, ["\n\n"] * count]
        else:
            pieces.append(
                [
                    "" if value is None else header + "\n".join([*safe_lines(text), "\n"])
                    for value, text in zip(values, texts, strict=True)
                ]
            )
    records = map("".join, zip([""] * count, *pieces, strict=True))
    return [record.encode("utf-8", "backslashreplace") for record in records]


def with_tags(body: bytes, tags: bytes) -> bytes:
    """RDKit misses a tag unless the item before it ends in an empty line, so one is supplied."""
    if not tags or body.endswith(b"\n\n"):
        return body + tags
    closed = not any(lines_of(body[-6:])[-1:]) or items_start(body) == len(body)
    if added := (body[-1:] not in b"\r\n") + (not closed):
        tags = b"\n" * added + tags.replace(b"\n", b" (+%d EOL)\n" % added, 1)
    return body + tags.replace(b"\n", _line_end(body))


def safe_lines(text: str) -> list[str]:
    """Lines that end neither the value nor the record."""
    lines = filter(str.strip, re.split(r"[\r\n]+", text.replace("\0", " ")))
    return [" " + line if line.startswith(("$$$$", "M  END")) else line for line in lines]


def closing_line(body: bytes, line: bytes) -> bytes:
    """The `$$$$` line, completed so that another record can follow."""
    return line if line.endswith((b"\r", b"\n")) else (line or b"$$$$") + _line_end(body)


def _line_end(body: bytes) -> bytes:
    last = max(body.rfind(b"\n"), body.rfind(b"\r"))
    for end in (b"\r\r\n", b"\r\n"):
        if body.endswith(end, 0, last + 1):
            return end
    return body[last : last + 1] if last >= 0 else b"\n"
