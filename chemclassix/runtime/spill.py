"""Sorts more keys than memory holds: sorted runs in a temporary file, merged as they are read."""

import os
import tempfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from chemclassix.errors import WorkerError
from chemclassix.runtime.arrays import Array
from chemclassix.runtime.runners import Threads

RUN_BYTES = 1 << 25
Folder = str | os.PathLike[str] | None


class Sorter:
    """The file has no name in its folder, so it goes however the process ends."""

    def __init__(self, dtype: Any, threads: Threads, folder: Folder) -> None:
        self._threads, self._folder = threads, folder
        self._longest = max(4, RUN_BYTES // dtype.itemsize)
        self._held, self._count = np.empty(min(self._longest, 1 << 16), dtype), 0
        self._file: IO[bytes] | None = None
        self._run_ends = [0]

    def __enter__(self) -> "Sorter":
        return self

    def __exit__(self, *error: object) -> None:
        if self._file is not None:
            self._file.close()

    def add(self, keys: Array) -> None:
        while len(keys):
            if self._count == self._longest:
                self._spill()
            elif self._count == len(self._held):
                first, self._held = self._held, np.empty(self._longest, self._held.dtype)
                self._held[: self._count] = first
            taken = min(len(keys), len(self._held) - self._count)
            self._held[self._count : self._count + taken] = keys[:taken]
            keys, self._count = keys[taken:], self._count + taken

    def _spill(self) -> None:
        run = self._held[: self._count]
        self._threads.sort(run)
        try:
            self._file = self._file or tempfile.TemporaryFile(  # noqa: SIM115
                prefix="chemclassix-", dir=self._folder, buffering=0
            )
            left = run.view(np.uint8).data
            while left:
                left = left[self._file.write(left) :]
        except OSError as error:
            raise WorkerError(
                f"{self._folder or tempfile.tempdir or 'the temporary folder'}: the links cannot "
                f"be stored there ({error.strerror or error}), after "
                f"{self._run_ends[-1] * run.itemsize / 1e9:.1f} GB; choose a folder with more "
                "room by temp_dir (--temp-dir), or lower the radius or merge_scale"
            ) from None
        self._run_ends.append(self._run_ends[-1] + self._count)
        self._count = 0

    def ascending(self) -> Iterator[Array]:
        if self._file is None:
            self._threads.sort(self._held[: self._count])
            yield self._held[: self._count]
            return
        self._spill()
        places, ends = self._run_ends[:-1], self._run_ends[1:]
        step = max(2, len(self._held) // (4 * len(ends)))
        self._held = self._held[:0].copy()
        heads = [self._held] * len(ends)
        while True:
            for run, head in enumerate(heads):
                more = self._read(places[run], min(step - len(head), ends[run] - places[run]))
                heads[run], places[run] = np.concatenate([head, more]), places[run] + len(more)
            unfinished = [
                head[-1] for head, *at in zip(heads, places, ends, strict=True) if at[0] < at[1]
            ]
            # No key that is still unread lies below the lowest of these.
            ceiling = np.min(unfinished) if unfinished else None
            cuts = [len(h) if ceiling is None else h.searchsorted(ceiling, "right") for h in heads]
            ready = np.concatenate([head[:cut] for head, cut in zip(heads, cuts, strict=True)])
            heads = [head[cut:] for head, cut in zip(heads, cuts, strict=True)]
            self._threads.sort(ready)
            yield ready
            if ceiling is None:
                return

    def _read(self, place: int, count: int) -> Array:
        assert self._file is not None
        self._file.seek(place * self._held.itemsize)
        return np.fromfile(self._file, self._held.dtype, count)
