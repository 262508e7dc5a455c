"""One clustering job: checked options, the workers to use, and the way from input to a `Run`."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from chemclassix.engine.butina import butina
from chemclassix.engine.classix import classix
from chemclassix.engine.settings import Settings, one_of
from chemclassix.engine.trace import NOWHERE
from chemclassix.errors import InputError
from chemclassix.fingerprints.batches import Batch
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints, valid_positions
from chemclassix.pipeline import reading
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.progress import Progress, ProgressMode
from chemclassix.runtime.resources import check_memory
from chemclassix.runtime.runners import ShardRunner, Threads, worker_count
from chemclassix.runtime.spill import Folder
from chemclassix.runtime.texts import Texts
from chemclassix.search.bits import to_words
from chemclassix.search.protocol import Space
from chemclassix.search.searcher import Searcher
from chemclassix.search.shards import ShardedSearcher
from chemclassix.search.tanimoto import TanimotoSpace

OnInvalid = Literal["warn", "raise"]
Parser = Literal["auto", "rdkit"]
# What a run needs per molecule beside its own copy of the rows, roughly.
BYTES_EACH = {"classix": 150, "butina": 150, "series": 700}


@dataclass
class Job:
    workers: int
    progress: Progress = field(default_factory=Progress)
    on_invalid: str = "warn"
    client: Any = None
    parser: Parser = "auto"
    temp_dir: Folder = None
    will_search: bool = True

    @classmethod
    def checked(
        cls,
        n_jobs: int | None = None,
        progress: ProgressMode = "auto",
        on_invalid: OnInvalid = "warn",
        client: Any = None,
        parser: Parser = "auto",
        temp_dir: Folder = None,
    ) -> "Job":
        if temp_dir is not None and not os.path.isdir(temp_dir):
            raise InputError(f"{temp_dir}: temp_dir (--temp-dir) must be a folder that exists")
        one_of("on_invalid", on_invalid, *get_args(OnInvalid))
        one_of("parser", parser, *get_args(Parser))
        return cls(worker_count(n_jobs), Progress(progress), on_invalid, client, parser, temp_dir)

    def remote(self) -> AbstractContextManager[ShardRunner | None]:
        if self.client is None:
            return nullcontext()
        from chemclassix.runtime.dask import DaskRunner

        return DaskRunner(self.client)

    def fingerprint(
        self,
        source: Callable[[], Iterable[Batch]],
        fingerprinter: Fingerprinter,
        total: int | None = None,
        keep_copies: bool = True,
    ) -> Fingerprints:
        with (
            Threads(self.workers) as threads,
            self.remote() as remote,
            self.progress.stage("fingerprint", total) as advance,
        ):
            directly = self.parser == "auto"
            plan = reading.Plan(
                fingerprinter, threads, remote, directly, self.will_search, keep_copies
            )
            return reading.read(source, plan, advance)

    def sorted(
        self, fps: Fingerprints, *, by_structure: bool = False
    ) -> tuple[TanimotoSpace, Ints]:
        """The space, and the point of each valid input."""
        among = valid_positions(fps) if fps.invalid else None
        with self.progress.stage("sort"), Threads(self.workers) as threads:
            rows = to_words(fps.packed)
            return TanimotoSpace.sort(rows, among=among, by_structure=by_structure, threads=threads)

    def run_fingerprints(
        self,
        fps: Fingerprints,
        settings: Settings,
        reordering: bool = False,
        last_use: bool = False,
    ) -> Run:
        """At their `last_use`, the fingerprints give up their rows once those have been sorted."""
        each = fps.packed.shape[1] + BYTES_EACH[settings.method]
        check_memory(len(fps) * each, f"clustering {len(fps):,} molecules")
        space, point_of = self.sorted(fps, by_structure=settings.tiebreak == "structure")
        if last_use:
            fps.packed = np.empty((len(fps), 0), np.uint8)
        run = self.run(space, point_of, settings, reordering)
        if fps.invalid:
            run.point_of = np.full(len(fps), NOWHERE)
            run.point_of[valid_positions(fps)] = point_of
        run.invalid, run.smiles = dict(fps.invalid), fps.smiles
        run.names = None if fps.names is None else Texts.of(fps.names)
        run.width, run.fingerprinter, run.index = fps.width, fps.fingerprinter, fps.index
        run.layout = fps.layout
        run.stats["readers"] = {"direct": 0, "rdkit": 0} | fps.readers
        return run

    @contextmanager
    def searching(self, space: Space) -> Iterator[Searcher]:
        with Threads(self.workers) as threads, self.remote() as remote:
            with self.progress.stage("sort"):
                space.prepare(threads)
            if remote and isinstance(space, TanimotoSpace):
                yield ShardedSearcher(space, threads, self.temp_dir, remote)
            else:
                yield Searcher(space, threads, self.temp_dir)

    def run(
        self, space: Space, point_of: Ints, settings: Settings, reordering: bool = False
    ) -> Run:
        with self.searching(space) as searcher:
            if settings.method == "butina":
                trace = butina(searcher, point_of, settings.radius, self.progress, reordering)
            else:
                trace = classix(searcher, point_of, settings, self.progress)
        return Run(settings, space, trace, point_of, stats=self.stats(searcher))

    def stats(self, searcher: Searcher) -> dict[str, Any]:
        counts = searcher.counts
        return {
            "pairs": counts.asked,
            "removed_by_window": counts.asked - counts.in_window,
            "removed_by_filter": counts.in_window - counts.compared,
            "compared": counts.compared,
            "within": counts.within,
            "seconds": self.progress.seconds,
        }
