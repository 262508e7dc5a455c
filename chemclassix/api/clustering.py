"""The calls that cluster molecules and fingerprints."""

import os
from collections.abc import Iterable
from typing import Any

from chemclassix.engine.settings import Method, Outliers, Tiebreak
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.inputs import to_bits
from chemclassix.pipeline.job import OnInvalid, Parser
from chemclassix.pipeline.options import ALGORITHM, FINGERPRINT, WORK, Options
from chemclassix.results import storage
from chemclassix.results.clustering import Clustering, clustered, from_run
from chemclassix.runtime.progress import ProgressMode

Path = str | os.PathLike[str]


def cluster_molecules(
    molecules: Iterable[Any] | Fingerprints,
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
    counts: bool = False,
    parser: Parser = "auto",
    names: Iterable[Any] | None = None,
    on_invalid: OnInvalid = "warn",
    n_jobs: int | None = None,
    progress: ProgressMode = "auto",
    client: Any = None,
    **others: Any,
) -> Clustering:
    """Cluster molecules by the Tanimoto distance of their fingerprints.

    Parameters
    ----------
    molecules : iterable of SMILES or Mols
        A list, Series, array, generator or supplier; or what `fingerprint_molecules` returned.
        Mols are not changed.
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
    method : {"classix", "butina", "series"}
        "butina" gives the tuples of RDKit's `Butina.ClusterData`. "series" joins groups by every
        member's nearest neighbours, which finds chemical series better and takes longer.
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
    parser : {"auto", "rdkit"}
        With "auto", Morgan bits of large inputs come straight from the text. They are the same.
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
    counts : bool
        Use count fingerprints, at RDKit's Tanimoto similarity for counts.
    temp_dir : path, optional
        Where links are sorted when there are millions; the system's folder by default.

    Returns
    -------
    Clustering

    Examples
    --------
    >>> clusters = cluster_molecules(["CCCCCCO", "c1ccccc1", "CCCCCCCO"], radius=0.4)
    >>> clusters[0]
    (0, 2)
    """
    options = Options(locals(), others, ALGORITHM, FINGERPRINT, WORK)
    settings, fingerprinter, job = options.settings(), options.fingerprinter(), options.job()
    fps = to_bits(molecules, job, fingerprinter, expected="molecules", names=names)
    return clustered(job, fps, settings)


def cluster_fingerprints(
    fps: Any,
    radius: float = 0.4,
    *,
    packed: bool = False,
    counts: bool = False,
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
    **others: Any,
) -> Clustering:
    """Cluster ready-made fingerprints. The other keywords are `cluster_molecules`'.

    Parameters
    ----------
    fps : RDKit bit vectors or count vectors, or a dense or sparse array of 0 and 1
        All of one width. None in a list is an invalid input.
    packed : bool
        The rows are bytes, eight bits each, as from `numpy.packbits`.
    counts : bool
        The array holds counts. RDKit's count vectors are known without it.

    Examples
    --------
    >>> tuple(cluster_fingerprints([[1, 1, 1, 0], [0, 0, 0, 1], [1, 1, 0, 0]], radius=0.4))
    ((0, 2), (1,))
    """
    options = Options(locals(), others, ALGORITHM, WORK)
    settings, job = options.settings(), options.job()
    bits = to_bits(fps, job, expected="fingerprints", packed=packed, counts=counts, names=names)
    return clustered(job, bits, settings)


def load(path: Path) -> Clustering:
    """Read a result that `Clustering.save` or `--save` wrote."""
    return from_run(storage.load(path))
