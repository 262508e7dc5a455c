"""The public calls."""

import os
from collections.abc import Iterable
from typing import Any, Literal, TypedDict, Unpack

from chemclassix.engine.settings import Method, Outliers, Settings, Tiebreak
from chemclassix.errors import warn
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.packed import Fingerprints, pack
from chemclassix.pipeline.job import Job, checked_names
from chemclassix.results import storage
from chemclassix.results.clustering import Clustering, clustered, from_run
from chemclassix.runtime.progress import ProgressMode

OnInvalid = Literal["warn", "raise"]
Path = str | os.PathLike[str]


class AlgorithmOptions(TypedDict, total=False):
    min_pts: int
    merge_scale: float | None
    chain_guard: bool
    method: Method
    tiebreak: Tiebreak
    outliers: Outliers


def cluster_molecules(
    molecules: Iterable[Any],
    radius: float = 0.4,
    *,
    min_pts: int = 1,
    merge_scale: float | None = None,
    chain_guard: bool = True,
    method: Method = "classix",
    tiebreak: Tiebreak = "input",
    outliers: Outliers = "reassign",
    fingerprint: Any = "morgan",
    fp_radius: int | None = None,
    fp_size: int | None = None,
    strip_salts: bool = False,
    names: Iterable[Any] | None = None,
    on_invalid: OnInvalid = "warn",
    n_jobs: int | None = None,
    progress: ProgressMode = "auto",
    client: Any = None,
) -> Clustering:
    """Cluster molecules by the Tanimoto distance of their fingerprints.

    Parameters
    ----------
    molecules : iterable of SMILES or Mols
        A list, Series, generator or supplier. Mols are not changed.
    radius : float
        The largest distance, `1 - similarity`, from a molecule to its group's starting point.
    min_pts : int
        Clusters with fewer molecules are dissolved; see `outliers`.
    merge_scale : float, optional
        Groups link within `merge_scale * radius`. The default is 1.5, but the merge distance
        then stops at `max(radius, 0.7)`.
    chain_guard : bool
        Join two clusters only if they are within the merge distance as wholes. False gives the
        published algorithm.
    method : {"classix", "butina"}
        "butina" gives the tuples of RDKit's `Butina.ClusterData`.
    tiebreak : {"input", "structure"}
        With "structure", the order of the input cannot change the partition.
    outliers : {"reassign", "label"}
        Whether a dissolved cluster's groups move to the nearest large cluster or get label -1.
    fingerprint : str or RDKit fingerprint generator
        "morgan", "fcfp", "rdkit", "atompair", "torsion" or "maccs".
    fp_radius, fp_size : int, optional
        2 and 1024 for "morgan" and "fcfp". The other hashed kinds have 2048 bits by default.
    strip_salts : bool
        Fingerprint the parent fragment that RDKit's standardiser picks.
    names : iterable, optional
        One per molecule, for explanations. The default is the Mols' titles.
    on_invalid : {"warn", "raise"}
        With "warn", an invalid input gets label -1 and its reason in `invalid`.
    n_jobs : int, optional
        Threads and processes to use; all cores by default. It never changes the result.
    progress : bool or "auto"
        "auto" shows bars for long work in a terminal or a notebook.
    client : dask.distributed.Client, optional
        Do the work on this cluster.

    Returns
    -------
    Clustering

    Examples
    --------
    >>> clusters = cluster_molecules(["CCCCCCO", "c1ccccc1", "CCCCCCCO"], radius=0.4)
    >>> clusters[0]
    (0, 2)
    """
    settings = Settings.checked(
        radius,
        below_one=True,
        method=method,
        min_pts=min_pts,
        merge_scale=merge_scale,
        chain_guard=chain_guard,
        tiebreak=tiebreak,
        outliers=outliers,
    )
    fingerprinter = Fingerprinter.checked(fingerprint, fp_radius, fp_size, strip_salts)
    job = Job.checked(n_jobs, progress, on_invalid, client)
    return clustered(
        job, _named(job.fingerprint_molecules(molecules, fingerprinter), names), settings
    )


def cluster_fingerprints(
    fps: Any,
    radius: float = 0.4,
    *,
    packed: bool = False,
    min_pts: int = 1,
    merge_scale: float | None = None,
    chain_guard: bool = True,
    method: Method = "classix",
    tiebreak: Tiebreak = "input",
    outliers: Outliers = "reassign",
    names: Iterable[Any] | None = None,
    on_invalid: OnInvalid = "warn",
    n_jobs: int | None = None,
    progress: ProgressMode = "auto",
    client: Any = None,
) -> Clustering:
    """Cluster ready-made bit fingerprints. The other keywords are `cluster_molecules`'.

    Parameters
    ----------
    fps : RDKit bit vectors, or a dense or sparse array of 0 and 1
        All of one width. None in a list is an invalid input.
    packed : bool
        The rows are bytes, eight bits each, as from `numpy.packbits`.

    Examples
    --------
    >>> tuple(cluster_fingerprints([[1, 1, 1, 0], [0, 0, 0, 1], [1, 1, 0, 0]], radius=0.4))
    ((0, 2), (1,))
    """
    settings = Settings.checked(
        radius,
        below_one=True,
        method=method,
        min_pts=min_pts,
        merge_scale=merge_scale,
        chain_guard=chain_guard,
        tiebreak=tiebreak,
        outliers=outliers,
    )
    job = Job.checked(n_jobs, progress, on_invalid, client)
    return clustered(job, _named(job.checked_inputs(pack(fps, packed)), names), settings)


def cluster_file(
    path: Path | Iterable[Path],
    radius: float = 0.4,
    *,
    output: Path | None = None,
    smiles_column: str | None = None,
    name_column: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fingerprint: Any = "morgan",
    fp_radius: int | None = None,
    fp_size: int | None = None,
    strip_salts: bool = False,
    on_invalid: OnInvalid = "warn",
    n_jobs: int | None = None,
    progress: ProgressMode = "auto",
    client: Any = None,
    **algorithm: Unpack[AlgorithmOptions],
) -> Clustering:
    """Cluster the records of one or more files. The other keywords are `cluster_molecules`'.

    Parameters
    ----------
    path : path or list of paths
        SDF, SMILES, CSV, TSV, Excel, Parquet or FPS, compressed or not. Positions in the result
        count the records of all the files, from 0.
    output : path, optional
        Write the records here with their results, in the format that the name says.
    smiles_column, name_column : str, optional
        A header, an SD tag for the name, or a column's number from 1. Found if not given.
    encoding : str, optional
        For text that is not UTF-8, UTF-16 or Windows-1252.
    sheet : str, optional
        The worksheet; by default the first that has molecules.
    """
    from chemclassix.files.library import Library
    from chemclassix.files.output import Output
    from chemclassix.files.records import ReadOptions
    from chemclassix.pipeline import files
    from chemclassix.results import annotation

    settings = Settings.checked(radius, below_one=True, **algorithm)
    fingerprinter = Fingerprinter.checked(fingerprint, fp_radius, fp_size, strip_salts)
    job = Job.checked(n_jobs, progress, on_invalid, client)
    target = None if output is None else Output.checked(output)
    library = Library(path, ReadOptions(smiles_column, name_column, encoding, sheet))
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
    run = job.run_fingerprints(fps, settings)
    if target:
        annotation.write(library, fps, annotation.cluster_results(run), target, job)
    return from_run(run)


def load(path: Path) -> Clustering:
    """Read a result that `Clustering.save` or `--save` wrote."""
    return from_run(storage.load(path))


def _named(fps: Fingerprints, names: Iterable[Any] | None) -> Fingerprints:
    if names is not None:
        fps.names = checked_names(names, len(fps))
    return fps
