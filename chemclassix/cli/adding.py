"""The commands that bring new molecules to a saved result."""

from dataclasses import replace
from typing import Any

import click
import numpy as np

from chemclassix.analysis.assign import ASSIGNED_TYPES, assign_fingerprints, comparable
from chemclassix.cli import options as shared
from chemclassix.cli.messages import say, say_input
from chemclassix.errors import InputError
from chemclassix.explain.columns import COLUMN_TYPES, result_columns
from chemclassix.explain.describe import counted
from chemclassix.files.atomic import same_file
from chemclassix.files.library import Library
from chemclassix.files.output import Output
from chemclassix.files.records import RESULT_NAMES
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline import files
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import Run
from chemclassix.results import annotation, storage


def _opened(saved: str, options: dict[str, Any]) -> tuple[Run, Library, Output]:
    output = Output.checked(options["output"], options["output_format"])
    if same_file(output.path, saved):
        raise InputError(f"{saved}: the output would replace the saved result")
    run, library = storage.load(saved), shared.library_of(options)
    output.check_spares(library.readers, partial=False)
    if run.width is None:
        raise InputError(f"{saved}: this is a clustering of points, not of molecules")
    if run.fingerprinter is None and not library.holds_fingerprints:
        raise InputError(f"{saved}: it was made from ready-made fingerprints, so give an FPS file")
    return run, library, output


def _read(run: Run, library: Library, job: Job, keep_copies: bool) -> Fingerprints:
    own = None if library.holds_fingerprints else run.fingerprinter
    fps = files.read_fingerprints(library, own or Fingerprinter.checked(), job, keep_copies)
    say_input(library, fps, "kept, with cluster -1")
    try:
        return comparable(run, fps)
    except InputError as error:
        raise InputError(f"{library.name}: {error}") from None


@click.command()
@click.argument("saved")
@shared.writing
@shared.reading
def assign(saved: str, **options: Any) -> None:
    """Place new molecules in the clusters of a saved result."""
    types = annotation.checked_columns(options["columns"], ASSIGNED_TYPES)
    run, library, output = _opened(saved, options)
    with shared.job_of(options) as job:
        fps = _read(run, library, job, annotation.needs_smiles(library, output))
    output.check_holds(len(fps))
    placed = assign_fingerprints(run, fps, job.workers)
    results = replace(annotation.Results.of_table(types, placed), replaced=RESULT_NAMES)
    annotation.write(library, fps, results, output, job)
    found = np.count_nonzero(np.asarray(placed["cluster"]) >= 0)
    valid = counted(len(fps) - len(fps.invalid), "molecule")
    say(f"{found:,} of {valid} are within reach of a cluster.")


@click.command()
@click.argument("saved")
@click.option("--save", metavar="FILE", help="Keep the larger result. It may be SAVED itself.")
@shared.writing
@shared.reading
def extend(saved: str, **options: Any) -> None:
    """Add molecules to a saved result, whose clusters keep their numbers.

    The new records are written out with their results.
    """
    from chemclassix.analysis import extend as extending

    types = annotation.checked_columns(options["columns"], COLUMN_TYPES)
    shared.check_new_files([options["save"]], [options["output"], *options["inputs"]])
    run, library, output = _opened(saved, options)
    with shared.job_of(options) as job:
        fps = _read(run, library, job, keep_copies=True)
        output.check_holds(len(fps))
        larger = extending.extend(run, fps, job)
    results = annotation.Results(
        types, lambda at, names: result_columns(larger, at + len(run), names), RESULT_NAMES
    )
    annotation.write(library, fps, results, output, job)
    if options["save"]:  # last, so that a failure leaves the command safe to repeat
        storage.save(larger, options["save"], job.workers)
    labels, before = larger.labels[len(run) :], len(run.sizes)
    say(
        f"Of the new molecules, {np.count_nonzero((labels >= 0) & (labels < before)):,} joined old "
        f"clusters and {np.count_nonzero(labels >= before):,} formed "
        f"{counted(len(larger.sizes) - before, 'new cluster')}."
        + " Without --save, the larger result is not kept."
        * (not options["save"])
    )
