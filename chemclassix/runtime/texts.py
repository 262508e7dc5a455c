"""Many strings as a few blocks of bytes: a fifth of the memory, and ready for a kernel."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, overload

import numpy as np

from chemclassix.runtime.arrays import Array, Ints, slices

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
_AT_ONCE = 1 << 13


class Spans(NamedTuple):
    """Item `k` is `data[starts[k]:ends[k]]`."""

    data: bytes
    starts: Ints
    ends: Ints

    @classmethod
    def of_strings(cls, strings: Sequence[str]) -> "Spans":
        """In UTF-8. TypeError if one of them is not a string."""
        data = _encoded("\0".join(strings) + "\0")
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        if len(ends) != len(strings):
            return cls.of_bytes(list(map(_encoded, strings)))
        return cls(data, np.concatenate([[0], ends[:-1] + 1]), ends)

    @classmethod
    def of_bytes(cls, items: Sequence[bytes]) -> "Spans":
        lengths = np.fromiter(map(len, items), np.int64, len(items))
        ends = lengths.cumsum()
        return cls(b"".join(items), ends - lengths, ends)

    @property
    def array(self) -> Array:
        return np.frombuffer(self.data, np.uint8)

    def item(self, place: int) -> bytes:
        return self.data[self.starts.item(place) : self.ends.item(place)]

    def strings(self) -> list[str]:
        strings = decoded(self.data).split("\0")[:-1]
        return strings if len(strings) == len(self.ends) else list(map(decoded, self.items()))

    def items(self) -> list[bytes]:
        return list(
            map(self.data.__getitem__, map(slice, self.starts.tolist(), self.ends.tolist()))
        )


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def decoded(data: bytes) -> str:
    return data.decode("utf-8", "surrogatepass")


class Part(Protocol[T_co]):
    def __len__(self) -> int: ...

    def __getitem__(self, place: int, /) -> T_co: ...

    def __iter__(self) -> Iterator[T_co]: ...


class Texts(Sequence[str]):
    """A list of strings in two arrays, which may lie in a file. A zero byte follows each."""

    def __init__(self, data: Array, ends: Ints) -> None:
        self.data, self.ends = data, ends

    @classmethod
    def of(cls, strings: Iterable[str]) -> "Texts":
        if isinstance(strings, Texts):
            return strings
        growing, rest = GrowingTexts(), iter(strings)
        while some := list(islice(rest, _AT_ONCE)):
            growing.add(some)
        return growing.finished()

    def __len__(self) -> int:
        return len(self.ends)

    def __add__(self, other: "Texts") -> "Texts":
        data = np.concatenate([self.data, other.data])
        return Texts(data, np.concatenate([self.ends, other.ends + len(self.data)]))

    def __getitem__(self, position: Any) -> Any:
        at = range(len(self))[position]
        if isinstance(at, range):
            return self.take(np.array(at, np.int64))
        return decoded(self.data[self.ends[at - 1] + 1 if at else 0 : self.ends[at]].tobytes())

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self[part] for part in slices(len(self), _AT_ONCE))

    def _starts(self, positions: Ints) -> Ints:
        return np.where(positions > 0, self.ends[positions - 1] + 1, 0)

    def take(self, positions: Ints) -> list[str]:
        starts = self._starts(positions)
        lengths = self.ends[positions] + 1 - starts
        places = np.repeat(starts - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())
        strings = decoded(self.data[places].tobytes()).split("\0")[:-1]
        return strings if len(strings) == len(positions) else [self[at] for at in positions]

    def positions_of(self, text: str) -> Ints:
        wanted = _encoded(text)
        found = np.flatnonzero(np.diff(self.ends, prepend=-1) == len(wanted) + 1)
        for back, byte in enumerate(reversed(wanted), 1):
            found = found[self.data[self.ends[found] - back] == byte]
        return found


class GrowingTexts:
    def __init__(self) -> None:
        self._data, self._ends = bytearray(), bytearray()

    def add(self, strings: Sequence[str]) -> None:
        data = _encoded("\0".join(strings) + "\0")
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        if len(ends) != len(strings):
            ends = np.cumsum([len(_encoded(one)) + 1 for one in strings], dtype=np.int64) - 1
        self._append(data, ends)

    def add_blanks(self, count: int) -> None:
        self._append(bytes(count), np.arange(count))

    def _append(self, data: bytes, ends: Ints) -> None:
        if len(ends):
            self._ends += (ends + len(self._data)).astype(np.int64).data
            self._data += data

    def finished(self) -> Texts:
        return Texts(np.frombuffer(self._data, np.uint8), np.frombuffer(self._ends, np.int64))


class Chained(Sequence[T], Generic[T]):
    """A list that grows by parts, each in whatever form holds it best."""

    def __init__(self) -> None:
        self.parts: list[Part[T]] = []
        self._starts = [0]

    def add(self, part: Part[T]) -> None:
        if len(part):
            self.parts.append(part)
            self._starts.append(self._starts[-1] + len(part))

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, position: int) -> T: ...
    @overload
    def __getitem__(self, position: slice) -> list[T]: ...

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [self[at] for at in range(len(self))[position]]
        position = range(len(self))[position]
        number = bisect_right(self._starts, position) - 1
        return self.parts[number][position - self._starts[number]]

    def __iter__(self) -> Iterator[T]:
        return chain.from_iterable(self.parts)
