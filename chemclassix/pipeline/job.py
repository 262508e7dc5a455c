"""One clustering job: checked options, the workers to use, and the way from input to a `Run`."""

from collections.abc import Iterable, Sized
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from chemclassix.engine.butina import butina
from chemclassix.engine.classix import classix
from chemclassix.engine.settings import Settings, one_of
from chemclassix.engine.trace import NOWHERE
from chemclassix.errors import InputError
from chemclassix.fingerprints import molecules
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.processes import Processes
from chemclassix.runtime.progress import Progress, ProgressMode
from chemclassix.runtime.runners import Runner, Threads, worker_count
from chemclassix.search import protocol
from chemclassix.search.bits import to_words
from chemclassix.search.protocol import Space
from chemclassix.search.searcher import Searcher
from chemclassix.search.tanimoto import TanimotoSpace, load_kernels


@dataclass
class Job:
    workers: int
    progress: Progress = field(default_factory=Progress)
    on_invalid: str = "warn"
    client: Any = None
    will_search: bool = True

    @classmethod
    def checked(
        cls,
        n_jobs: int | None = None,
        progress: ProgressMode = "auto",
        on_invalid: str = "warn",
        client: Any = None,
    ) -> "Job":
        one_of("on_invalid", on_invalid, "warn", "raise")
        return cls(worker_count(n_jobs), Progress(progress), on_invalid, client)

    def _remote(self) -> AbstractContextManager[Runner | None]:
        if self.client is None:
            return nullcontext()
        from chemclassix.runtime.dask import DaskRunner

        return DaskRunner(self.client)

    def fingerprint(
        self,
        stream: Iterable[molecules.Entry],
        fingerprinter: Fingerprinter,
        total: int | None = None,
    ) -> Fingerprints:
        with (
            self._remote() as remote,
            self.progress.stage("fingerprint", total) as advance,
        ):
            done = 0

            def on_chunk(inputs: int) -> None:
                nonlocal done
                advance(inputs)
                done += inputs
                if self.will_search and done > protocol.LARGEST_UNCOMPILED:
                    load_kernels()  # while the workers parse

            return molecules.fingerprint(
                stream, fingerprinter, remote or Processes(self.workers), on_chunk
            )

    def fingerprint_molecules(self, items: Any, fingerprinter: Fingerprinter) -> Fingerprints:
        # A supplier has a length too, but finds it by reading its whole file.
        known = isinstance(items, list | tuple) or (
            hasattr(items, "shape") and isinstance(items, Sized)
        )
        stream = molecules.entries(items)
        return self.checked_inputs(
            self.fingerprint(stream, fingerprinter, len(items) if known else None)
        )

    def checked_inputs(self, fps: Fingerprints) -> Fingerprints:
        molecules.report_invalid(fps.invalid, len(fps), self.on_invalid, "the result's `invalid`")
        return fps

    def run_fingerprints(
        self, fps: Fingerprints, settings: Settings, reordering: bool = False
    ) -> Run:
        with self.progress.stage("sort"):
            space, point_of = TanimotoSpace.sort(
                to_words(fps.packed), by_structure=settings.tiebreak == "structure"
            )
        run = self.run(space, point_of, settings, reordering)
        if fps.invalid:
            run.point_of = np.full(len(fps), NOWHERE)
            run.point_of[np.delete(np.arange(len(fps)), list(fps.invalid))] = point_of
        run.invalid, run.names, run.smiles = fps.invalid, fps.names, fps.smiles
        run.width, run.fingerprinter = fps.width, fps.fingerprinter
        return run

    def run(
        self, space: Space, point_of: Ints, settings: Settings, reordering: bool = False
    ) -> Run:
        with Threads(self.workers) as threads, self._remote() as remote:
            with self.progress.stage("sort"):
                space.prepare(threads)
            searcher = Searcher(space, threads, remote)
            if settings.method == "butina":
                trace = butina(searcher, point_of, settings.radius, self.progress, reordering)
            else:
                trace = classix(searcher, point_of, settings, self.progress)
        counts = searcher.counts
        stats = {
            "pairs": counts.asked,
            "removed_by_window": counts.asked - counts.in_window,
            "removed_by_filter": counts.in_window - counts.compared,
            "compared": counts.compared,
            "within": counts.within,
            "seconds": self.progress.seconds,
        }
        return Run(settings, space, trace, point_of, stats=stats)


def checked_names(names: Iterable[Any], count: int) -> list[str]:
    if isinstance(names, str):
        raise InputError("names must be a list with one name per input, not a string")
    texts = ["" if _is_missing(name) else str(name) for name in names]
    if len(texts) != count:
        raise InputError(f"there are {len(texts):,} names for {count:,} inputs")
    return texts


def _is_missing(value: object) -> bool:
    return not isinstance(value, str) and str(value) in ("None", "nan", "<NA>")
