"""What happens around the one-time compile: the notices, and a second process that shares it."""

import contextlib
import importlib
import subprocess
import sys
import threading
from collections.abc import Callable

from chemclassix.runtime.processes import start_python

_said: set[str] = set()
_watchers: list[Callable[[], None]] = []
_loading = threading.RLock()


def begins() -> None:
    """A kernel was not in the cache."""
    _say_once("begins", "compiling the kernels for this machine, which takes some seconds.")
    while _watchers:
        _watchers.pop()()


def not_kept(reason: str) -> None:
    _say_once(
        "not kept",
        f"the kernels cannot be stored ({reason}), so every run will compile them; "
        "set NUMBA_CACHE_DIR to a folder with room.",
    )


def _say_once(topic: str, message: str) -> None:
    if topic not in _said and sys.stderr is not None:
        _said.add(topic)
        print(f"chemclassix: {message}", file=sys.stderr)


def load_side_by_side(first: Callable[[], None], module: str, cores: int) -> None:
    """Call `first`, then import `module`. If `first` compiles, a child compiles that meanwhile."""
    children: list[subprocess.Popen[bytes]] = []

    def share() -> None:
        if cores > 1 and module not in sys.modules:
            with contextlib.suppress(OSError):
                children.append(start_python(f"import {module}"))

    with _loading:
        _watchers.append(share)
        try:
            first()
            if children and "not kept" not in _said:
                children[0].wait()
        finally:
            _watchers.clear()
            for child in children:
                child.kill()
                child.communicate()
    importlib.import_module(module)
