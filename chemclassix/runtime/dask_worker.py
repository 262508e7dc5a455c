"""What runs on a Dask worker: tasks, and a store for the shards of fingerprints that they search.

The store is the worker's own memory, outside Dask's. Dask would drop the copies of scattered data
between our rounds of tasks and move them again, and would lose the data with its last holder.
"""

import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rdkit import rdBase

from chemclassix._version import __version__
from chemclassix.errors import WorkerError
from chemclassix.runtime.arrays import Array

# What a driver that was killed leaves behind is dropped after this long.
IDLE_SECONDS = 600


@dataclass
class _Held:
    rows: Array
    filled: int = 0
    used: float = field(default_factory=time.monotonic)


# By a run's token and the shard's number.
Key = tuple[str, int]
_HELD: dict[Key, _Held] = {}
_LOCK = threading.Lock()


def versions() -> dict[str, str]:
    return {"chemclassix": __version__, "RDKit": rdBase.rdkitVersion}


def check_versions(worker: str, found: dict[str, str], expected: dict[str, str]) -> None:
    for package, version in expected.items():
        if found[package] != version:
            raise WorkerError(
                f"{worker} has {package} {found[package]}, but this process has {version}; "
                "results could differ, so install the same version on both"
            )


def holds(token: str) -> list[int]:
    whole = (key for key, held in list(_HELD.items()) if held.filled == len(held.rows))
    return [shard for own, shard in whole if own == token]


def receive(key: Key, count: int, first: int, rows: Array) -> None:
    if not first:
        _HELD[key] = _Held(np.empty((count, rows.shape[1]), rows.dtype))
        _expire(key)
    held = _HELD[key]
    held.rows[first : first + len(rows)] = rows
    held.filled, held.used = first + len(rows), time.monotonic()


def forget(token: str) -> None:
    for key in list(_HELD):
        if key[0] == token:
            _HELD.pop(key, None)


def _expire(key: Key) -> None:
    if (held := _HELD.get(key)) is None:
        return
    if (left := held.used + IDLE_SECONDS - time.monotonic()) <= 0:
        _HELD.pop(key, None)
        return
    timer = threading.Timer(left, _expire, [key])
    timer.daemon = True
    timer.start()


def run(expected: dict[str, str], key: Key | None, work: bytes) -> list[Any] | None:
    """The results of a batch of tasks; None if this worker does not have their shard."""
    check_versions("a Dask worker", versions(), expected)
    function: Callable[..., Any]
    function, tasks = pickle.loads(work)
    if key is None:
        with _LOCK:  # RDKit's log is shared by all threads
            return [function(None, *task) for task in tasks]
    held = _HELD.get(key)
    if held is None or held.filled < len(held.rows):
        return None
    held.used = time.monotonic()
    return [function(held.rows, *task) for task in tasks]
