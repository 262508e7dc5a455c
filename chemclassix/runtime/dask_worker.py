"""What runs on a Dask worker: tasks, and a store for the fingerprints that they search.

The store is the worker's own memory, outside Dask's. Dask would drop the copies of scattered data
between our rounds of tasks and move them again, and would lose the data with its last holder.
"""

import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rdkit import rdBase

from chemclassix._version import __version__
from chemclassix.errors import WorkerError

# What a driver that was killed leaves behind is dropped after this long.
IDLE_SECONDS = 600


@dataclass
class _Held:
    blocks: dict[int, bytes] = field(default_factory=dict)
    whole: bool = False
    space: Any = None
    used: float = field(default_factory=time.monotonic)


_HELD: dict[str, _Held] = {}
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


def holds(token: str) -> bool:
    return token in _HELD and _HELD[token].whole


def receive(token: str, number: int, count: int, block: bytes) -> None:
    if token not in _HELD:
        _HELD[token] = _Held()
        _expire(token)
    held = _HELD[token]
    if not held.whole:
        held.blocks[number], held.used = block, time.monotonic()
        held.whole = len(held.blocks) == count


def forget(token: str) -> None:
    _HELD.pop(token, None)


def _expire(token: str) -> None:
    if held := _HELD.get(token):
        left = held.used + IDLE_SECONDS - time.monotonic()
        timer = threading.Timer(left, _expire if left > 0 else forget, [token])
        timer.daemon = True
        timer.start()


def run(expected: dict[str, str], token: str | None, work: bytes) -> list[Any] | None:
    """The results of a batch of tasks; None if this worker has yet to get their fingerprints."""
    check_versions("a Dask worker", versions(), expected)
    function: Callable[..., Any]
    function, tasks = pickle.loads(work)
    if token is None:
        with _LOCK:  # RDKit's log is shared by all threads, and it holds the GIL anyway
            return [function(None, *task) for task in tasks]
    held = _HELD.get(token)
    if held is None or not held.whole:
        return None
    held.used = time.monotonic()
    with _LOCK:
        if held.space is None:
            held.space = pickle.loads(b"".join(held.blocks.pop(n) for n in range(len(held.blocks))))
            held.space.prepare()
    return [function(held.space, *task) for task in tasks]
