"""Many strings as a few blocks of bytes: a fifth of the memory, and ready for a kernel."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, overload

import numpy as np

from chemclassix.runtime.arrays import Array, Ints

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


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


class Strings:
    """One block of them."""

    def __init__(self, spans: Spans) -> None:
        narrow = np.min_scalar_type(len(spans.data))
        self._spans = Spans(spans.data, spans.starts.astype(narrow), spans.ends.astype(narrow))

    def __len__(self) -> int:
        return len(self._spans.ends)

    def __getitem__(self, place: int) -> str:
        return decoded(self._spans.item(place))

    def __iter__(self) -> Iterator[str]:
        return map(decoded, self._spans.items())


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
