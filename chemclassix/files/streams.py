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
from collections.abc import Iterator
from typing import IO, Any

from chemclassix.errors import InputError
from chemclassix.files.atomic import Path, atomic_output

STANDARD = "-"
_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    ".gz": (rb"\x1f\x8b", gzip),
    ".bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2),
    ".xz": (rb"\xfd7zXZ\x00", lzma),
}


def suffixes(path: Path) -> tuple[str, str]:
    """The format's and the compression's, in lower case: (".sdf", ".gz")."""
    stem, last = os.path.splitext(os.fspath(path).lower())
    return (os.path.splitext(stem)[1], last) if last in _COMPRESSIONS else (last, "")


class Source:
    """One input. A pipe is copied to a temporary file, since annotating reads it again."""

    def __init__(self, path: Path) -> None:
        self._path = self.name = os.fspath(path)
        self.suffix = suffixes(path)[0]
        # What a reader decided or passed over, for the user to see.
        self.notes: list[str] = []
        if self.name == STANDARD:
            self.name = "standard input"
            self._spool(sys.stdin.buffer)
        elif not os.path.isfile(path):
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

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def note(self, remark: str) -> None:
        if (line := f"{self.name}: {remark}") not in self.notes:
            self.notes.append(line)

    @contextlib.contextmanager
    def open(self) -> Iterator[Any]:
        """The bytes, decompressed by what they start with, whatever the file is called."""
        with open(self._path, "rb") as file:
            head = file.peek(16)
            module = next((m for magic, m in _COMPRESSIONS.values() if re.match(magic, head)), None)
            if module is None:
                yield file
                return
            try:
                with module.open(file) as plain:
                    yield plain
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                raise self.error(f"the compressed data is truncated or damaged ({error})") from None

    def head(self, length: int) -> bytes:
        with self.open() as file:
            return file.read(length)


@contextlib.contextmanager
def open_output(path: Path) -> Iterator[Any]:
    """Standard output, or an atomic file that is compressed as its name says."""
    if os.fspath(path) == STANDARD:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    compression = suffixes(path)[1]
    with atomic_output(path) as file:
        if compression == ".gz":
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
                yield packed
        elif compression:
            with _COMPRESSIONS[compression][1].open(file, "wb") as packed:
                yield packed
        else:
            yield file
