"""Results written back beside the records that they came from."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from chemclassix.analysis import assign
from chemclassix.explain import columns
from chemclassix.explain.columns import Columns
from chemclassix.files.library import Library
from chemclassix.files.output import Output
from chemclassix.files.records import PREFIX, Annotated, Record
from chemclassix.fingerprints.copies import spell_out
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import slices
from chemclassix.runtime.processes import Processes

_ROWS_AT_ONCE = 1 << 14


class Results(NamedTuple):
    types: dict[str, type]
    # Per record: what to add to it, or None to leave it out.
    rows: Callable[[], Iterator[dict[str, Any] | None]]


def cluster_results(run: Run, representatives_only: bool = False) -> Results:
    def rows() -> Iterator[dict[str, Any] | None]:
        for part in slices(len(run), _ROWS_AT_ONCE):
            for row in _tagged(columns.result_columns(run, np.arange(part.start, part.stop))):
                yield row if row[PREFIX + "is_representative"] or not representatives_only else None

    return Results(columns.COLUMN_TYPES, rows)


def assigned_results(placed: Columns) -> Results:
    return Results(assign.COLUMN_TYPES, lambda: _tagged(placed))


def _tagged(table: Columns) -> Iterator[dict[str, Any]]:
    shown = table | {"similarity": [figure and round(figure, 6) for figure in table["similarity"]]}
    names = [PREFIX + name for name in shown]
    return (dict(zip(names, row, strict=True)) for row in zip(*shown.values(), strict=True))


def write(library: Library, fps: Fingerprints, results: Results, output: Output, job: Job) -> None:
    smiles = None if output.format == "sdf" else fps.smiles
    spell_out(smiles, Processes(job.workers))

    def rows() -> Iterator[tuple[Record, dict[str, Any]]]:
        with job.progress.stage("write", len(fps)) as advance:
            for record, row in zip(library.records(smiles), results.rows(), strict=True):
                advance(1)
                if row is not None:
                    yield record, row

    types = {PREFIX + name: kind for name, kind in results.types.items()}
    output.write(Annotated(library.readers, library.columns, types, rows), Processes(job.workers))
