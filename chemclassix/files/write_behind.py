"""Compresses and stores one piece of output while the next is being made."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from chemclassix.runtime.runners import Threads

# So that the last sync, which nothing can hide, has little left to do.
SYNC_BYTES = 1 << 25


class _Behind:
    def __init__(self, file: Any, threads: Threads) -> None:
        self._file, self._threads, self._unsynced = file, threads, 0
        self.wait: Any = lambda: None

    def write(self, data: bytes) -> None:
        self.wait()
        self.wait = self._threads.meanwhile(lambda: self._store(data))

    def _store(self, data: bytes) -> None:
        self._file.write(data)
        self._unsynced += len(data)
        if self._unsynced > SYNC_BYTES and hasattr(os, "posix_fadvise"):
            self._unsynced = 0
            with contextlib.suppress(OSError):  # it starts the write-out, and does not wait for it
                os.posix_fadvise(self._file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextlib.contextmanager
def write_behind(file: Any, workers: int) -> Iterator[Any]:
    with Threads(min(workers, 2)) as threads:
        behind = _Behind(file, threads)
        try:
            yield behind
        except BaseException:
            with contextlib.suppress(Exception):
                behind.wait()
            raise
        behind.wait()
