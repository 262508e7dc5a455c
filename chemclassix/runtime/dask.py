"""Runs the blocks that would go to threads and processes on a Dask cluster (`dask` extra)."""

import asyncio
import contextlib
import logging
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any, TypeVar

from chemclassix.errors import ChemclassixError, InputTypeError, WorkerError
from chemclassix.runtime import dask_worker as worker
from chemclassix.runtime.arrays import slices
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
        self._space: Any = None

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
            self.workers = self._wait_for_workers()
            for address, found in self._on_workers(probe).items():
                worker.check_versions(f"the Dask worker {address}", found, worker.versions())
        return self

    def __exit__(self, *error: object) -> None:
        if self._space is not None:
            with contextlib.suppress(Exception):  # what stays behind expires by itself
                self._on_workers(worker.forget, self._token, seconds=5)

    def map(self, function: Callable[..., T], shared: Any, tasks: Iterable[Task]) -> Iterator[T]:
        """One runner serves one space, or none: `shared` is the same in every call."""
        if shared is not self._space:
            self._space = shared
            with _as_worker_errors():
                self._supply()
        tasks, size = iter(tasks), CHUNKS_PER_TASK if shared is None else 1
        # Dask cancels a task when its future is dropped, as these are on an error.
        pending: deque[tuple[bytes, Any]] = deque()
        while True:
            while len(pending) < 3 * self.workers and (batch := list(islice(tasks, size))):
                work = pickle.dumps((function, batch), pickle.HIGHEST_PROTOCOL)
                pending.append((work, self._submit(work)))
            if not pending:
                return
            yield from self._results(*pending.popleft())

    def _submit(self, work: bytes) -> Any:
        token = None if self._space is None else self._token
        with _as_worker_errors():
            key = f"chemclassix-{uuid.uuid4().hex}"
            return self._client.submit(worker.run, worker.versions(), token, work, key=key)

    def _results(self, work: bytes, future: Any) -> list[Any]:
        with _as_worker_errors():
            for _ in range(MOST_ATTEMPTS):
                if (results := self._await(future)) is not None:
                    return results
                self._supply()  # the task went to a new or restarted worker
                future = self._submit(work)
        raise WorkerError(
            "the Dask workers keep losing the fingerprints; they may be short of memory"
        )

    def _await(self, future: Any) -> list[Any] | None:
        async def result() -> Any:
            fetching = asyncio.ensure_future(self._client.gather(future))
            try:
                while not (await asyncio.wait([fetching], timeout=1))[0]:
                    await self._threads()
                return fetching.result()
            finally:
                fetching.cancel()

        return self._client.sync(result)

    def _wait_for_workers(self) -> int:
        return self._client.sync(self._threads)

    async def _threads(self) -> int:
        """How many threads the cluster has, once it has any."""
        deadline = time.monotonic() + self._patience
        while True:
            if self._client.status != "running":
                raise WorkerError("the connection to the Dask scheduler is closed")
            threads = await asyncio.wait_for(self._client.nthreads(), ANSWER_SECONDS)
            if threads:
                return sum(threads.values())
            if time.monotonic() > deadline:
                raise WorkerError(f"the Dask cluster has had no workers for {self._patience:g} s")
            await asyncio.sleep(0.2)

    def _supply(self) -> None:
        """Send the fingerprints to the workers that lack them, and to no other."""
        held = self._on_workers(worker.holds, self._token)
        if lacking := [address for address, holds in held.items() if not holds]:
            data = pickle.dumps(self._space, pickle.HIGHEST_PROTOCOL)
            parts = list(slices(len(data), BLOCK_BYTES))
            for number, part in enumerate(parts):
                if lacking:
                    block = self._token, number, len(parts), data[part]
                    lacking = list(self._on_workers(worker.receive, *block, only=lacking))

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
