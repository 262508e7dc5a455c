"""Batches of molecules to bits: the direct reader first, and RDKit for all that it leaves."""

import importlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, NamedTuple, cast

import numpy as np
from rdkit import rdBase

from chemclassix.errors import warn
from chemclassix.fingerprints import by_rdkit
from chemclassix.fingerprints.batches import Batch, Form
from chemclassix.fingerprints.copies import Copy, compressed
from chemclassix.fingerprints.counts import entries_of
from chemclassix.fingerprints.direct import reader as direct
from chemclassix.fingerprints.direct.reader import Reading
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints, as_rows, from_counts
from chemclassix.fingerprints.structures import Structure
from chemclassix.runtime.compiling import load_side_by_side
from chemclassix.runtime.processes import Processes
from chemclassix.runtime.progress import Advance
from chemclassix.runtime.runners import Runner, Threads
from chemclassix.runtime.texts import Chained, GrowingTexts, Spans
from chemclassix.search import protocol
from chemclassix.search.tanimoto import load_kernels

CHUNK = 500
# A chunk of large records closes early, so that those in flight stay small.
CHUNK_BYTES = 1 << 22
# At most this much is read ahead to see whether an input is large.
PEEK_BYTES = 1 << 25


@dataclass(frozen=True)
class Plan:
    fingerprinter: Fingerprinter
    threads: Threads
    remote: Runner | None
    directly: bool
    will_search: bool
    # Whether SMILES may be asked for later. If not, the input can be read again.
    keeps_copies: bool


class _Disagreement(Exception):
    """RDKit has other bits than the direct reader, for this molecule."""


def read(source: Callable[[], Iterable[Batch]], plan: Plan, advance: Advance) -> Fingerprints:
    batches = iter(source())
    with rdBase.BlockLogs():  # a supplier parses, and logs, as it is read
        try:
            return (first := _Pass(plan, advance)).run(batches)
        except _Disagreement as molecule:
            warn(
                f"RDKit {rdBase.rdkitVersion} and the direct reader differ on {molecule}, so "
                'RDKit reads this whole input, which is slower; parser="rdkit" (--parser rdkit) '
                "chooses that from the start"
            )
        advance(-first.done)
        again = chain(first.drawn(), batches) if plan.keeps_copies else iter(source())
        return _Pass(replace(plan, directly=False), advance).run(again)


class _Read(NamedTuple):
    reading: Reading | None
    failed_probe: str | None
    compressed: bytes | None


def _work_on(
    _: None, fingerprinter: Fingerprinter | None, form: Form, text: Spans, keep: bool
) -> _Read:
    """The work that releases the GIL. No fingerprinter means no direct reading."""
    kept = compressed(text) if keep and form == "molblock" else None
    if fingerprinter is None:
        return _Read(None, None, kept)
    reading = direct.read(fingerprinter, form, text)
    return _Read(reading, direct.failed_probe(form, fingerprinter.strip_salts), kept)


class _Pass:
    """One reading of the input. RDKit sees each distinct SMILES once."""

    def __init__(self, plan: Plan, advance: Advance) -> None:
        self._plan, self._fingerprinter, self._advance = plan, plan.fingerprinter, advance
        self._directly = plan.directly and direct.serves(plan.fingerprinter)
        self._row_bytes = 0 if plan.fingerprinter.counts else (plan.fingerprinter.width + 7) // 8
        # Counts become bits once all are known.
        self._counted: dict[int, bytes] = {}
        self._packed, self._is_mixture = bytearray(), bytearray()
        self._invalid: dict[int, str] = {}
        self._names, self._smiles = GrowingTexts(), Chained[str]()
        self._named = False
        # Drawn from the input, but not yet taken in.
        self._ahead: deque[Batch] = deque()
        self._unread: deque[Batch] = deque()
        # Each repeat of a SMILES that went to RDKit, and its first position.
        self._repeats: list[tuple[int, int]] = []
        self._accepted = self.done = 0

    def run(self, batches: Iterator[Batch]) -> Fingerprints:
        plan = self._plan
        runner = (
            (plan.remote or Processes(plan.threads.workers))
            if self._fingerprinter.portable
            else Threads()
        )
        waiting: deque[list[int]] = deque()
        tasks = self._chunks(self._left_over(batches), waiting)
        for outcomes in runner.map(by_rdkit.fingerprint_chunk, None, tasks):
            for position, outcome in zip(waiting.popleft(), outcomes, strict=True):
                self._settle(position, outcome)
            self._count(len(outcomes))
            if plan.will_search and len(self._is_mixture) > protocol.LARGEST_UNCOMPILED:
                load_kernels()  # while the workers parse
        return self._finished()

    def drawn(self) -> Iterator[Batch]:
        """All that was drawn from the input, for another pass."""
        names = iter(self._names.finished())
        for copy in self._smiles.parts:
            yield replace(cast(Copy, copy).batch(), names=list(islice(names, len(copy))))
        yield from chain(self._ahead, self._unread)

    def _count(self, inputs: int) -> None:
        self.done += inputs
        self._advance(inputs)

    def _direct_tasks(self, batches: Iterator[Batch]) -> Iterator[tuple[Any, ...]]:
        """Batches wait until the input proves large enough to be worth loading Numba for."""
        plan, texts, size = self._plan, 0, 0
        for batch in chain(batches, [None]):
            if batch is not None:
                self._unread.append(
                    by_rdkit.with_mols_read(batch, self._fingerprinter, plan.threads)
                )
                texts, size = texts + batch.texts, size + len(batch.text.data)
            large = texts > protocol.LARGEST_UNCOMPILED or size > PEEK_BYTES
            while self._unread and (large or batch is None or not self._unread[0].texts):
                self._ahead.append(ready := self._unread.popleft())
                wanted = self._directly and ready.texts and (large or direct.is_loaded(ready.form))
                if wanted and not plan.remote:
                    self._load(ready.form, large)
                yield (
                    self._fingerprinter if wanted else None,
                    ready.form,
                    ready.text,
                    plan.keeps_copies,
                )

    def _load(self, form: Form, large: bool) -> None:
        """Here, since Ctrl-C cannot stop a compile on another thread."""

        def ours() -> None:
            if self._plan.will_search and large:
                load_kernels()
            importlib.import_module(f"{direct.KERNELS}.{form}")

        if not direct.is_loaded(form):
            load_side_by_side(ours, f"{direct.KERNELS}.morgan", self._plan.threads.workers)
        direct.failed_probe(form, self._fingerprinter.strip_salts)

    def _left_over(self, batches: Iterator[Batch]) -> Iterator[tuple[int, Structure]]:
        """Takes in each batch, and yields what RDKit has to parse, by position."""
        plan = self._plan
        runner = plan.remote if plan.remote and self._directly else plan.threads
        for reading, failed_probe, kept in runner.map(_work_on, None, self._direct_tasks(batches)):
            batch, base = self._ahead[0], len(self._is_mixture)
            if failed_probe:
                raise _Disagreement(repr(failed_probe))
            if reading:
                self._check(batch, reading, base)
            left = self._take_in(self._ahead.popleft(), reading, base)
            if plan.keeps_copies:
                self._smiles.add(Copy(batch, kept))
            self._count(len(batch) - len(left))
            yield from ((base + place, batch.structure(place)) for place in left)

    def _check(self, batch: Batch, reading: Reading, base: int) -> None:
        places = direct.sampled(reading, self._accepted)
        if (at := direct.first_difference(self._fingerprinter, batch, reading, places)) is not None:
            raise _Disagreement(f"the molecule at position {base + at}")
        self._accepted += int(np.count_nonzero(reading.accepted))

    def _take_in(self, batch: Batch, reading: Reading | None, base: int) -> list[int]:
        """Returns the places that have no bits yet."""
        self._packed += reading.rows.data if reading else bytes(len(batch) * self._row_bytes)
        self._is_mixture += reading.is_mixture.data if reading else bytes(len(batch))
        done = reading.accepted.copy() if reading else np.zeros(len(batch), bool)
        if self._fingerprinter.counts:
            self._counted |= {base + place: row for place, row in batch.rows.items()}
            done[list(batch.rows)] = True
        elif batch.rows:
            places, width = np.fromiter(batch.rows, np.int64), self._fingerprinter.width
            rows = as_rows(b"".join(batch.rows.values()), width)
            as_rows(self._packed, width)[base + places], done[places] = rows, True
        self._named = self._named or any(batch.names or ())
        if batch.names:
            self._names.add(batch.names)
        else:
            self._names.add_blanks(len(batch))
        return np.flatnonzero(~done).tolist()

    def _chunks(
        self, left: Iterator[tuple[int, Structure]], waiting: deque[list[int]]
    ) -> Iterator[tuple[Fingerprinter, list[Structure]]]:
        seen: dict[str, int] = {}
        chunk: dict[int, Structure] = {}
        size = 0
        for position, structure in left:
            if isinstance(structure, str) and seen.setdefault(structure, position) != position:
                self._repeats.append((position, seen[structure]))
                self._count(1)
                continue
            chunk[position] = structure
            size += len(structure if isinstance(structure, str) else structure[0])
            if len(chunk) == CHUNK or size > CHUNK_BYTES:
                waiting.append(list(chunk))
                yield self._fingerprinter, list(chunk.values())
                chunk, size = {}, 0
        if chunk:
            waiting.append(list(chunk))
            yield self._fingerprinter, list(chunk.values())

    def _settle(self, position: int, outcome: by_rdkit.Outcome) -> None:
        if isinstance(outcome.row, str):
            self._invalid[position] = outcome.row
            return
        self._is_mixture[position], size = outcome.is_mixture, self._row_bytes
        if self._fingerprinter.counts:
            self._counted[position] = outcome.row
        else:
            self._packed[position * size : (position + 1) * size] = outcome.row

    def _finished(self) -> Fingerprints:
        is_mixture, invalid = np.frombuffer(self._is_mixture, bool), self._invalid
        count, width = len(is_mixture), self._fingerprinter.width
        if self._fingerprinter.counts:
            entries, _ = entries_of([self._counted.pop(at, b"") for at in range(count)])
            fps = from_counts(entries, width, count, {})
        else:
            fps = Fingerprints(as_rows(self._packed, width), width)
        repeats, firsts = np.array(self._repeats, np.int64).reshape(-1, 2).T
        fps.packed[repeats], is_mixture[repeats] = fps.packed[firsts], is_mixture[firsts]
        invalid |= {repeat: invalid[first] for repeat, first in self._repeats if first in invalid}
        return replace(
            fps,
            invalid=dict(sorted(invalid.items())),
            smiles=self._smiles if self._plan.keeps_copies else None,
            names=self._names.finished() if self._named else None,
            fingerprinter=self._fingerprinter,
            readers={"direct": self._accepted, "rdkit": count - self._accepted},
            mixtures=int(np.count_nonzero(is_mixture)),
        )
