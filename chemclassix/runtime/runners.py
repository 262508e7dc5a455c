"""Where tasks run: in this thread, on a thread pool or in worker processes."""

import numbers
import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, Protocol, TypeVar

from chemclassix.errors import InputError, WorkerError

T = TypeVar("T")
Task = tuple[Any, ...]


class Runner(Protocol):
    workers: int

    def map(self, function: Callable[..., T], shared: Any, tasks: Iterable[Task]) -> Iterator[T]:
        """Yield `function(shared, *task)` in task order, drawing tasks only a little ahead."""


def worker_count(n_jobs: int | None) -> int:
    """None and -1 mean all cores, -2 all but one, as in scikit-learn."""
    if n_jobs is None:
        n_jobs = -1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be None or a non-zero whole number, not {n_jobs!r}")
    if n_jobs > 0:
        return int(n_jobs)
    from joblib import cpu_count  # unlike os.cpu_count, it knows container and SLURM limits

    return max(1, int(cpu_count()) + 1 + int(n_jobs))


def _in_order(
    executor: Executor, function: Callable[..., T], shared: Any, tasks: Iterable[Task], ahead: int
) -> Iterator[T]:
    pending: deque[Future[T]] = deque()
    for task in tasks:
        pending.append(executor.submit(function, shared, *task))
        if len(pending) > ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


class Threads:
    """For kernels that release the GIL. With one worker, tasks run in the calling thread."""

    SMALLEST_PART = 4096

    def __init__(self, workers: int = 1) -> None:
        self.workers = workers
        self._pool: ThreadPoolExecutor | None = None

    def map(self, function: Callable[..., T], shared: Any, tasks: Iterable[Task]) -> Iterator[T]:
        tasks = iter(tasks)
        head = list(islice(tasks, 2 if self.workers > 1 else 0))
        if len(head) < 2:
            return (function(shared, *task) for task in chain(head, tasks))
        return _in_order(self._executor(), function, shared, chain(head, tasks), 2 * self.workers)

    def split(self, function: Callable[..., None], *arrays: Any) -> None:
        """Call `function` on an equal part of the arrays in each thread, this one included."""
        length = len(arrays[0])
        count = max(1, min(self.workers, length // self.SMALLEST_PART))
        parts = [
            [a[length * n // count : length * (n + 1) // count] for a in arrays]
            for n in range(count)
        ]
        others = [self._executor().submit(function, *part) for part in parts[1:]]
        function(*parts[0])
        for other in others:
            other.result()

    def _executor(self) -> ThreadPoolExecutor:
        self._pool = self._pool or ThreadPoolExecutor(self.workers, "chemclassix")
        return self._pool

    def __enter__(self) -> "Threads":
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._pool = None


class Processes:
    """For RDKit, which holds the GIL. Loky's workers need no `__main__` guard."""

    # Starting the workers costs about as much as this many tasks.
    FEWEST_TASKS = 8

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def map(self, function: Callable[..., T], shared: Any, tasks: Iterable[Task]) -> Iterator[T]:
        import multiprocessing

        tasks = iter(tasks)
        may_spawn = self.workers > 1 and not multiprocessing.current_process().daemon
        head = list(islice(tasks, self.FEWEST_TASKS if may_spawn else 0))
        if len(head) < self.FEWEST_TASKS:
            yield from (function(shared, *task) for task in chain(head, tasks))
            return
        from joblib.externals.loky import ProcessPoolExecutor

        with tempfile.TemporaryDirectory(
            prefix="chemclassix-", ignore_cleanup_errors=True
        ) as folder:
            pool = ProcessPoolExecutor(
                self.workers,
                initializer=_serve_parent,
                initargs=[folder],
                env={"OPENBLAS_NUM_THREADS": "1"},
            )
            work = partial(_to_file, folder, function)
            try:
                for path in _in_order(pool, work, shared, chain(head, tasks), 4 * self.workers):
                    yield pickle.loads(path.read_bytes())
                    path.unlink()
            except BrokenExecutor as error:
                raise WorkerError(
                    "a worker process died, most likely killed for lack of memory or crashed by "
                    "a molecule; try again with one job (n_jobs=1, --jobs 1)"
                ) from error
            finally:
                pool.shutdown(wait=False)


def _to_file(folder: str, function: Callable[..., Any], *arguments: Any) -> Path:
    """A worker that died halfway through a long message would leave the pool waiting for ever."""
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        pickle.dump(function(*arguments), file, pickle.HIGHEST_PROTOCOL)
    return Path(file.name)


def _serve_parent(folder: str) -> None:
    """Leave Ctrl-C to the parent, and stop when it removes the folder or is killed.

    Loky can kill its workers itself, but races with its own manager thread when it does.
    """
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent and os.path.isdir(folder):
            time.sleep(0.1)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
