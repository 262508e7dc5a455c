"""Finds the records and mol blocks in megabytes of an SD file at once.

NumPy settles all that is written in the usual way. The rest gets the rules, record by record.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chemclassix.files.records import LARGEST_RECORD
from chemclassix.files.sdf_syntax import EOL, LOOKAHEAD, lines_of
from chemclassix.runtime.arrays import Array, Flags, Ints

LF, CR = 10, 13
_DOLLAR_LINE = re.compile(rb"\$\$\$\$([^\r\n]*)" + EOL)
# What can follow a value, but not the end of a record: an item, or the real end.
_AFTER_VALUE = re.compile(rb"(?:\r\r\n|\r\n|\r|\n)>[^\r\n]*<|(?:\r\r\n|\r\n|\r|\n)?\$\$\$\$")


class RecordTooLarge(Exception):
    """No `$$$$` line came within the limit."""


class Records(NamedTuple):
    """A body runs from its start to its close, and its `$$$$` line from there to its end."""

    data: bytes
    starts: Ints
    closes: Ints
    ends: Ints


def split_records(blocks: Iterator[bytes]) -> Iterator[Records]:
    """What is left at the end is a last record, without a `$$$$` line."""
    data, more = b"", True
    while more:
        block = next(blocks, b"")
        data, more = data + block, bool(block)
        closes, ends = _dollar_lines(data, len(data) - LOOKAHEAD * more)
        rest = ends[-1] if len(ends) else 0
        if not more and rest < len(data):
            closes, ends, rest = np.append(closes, len(data)), np.append(ends, len(data)), len(data)
        if len(ends):
            starts = np.concatenate([[0], ends[:-1]])
            if closes[0] > LARGEST_RECORD:
                raise RecordTooLarge
            yield Records(data, starts, closes, ends)
        data = data[rest:]
        if len(data) > LARGEST_RECORD + 2 * LOOKAHEAD:
            raise RecordTooLarge


def _is_at(array: Array, places: Ints, word: bytes) -> Flags:
    found = (places >= 0) & (places + len(word) <= len(array))
    for offset, byte in enumerate(word):
        found &= array.take(places + offset, mode="clip") == byte
    return found


def _dollar_lines(data: bytes, settled: int) -> tuple[Ints, Ints]:
    """Where those that end a record start and end."""
    array = np.frombuffer(data, np.uint8)
    places = np.flatnonzero(array == ord("$"))
    before = array[places - 1]
    places = places[(before == LF) | (before == CR) | (places == 0)]
    places = places[_is_at(array, places, b"$$$$")]
    for end in (b"\n", b"\r\n"):
        ours = places[places + 4 + len(end) <= settled]
        closed = _is_at(array, ours - 2 * len(end), 2 * end)
        closed |= _is_at(array, ours - 6 - 2 * len(end), end + b"M  END" + end)
        complete = settled < len(data) or len(ours) == len(places)
        if complete and len(ours) and (closed & _is_at(array, ours + 4, end)).all():
            return ours, ours + 4 + len(end)
    closes, ends = [], [0]
    for place in places.tolist():
        line = _DOLLAR_LINE.match(data, place)
        if line and line.end() <= settled and _ends_record(data, ends[-1], line):
            closes.append(place)
            ends.append(line.end())
    return np.array(closes, np.int64), np.array(ends[1:], np.int64)


def _ends_record(data: bytes, start: int, line: re.Match[bytes]) -> bool:
    before = b"".join(lines_of(data[max(start, line.start() - 100) : line.start()])[-1:])
    if not before or before.startswith(b"M  END"):
        return True
    # Inside an item, this may be a line of its value.
    return not line[1].strip(b" \t\x1a") and not _AFTER_VALUE.match(data, line.end())


class Outline(NamedTuple):
    """Per record. The ends hold only for a regular one: one block, after three header lines."""

    regular: Flags
    title_ends: Ints
    block_ends: Ints
    # From 0; and one more, for what follows.
    first_lines: Ints


def outline(records: Records) -> Outline:
    data, starts, closes, ends = records
    array = np.frombuffer(data, np.uint8)
    breaks = np.flatnonzero(array == (LF if b"\n" in data[:LOOKAHEAD] else CR))
    first_lines = np.searchsorted(breaks, np.append(starts, ends[-1]))
    breaks = np.append(breaks, [len(data)] * 4)

    def in_each(places: Ints) -> tuple[Ints, Ints]:
        first = np.searchsorted(places, starts)
        return np.append(places, len(data))[first], np.searchsorted(places, closes) - first

    vees = np.flatnonzero(array == ord("V"))
    version, versions = in_each(vees[_is_at(array, vees, b"V2000") | _is_at(array, vees, b"V3000")])
    lines = np.flatnonzero(array.take(breaks[:-4] + 1, mode="clip") == ord("M"))
    last, lasts = in_each(breaks[lines][_is_at(array, breaks[lines], b"\nM  END")])
    block_ends = breaks[np.searchsorted(breaks, last) + 1] + 1
    title_ends, comment_ends, counts_ends = (breaks[first_lines[:-1] + n] for n in (0, 2, 3))
    regular = (versions == 1) & (comment_ends < version) & (version < counts_ends) & (lasts > 0)
    regular &= (last >= counts_ends) & ~_is_at(array, counts_ends - 2, b"\r\r")
    return Outline(regular, title_ends, np.minimum(block_ends, closes), first_lines)
