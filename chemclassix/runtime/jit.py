"""Compiles kernels at import, keeps them on disk, and says so when it has to compile."""

import contextlib
import functools
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from chemclassix.runtime import compiling
from chemclassix.runtime.arrays import Array
from chemclassix.runtime.signals import interrupts_deferred

with interrupts_deferred():  # a half-imported Numba would fail the next call too
    from numba import config, njit, typeof, types
    from numba.core.caching import FunctionCache

Kernel = Callable[..., Any]

INT = types.int64
FLOAT = types.float64
BYTE = types.uint8


def reads(dtype: Any = INT) -> Any:
    return types.Array(dtype, 1, "C", readonly=True)


def writes(dtype: Any = INT) -> Any:
    return types.Array(dtype, 1, "C")


def like(example: Any) -> Any:
    """The type of an array of records, or of a named tuple of arrays."""
    return typeof(example)


@functools.cache
def _digest(folder: Path) -> int:
    """For the cache files' names: Numba misses a change to another file, or to bounds checking."""
    sources = [Path(__file__), *sorted(folder.glob("*.py"))]
    with contextlib.suppress(OSError):  # a frozen program has no sources
        return zlib.crc32(b"".join(map(Path.read_bytes, sources)), bool(config.BOUNDSCHECK))
    return 0


class _ForgivingCache(FunctionCache):
    """A damaged entry is a miss, and a full disk costs only time."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:  # unpickling a cut file can raise nearly anything
            found = None
            with contextlib.suppress(OSError):
                self.flush()
        if found is None:
            compiling.begins()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            compiling.not_kept(f"{self.cache_path}: {getattr(error, 'strerror', None) or error}")


def kernel(*argument_types: Any) -> Callable[[Kernel], Kernel]:
    """Kernels allocate nothing (`_nrt=False`), which spares them reference counting."""

    @interrupts_deferred()
    def build(function: Kernel) -> Kernel:
        options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
        function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
        dispatcher: Any = njit(no_cfunc_wrapper=True, **options)(function)
        try:
            # It lies in NUMBA_CACHE_DIR, beside the package or in the user's cache folder.
            dispatcher._cache = _ForgivingCache(function)
        except (RuntimeError, OSError):
            compiling.begins()
            compiling.not_kept("no cache folder can be written")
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
    dispatcher: Any = njit(**options)(function)
    # Or it would be compiled anew for each constant that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: template(
        tuple(map(types.unliteral, given)), named
    )
    compiled: Kernel = dispatcher
    return compiled


def aligned_words(length: int) -> Array:
    """Zeroed int64s that start on a cache line, so that no vector load straddles two."""
    spare = np.zeros(length + 8, np.int64)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + length]
