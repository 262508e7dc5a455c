"""Runs the blocks that would go to threads and processes on a Dask cluster (`dask` extra)."""

import asyncio
import contextlib
import logging
import pickle
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from chemclassix.errors import ChemclassixError, InputTypeError, WorkerError
from chemclassix.runtime import dask_worker as worker
from chemclassix.runtime.arrays import Array, slices
from chemclassix.runtime.extras import require
from chemclassix.runtime.runners import Task

distributed = require("distributed", "dask")

T = TypeVar("T")

CONNECT_SECONDS, ANSWER_SECONDS = 10, 60
BLOCK_BYTES = 1 << 24
# A chunk of molecules is too brief to be worth a Dask task of its own.
CHUNKS_PER_TASK = 4
MOST_ATTEMPTS = 10


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client for the command line, which has no use for Dask's logged tracebacks."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise WorkerError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


class _Sent(NamedTuple):
    shard: int | None
    work: bytes
    owner: str | None
    future: Any


class DaskRunner:
    def __init__(self, client: Any) -> None:
        if not isinstance(client, distributed.Client) or client.asynchronous:
            raise InputTypeError(
                f"client must be a blocking dask.distributed.Client, not {client!r}"
            )
        self.workers = 1
        self._client = client
        self._patience = float(require("dask", "dask").config.get("chemclassix.patience", 20))
        self._token = f"chemclassix-{uuid.uuid4().hex}"
        self.shards = 1
        self._rows: Any = None
        # Per shard, the address of the worker that has it.
        self._owners: dict[int, str] = {}

    def __enter__(self) -> "DaskRunner":
        def probe() -> dict[str, str]:  # nested, so that it travels whole to any installation
            import importlib

            found = {}
            for package in ("chemclassix", "RDKit"):
                try:
                    found[package] = importlib.import_module(package.lower()).__version__
                except ImportError:
                    found[package] = "not installed"
            return found

        with _as_worker_errors():
            threads = self._client.sync(self._threads)
            self.workers, self.shards = sum(threads.values()), len(threads)
            for address, found in self._on_workers(probe).items():
                worker.check_versions(f"the Dask worker {address}", found, worker.versions())
        return self

    def __exit__(self, *error: object) -> None:
        if self._rows is not None:
            with contextlib.suppress(Exception):  # what stays behind expires by itself
                self._on_workers(worker.forget, self._token, seconds=5)

    def map(self, function: Callable[..., T], shared: Any, tasks: Iterable[Task]) -> Iterator[T]:
        """Nothing is `shared`. A function with the attribute `is_long` gets a task per call."""
        tasks, size = iter(tasks), 1 if hasattr(function, "is_long") else CHUNKS_PER_TASK
        batches = iter(lambda: list(islice(tasks, size)), [])
        return self._in_order(function, ((None, batch) for batch in batches))

    def map_on_shards(
        self, function: Callable[..., T], rows: Array, tasks: Iterable[tuple[int, Task]]
    ) -> Iterator[T]:
        if self._rows is None:
            self._rows = rows
            with _as_worker_errors():
                self._supply()
        return self._in_order(function, ((shard, [task]) for shard, task in tasks))

    def _in_order(
        self, function: Callable[..., T], batches: Iterator[tuple[int | None, list[Task]]]
    ) -> Iterator[T]:
        # Dask cancels a task when its future is dropped, as these are on an error.
        pending: deque[_Sent] = deque()
        while True:
            for shard, batch in islice(batches, 3 * self.workers - len(pending)):
                work = pickle.dumps((function, batch), pickle.HIGHEST_PROTOCOL)
                pending.append(self._submit(shard, work))
            if not pending:
                return
            yield from self._results(pending.popleft())

    def _submit(self, shard: int | None, work: bytes) -> "_Sent":
        held, owner = (None, None) if shard is None else ((self._token, shard), self._owners[shard])
        with _as_worker_errors(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            key = f"chemclassix-{uuid.uuid4().hex}"
            arguments = worker.versions(), held, work
            future = self._client.submit(worker.run, *arguments, key=key, workers=owner and [owner])
        return _Sent(shard, work, owner, future)

    def _results(self, sent: "_Sent") -> list[Any]:
        with _as_worker_errors():
            for _ in range(MOST_ATTEMPTS):
                if (results := self._await(sent)) is not None:
                    return results
                self._supply()
                sent = self._submit(sent.shard, sent.work)
        raise WorkerError(
            "the Dask workers keep losing the fingerprints; they may be short of memory"
        )

    def _await(self, sent: "_Sent") -> list[Any] | None:
        """None if the task's worker, or its shard, is gone."""

        async def result() -> Any:
            fetching = asyncio.ensure_future(self._client.gather(sent.future))
            try:
                while not (await asyncio.wait([fetching], timeout=1))[0]:
                    if sent.owner not in (None, *await self._threads()):
                        return None
                return fetching.result()
            finally:
                fetching.cancel()

        return self._client.sync(result)

    async def _threads(self) -> dict[str, int]:
        """How many threads each worker has, once there are any."""
        deadline = time.monotonic() + self._patience
        while True:
            if self._client.status != "running":
                raise WorkerError("the connection to the Dask scheduler is closed")
            if threads := await asyncio.wait_for(self._client.nthreads(), ANSWER_SECONDS):
                return threads
            if time.monotonic() > deadline:
                raise WorkerError(f"the Dask cluster has had no workers for {self._patience:g} s")
            await asyncio.sleep(0.2)

    def _supply(self) -> None:
        """Send each shard that no worker has to the one that has fewest."""
        if self._rows is None:
            return
        alive = self._client.sync(self._threads)
        answers = self._on_workers(worker.holds, self._token)
        held = {address: answers.get(address, []) for address in alive}
        for shard in range(self.shards):
            if shard in held.get(self._owners.get(shard, ""), ()):
                continue
            owner = self._owners[shard] = min(held, key=lambda address: len(held[address]))
            held[owner].append(shard)
            rows = self._rows[shard :: self.shards]
            for part in slices(max(1, len(rows)), max(1, BLOCK_BYTES // self._rows[0].nbytes)):
                block = (self._token, shard), len(rows), part.start, rows[part].copy()
                if not self._on_workers(worker.receive, *block, only=[owner]):
                    break

    def _on_workers(
        self, function: Any, *arguments: Any, only: Any = None, seconds: float = ANSWER_SECONDS
    ) -> dict[str, Any]:
        """The answers of the workers that are alive."""

        async def ask() -> dict[str, Any]:
            return await self._client.run(function, *arguments, workers=only, on_error="ignore")

        return self._client.sync(ask, callback_timeout=seconds)


@contextlib.contextmanager
def _as_worker_errors() -> Iterator[None]:
    try:
        yield
    except ChemclassixError:
        raise
    except distributed.KilledWorker as error:
        raise WorkerError(
            "one task killed several Dask workers in turn; they may be short of memory"
        ) from error
    except (Exception, CancelledError, asyncio.CancelledError) as error:
        cause = " ".join(str(error).split()) or "no answer"
        raise WorkerError(f"the Dask cluster failed ({type(error).__name__}: {cause})") from error
