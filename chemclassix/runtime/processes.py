"""Worker processes for RDKit, which holds the GIL.

Each is a plain child with two pipes of its own. `multiprocessing` would need a `__main__` guard.
Loky would not, but its workers share one pipe, so one that dies in mid-message hangs the pool,
and its imports and helper processes cost a tenth of the time for 50,000 SMILES.
"""

import contextlib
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

# Ctrl-C is the parent's to handle. When the parent is gone, a worker's input ends, and so does it.
_START = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.stdin.buffer.peek(1) or sys.exit(); "
    f"sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
)


class Processes:
    def __init__(self, workers: int) -> None:
        self.workers = workers

    def map(self, function: Callable[..., T], shared: Any, tasks: Iterable[Task]) -> Iterator[T]:
        tasks = iter(tasks)
        may_start = self.workers > 1 and sys.executable and not getattr(sys, "frozen", False)
        head = list(islice(tasks, TASKS_PER_WORKER * self.workers if may_start else 0))
        if (count := len(head) // TASKS_PER_WORKER) < 2:
            yield from (function(shared, *task) for task in chain(head, tasks))
            return
        idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()

        def call(*arguments: Any) -> Any:
            worker = idle.get()
            try:
                return worker.call(function, arguments)
            finally:
                idle.put(worker)

        with contextlib.ExitStack() as stack:
            workers = [stack.enter_context(contextlib.closing(_Worker())) for _ in range(count)]
            for worker in 2 * workers:  # the next task waits in the pipe while one is worked on
                idle.put(worker)
            threads = ThreadPoolExecutor(2 * count, "chemclassix")
            stack.callback(threads.shutdown, wait=False, cancel_futures=True)
            yield from in_order(threads, call, shared, chain(head, tasks), TASKS_AHEAD * count)


class _Worker:
    def __init__(self) -> None:
        # RDKit spends much of its time in malloc; a larger cache there saves a twentieth.
        tuning = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=64"}
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=tuning | os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        self._sending, self._receiving = threading.Lock(), threading.Lock()
        self._preamble = pickle.dumps(sys.path)

    def call(self, function: Callable[..., Any], arguments: Task) -> Any:
        request = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        try:
            with contextlib.ExitStack() as turn:
                with self._sending:  # held until it is our turn, so answers match their requests
                    self._process.stdin.write(self._preamble + request)
                    self._preamble = b""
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
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer = function(*arguments), None
            except Exception as error:
                answer = None, error
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
    os._exit(0)
