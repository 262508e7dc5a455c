"""Compiles kernels at import, keeps them on disk, and says so when it has to compile."""

import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from chemclassix.runtime.arrays import Array
from chemclassix.runtime.signals import interrupts_deferred

with interrupts_deferred():  # a half-imported Numba would fail the next call too
    from numba import njit, types
    from numba.core import event

Kernel = Callable[..., Any]

INT = types.int64
FLOAT = types.float64

# Part of each cache file's name: Numba itself misses a change to a helper in another file.
_SOURCE_DIGEST = zlib.crc32(
    b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[1].glob("search/kernels/*.py"))))
)


def reads(dtype: Any = INT) -> Any:
    return types.Array(dtype, 1, "C", readonly=True)


def writes(dtype: Any = INT) -> Any:
    return types.Array(dtype, 1, "C")


class _Notice(event.Listener):  # type: ignore[misc, unused-ignore]
    given = False

    def on_start(self, started: Any) -> None:
        if not _Notice.given:
            _Notice.given = True
            print(
                "chemclassix: compiling the search kernels for this machine. "
                "This takes a few seconds, once; they are kept on disk.",
                file=sys.stderr,
            )

    def on_end(self, ended: Any) -> None:
        """Nothing to add."""


def kernel(*argument_types: Any) -> Callable[[Kernel], Kernel]:
    """Kernels allocate nothing (`_nrt=False`), which spares them reference counting."""

    @interrupts_deferred()
    def build(function: Kernel) -> Kernel:
        options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
        function.__qualname__ += f"_{_SOURCE_DIGEST}"
        try:
            dispatcher: Any = njit(cache=True, **options)(function)
        except RuntimeError:  # no writable cache directory
            dispatcher = njit(**options)(function)
        with event.install_listener("numba:compile", _Notice()):
            dispatcher.compile(argument_types)
        dispatcher.disable_compile()
        compiled: Kernel = dispatcher
        return compiled

    return build


@interrupts_deferred()
def helper(function: Kernel) -> Kernel:
    """A function that only kernels call."""
    options: dict[str, Any] = {
        "error_model": "numpy",
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "_nrt": False,
    }
    compiled: Kernel = njit(**options)(function)
    return compiled


def aligned_words(length: int) -> Array:
    """Zeroed int64s that start on a cache line, so that no vector load straddles two."""
    spare = np.zeros(length + 8, np.int64)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + length]
