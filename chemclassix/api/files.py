"""The call that clusters files."""

from collections.abc import Iterable
from typing import Any

from chemclassix.errors import warn
from chemclassix.explain.columns import COLUMN_TYPES
from chemclassix.files.atomic import Path
from chemclassix.files.library import Library
from chemclassix.files.output import Output
from chemclassix.pipeline import files
from chemclassix.pipeline.job import OnInvalid, Parser
from chemclassix.pipeline.options import ALGORITHM, FINGERPRINT, READING, WORK, Options
from chemclassix.results import annotation
from chemclassix.results.clustering import Clustering, from_run
from chemclassix.runtime.progress import ProgressMode


def cluster_file(
    path: Path | Iterable[Path],
    radius: float = 0.4,
    *,
    output: Path | None = None,
    columns: Iterable[str] | None = None,
    smiles_column: str | None = None,
    name_column: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    header: bool | None = None,
    fingerprint: Any = "morgan",
    fp_radius: int | None = None,
    fp_size: int | None = None,
    strip_salts: bool = False,
    parser: Parser = "auto",
    on_invalid: OnInvalid = "warn",
    n_jobs: int | None = None,
    progress: ProgressMode = "auto",
    client: Any = None,
    **algorithm: Any,
) -> Clustering:
    """Cluster the records of one or more files. The other keywords are `cluster_molecules`'.

    Parameters
    ----------
    path : path or list of paths
        SDF, SMILES, CSV, TSV, Excel, Parquet or FPS, compressed or not. Positions in the result
        count the records of all the files, from 0.
    output : path, optional
        Write the records here with their results, in the format that the name says.
    columns : list of str, optional
        The result columns to write; all by default.
    smiles_column, name_column : str, optional
        A header, an SD tag for the name, or a column's number from 1. Found if not given.
    encoding : str, optional
        For text that is not UTF-8, UTF-16 or Windows-1252.
    sheet : str, optional
        The worksheet; by default the first that has molecules.
    separator : str, optional
    header : bool, optional
        For a table whose separator or header is not found rightly.
    """
    options = Options(locals(), algorithm, ALGORITHM, FINGERPRINT, WORK, READING)
    settings, fingerprinter, job = options.settings(), options.fingerprinter(), options.job()
    types = annotation.checked_columns(columns, COLUMN_TYPES)
    target = None if output is None else Output.checked(output)
    library = Library(path, options.reading())
    if target:
        target.check_spares(library.readers, partial=False)
    fps = files.read_fingerprints(library, fingerprinter, job)
    for note in library.notes:
        warn(note)
    if fps.invalid:
        warn(
            f"{len(fps.invalid):,} of {len(fps):,} records are invalid and have label -1 (see the "
            f"result's `invalid`); the first is {next(files.invalid_records(library, fps))}"
        )
    if target:
        target.check_holds(len(fps))
    run = job.run_fingerprints(fps, settings, last_use=True)
    if target:
        annotation.write(library, fps, annotation.cluster_results(run, types), target, job)
    return from_run(run)
