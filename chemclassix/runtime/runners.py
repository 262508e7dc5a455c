"""Where tasks run: the protocol, and the thread pool."""

import numbers
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache, partial
from itertools import chain, islice
from typing import Any, Protocol, TypeVar

from chemclassix.errors import InputError
from chemclassix.runtime.arrays import Array

T = TypeVar("T")
Task = tuple[Any, ...]


class Runner(Protocol):
    workers: int

    def map(self, function: Callable[..., T], shared: Any, tasks: Iterable[Task]) -> Iterator[T]:
        """Yield `function(shared, *task)` in task order, drawing tasks only a little ahead."""


class ShardRunner(Runner, Protocol):
    shards: int

    def map_on_shards(
        self, function: Callable[..., T], rows: Array, tasks: Iterable[tuple[int, Task]]
    ) -> Iterator[T]:
        """As `map`, with `rows[shard::shards]` as what is shared. `rows` is the same each time."""


def worker_count(n_jobs: int | None) -> int:
    """None and -1 mean all cores, -2 all but one, as in scikit-learn."""
    if n_jobs is None:
        n_jobs = -1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be None or a non-zero whole number, not {n_jobs!r}")
    if not _can_start_threads():
        return 1
    if n_jobs > 0:
        return int(n_jobs)
    from joblib import cpu_count  # unlike os.cpu_count, it knows container and SLURM limits

    return max(1, int(cpu_count()) + 1 + int(n_jobs))


def _can_start_threads() -> bool:
    """A limit on processes counts threads too."""
    try:
        threading.Thread().start()
    except RuntimeError:
        return False
    return True


def in_order(
    executor: Executor, function: Callable[..., T], shared: Any, tasks: Iterable[Task], ahead: int
) -> Iterator[T]:
    pending: deque[Future[T]] = deque()
    for task in tasks:
        pending.append(executor.submit(function, shared, *task))
        if len(pending) > ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _take_over(pending: deque[tuple[Future[T], Callable[[], T]]]) -> bool:
    """Make the first call that no thread has begun, if there is one."""
    for place, (future, call) in enumerate(pending):
        if future.cancel():
            pending[place] = (own := Future[T]()), call
            own.set_result(call())
            return True
    return False


def _halves(keys: Array) -> tuple[Array, Array]:
    keys.partition(middle := len(keys) // 2)
    return keys[:middle], keys[middle:]


class Threads:
    """For kernels that release the GIL. The calling thread is one of the workers: with a thread
    more than there are cores, two of them often wake on the same core."""

    SMALLEST_PART = 4096

    def __init__(self, workers: int = 1) -> None:
        self.workers = workers
        self._pool: ThreadPoolExecutor | None = None

    def map(self, function: Callable[..., T], shared: Any, tasks: Iterable[Task]) -> Iterator[T]:
        tasks = iter(tasks)
        head = list(islice(tasks, 2 if self.workers > 1 else 0))
        if len(head) < 2:
            return (function(shared, *task) for task in chain(head, tasks))
        return self._shared_out(partial(function, shared, *task) for task in chain(head, tasks))

    def _shared_out(self, calls: Iterator[Callable[[], T]]) -> Iterator[T]:
        pending: deque[tuple[Future[T], Callable[[], T]]] = deque()
        while True:
            for call in islice(calls, 3 * self.workers - len(pending)):
                pending.append((self._executor().submit(call), call))
            if not pending:
                return
            if pending[0][0].done() or not _take_over(pending):
                yield pending.popleft()[0].result()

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

    def sort(self, keys: Array) -> None:
        """In place. Halving at the median costs a tenth of a sort; the halves sort apart."""
        parts = [keys]
        while len(parts) < self.workers and len(parts[0]) >= 2 * self.SMALLEST_PART:
            parts = list(chain(*self._shared_out(partial(_halves, part) for part in parts)))
        for _ in self.map(lambda _, part: part.sort(), None, zip(parts)):
            pass

    def meanwhile(self, function: Callable[[], T]) -> Callable[[], T]:
        """Start `function` on a thread if there is one to spare; the result waits for it."""
        return self._executor().submit(function).result if self.workers > 1 else cache(function)

    def _executor(self) -> ThreadPoolExecutor:
        self._pool = self._pool or ThreadPoolExecutor(self.workers - 1, "chemclassix")
        return self._pool

    def __enter__(self) -> "Threads":
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._pool = None
