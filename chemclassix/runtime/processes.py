"""Worker processes for RDKit, which holds the GIL.

Each is a plain child with two pipes of its own. `multiprocessing` would need a `__main__` guard.
Loky would not, but its workers share one pipe, so one that dies in mid-message hangs the pool,
and its imports and helper processes cost a tenth of the time for 50,000 SMILES.
"""

import contextlib
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice
from typing import Any, TypeVar

from chemclassix.errors import WorkerError
from chemclassix.runtime.runners import Task, in_order

T = TypeVar("T")

# Starting a worker costs about as much as this many tasks.
TASKS_PER_WORKER = 4
# Enough to keep a worker busy while the parent loads the kernels.
TASKS_AHEAD = 16

# Ctrl-C is the parent's to handle.
_START = (
    "import json, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path[:] = json.loads(sys.argv[1]); "
)
_READY = b"ready"


def start_python(code: str) -> "subprocess.Popen[bytes]":
    """A silent child that imports as this process does. OSError if there can be none."""
    if not sys.executable or getattr(sys, "frozen", False):
        raise OSError("this program has no Python interpreter to start")
    # RDKit spends much of its time in malloc; a larger cache there saves a twentieth.
    tuning = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=64"}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START + code, json.dumps(list(map(str, sys.path)))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=tuning | os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
    )


class Processes:
    def __init__(self, workers: int) -> None:
        self.workers = workers

    def map(self, function: Callable[..., T], shared: Any, tasks: Iterable[Task]) -> Iterator[T]:
        tasks = iter(tasks)
        head = list(islice(tasks, TASKS_PER_WORKER * self.workers if self.workers > 1 else 0))
        wanted = len(head) // TASKS_PER_WORKER
        with contextlib.ExitStack() as stack:
            workers = _started(wanted if wanted > 1 else 0, stack)
            if len(workers) < 2:
                stack.close()
                yield from (function(shared, *task) for task in chain(head, tasks))
            else:
                yield from _shared_out(workers, stack, function, shared, chain(head, tasks))


def _started(count: int, stack: contextlib.ExitStack) -> list["_Worker"]:
    """As many as come up: a sandbox or a process limit may allow fewer, or none."""
    workers = []
    with contextlib.suppress(OSError):
        for _ in range(count):
            workers.append(stack.enter_context(contextlib.closing(_Worker())))
    return [worker for worker in workers if worker.answers()]


def _shared_out(
    workers: list["_Worker"],
    stack: contextlib.ExitStack,
    function: Callable[..., T],
    shared: Any,
    tasks: Iterable[Task],
) -> Iterator[T]:
    idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
    for worker in 2 * workers:  # the next task waits in the pipe while one is worked on
        idle.put(worker)

    def call(*arguments: Any) -> Any:
        worker = idle.get()
        try:
            return worker.call(function, arguments)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(2 * len(workers), "chemclassix")
    stack.callback(threads.shutdown, wait=False, cancel_futures=True)
    return in_order(threads, call, shared, tasks, TASKS_AHEAD * len(workers))


class _Worker:
    """When the parent is gone, a worker's input ends, and so does the worker."""

    def __init__(self) -> None:
        self._process: Any = start_python(f"from {__name__} import serve; serve()")
        self._sending, self._receiving = threading.Lock(), threading.Lock()

    def answers(self) -> bool:
        """Whether it came up. `sys.executable` may be a program that embeds Python."""
        return bool(self._process.stdout.read(len(_READY)) == _READY)

    def call(self, function: Callable[..., Any], arguments: Task) -> Any:
        request = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        try:
            with contextlib.ExitStack() as turn:
                with self._sending:  # held until it is our turn, so answers match their requests
                    self._process.stdin.write(request)
                    self._process.stdin.flush()
                    turn.enter_context(self._receiving)
                result, error = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerError(
                "a worker process died, most likely killed for lack of memory or crashed by a "
                "molecule; try again with one job (n_jobs=1, --jobs 1)"
            ) from None
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()


def serve() -> None:
    answer: tuple[Any, Exception | None]
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must stay out of the answers
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        answers.write(_READY)
        answers.flush()
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer = function(*arguments), None
            except Exception as error:
                answer = None, error
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
    os._exit(0)
