"""Holds Ctrl-C back from code that would lose it."""

import contextlib
import signal
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Run Python's handlers for SIGINT, SIGTERM and SIGHUP after the block instead of within it.

    An exception inside Numba is dropped by a ctypes callback or a finaliser, or leaves an LLVM
    object half made. That holds for wrapping a function as well as for loading its code.
    """
    caught: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():  # no other runs handlers
        for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", None)):
            if number and callable(signal.getsignal(number)):
                handlers[number] = signal.signal(number, lambda which, _: caught.append(which))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
