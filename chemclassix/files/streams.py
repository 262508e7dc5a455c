"""Inputs that can be read twice, and compression in both directions."""

import bz2
import contextlib
import gzip
import lzma
import os
import re
import shutil
import sys
import tempfile
import weakref
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import IO, Any

from chemclassix.errors import ChemclassixError, InputError
from chemclassix.files.atomic import Path, atomic_output, closed_pipe_noticed
from chemclassix.runtime.extras import require

STANDARD = "-"
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[], Any]]] = {
    ".gz": (rb"\x1f\x8b", lambda: gzip),
    ".bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", lambda: bz2),
    ".xz": (rb"\xfd7zXZ\x00", lambda: lzma),
    ".zst": (rb"\x28\xb5\x2f\xfd|[P-_]\x2a\x4d\x18", lambda: require(_ZSTD, "zstd")),
}
# Real data shrinks to a twentieth or so. Up to the second figure, any ratio is allowed.
MOST_EXPANSION, HARMLESS_BYTES = 200, 1 << 28


def suffixes(path: Path) -> tuple[str, str]:
    """The format's and the compression's, in lower case: (".sdf", ".gz")."""
    stem, last = os.path.splitext(os.fspath(path).lower())
    return (os.path.splitext(stem)[1], last) if last in _COMPRESSIONS else (last, "")


def check_compressible(path: Path) -> None:
    if compression := suffixes(path)[1]:
        _COMPRESSIONS[compression][1]()


def file_identity(path: str) -> tuple[str, int, int, int] | None:
    """The path, the size, the time of change and a checksum of the start; None if unreadable."""
    with contextlib.suppress(OSError), open(path, "rb") as file:
        status = os.fstat(file.fileno())
        return path, status.st_size, int(status.st_mtime), zlib.crc32(file.read(1 << 20))
    return None


class Source:
    """One input. A pipe is copied to a temporary file, since annotating reads it again."""

    def __init__(self, path: Path) -> None:
        self._path = self.name = os.fspath(path)
        self.suffix = suffixes(path)[0]
        # What a reader decided or passed over, for the user to see.
        self.notes: list[str] = []
        # Whether Excel or its like saved it, and whether it has more than ASCII.
        self.from_excel = self.beyond_ascii = False
        if self.name == STANDARD:
            self.name = "standard input"
            self._spool(sys.stdin.buffer)
        elif not os.path.isfile(path) and not os.path.isdir(path):
            with open(path, "rb") as pipe:
                self._spool(pipe)
        self._state = self._current_state()

    def _spool(self, pipe: IO[bytes]) -> None:
        with tempfile.NamedTemporaryFile(prefix="chemclassix-", delete=False) as copy:
            self._path = copy.name
            weakref.finalize(self, os.remove, copy.name)
            shutil.copyfileobj(pipe, copy)

    def _current_state(self) -> tuple[int, int, int]:
        status = os.stat(self._path)
        return status.st_ino, status.st_size, status.st_mtime_ns

    def check_unchanged(self) -> None:
        if self._current_state() != self._state:
            raise self.error("the file changed while it was being clustered")

    def seen_as(self) -> tuple[str, int, int, int] | None:
        """How another machine would know this file; None if it is a pipe or inside an archive."""
        if type(self) is not Source or self._path != self.name:
            return None
        return file_identity(os.path.abspath(self._path))

    def move_to(self, path: str) -> None:
        self._path = path
        self._state = self._current_state()

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def note(self, remark: str) -> None:
        if (line := f"{self.name}: {remark}") not in self.notes:
            self.notes.append(line)

    def check_expansion(self, size: int) -> None:
        """`size` is what has come out of it so far."""
        if size > max(HARMLESS_BYTES, MOST_EXPANSION * self._state[1]):
            raise self.error(
                f"it expands to over {MOST_EXPANSION} times its size, which is the limit; "
                "if you trust it, decompress it first"
            )

    def stored(self) -> AbstractContextManager[Any]:
        return open(self._path, "rb")

    @contextlib.contextmanager
    def open(self) -> Iterator[Any]:
        """The bytes, decompressed by what they start with, whatever the file is called."""
        with self.stored() as file:
            head = file.peek(16)
            found = [load for magic, load in _COMPRESSIONS.values() if re.match(magic, head)]
            if not found:
                yield file
                return
            try:
                module = found[0]()
            except ChemclassixError as error:
                raise type(error)(f"{self.name}: {error}") from None
            own = getattr(module, "ZstdError", lzma.LZMAError)
            try:
                with module.open(file) as plain:
                    yield plain
            except (EOFError, OSError, zlib.error, own) as error:
                raise self.error(f"the compressed data is truncated or damaged ({error})") from None

    def head(self, length: int) -> bytes:
        with self.open() as file:
            return file.read(length)


@contextlib.contextmanager
def open_output(path: Path) -> Iterator[Any]:
    """Standard output, or an atomic file that is compressed as its name says."""
    if os.fspath(path) == STANDARD:
        with closed_pipe_noticed():
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        return
    compression = suffixes(path)[1]
    with atomic_output(path) as file:
        if compression == ".gz":
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
                yield packed
        elif compression:
            with _COMPRESSIONS[compression][1]().open(file, "wb") as packed:
                yield packed
        else:
            yield file
