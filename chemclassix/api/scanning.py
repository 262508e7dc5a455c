"""Clusters one set of molecules at many settings, to help choose among them."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from chemclassix.engine.settings import Settings
from chemclassix.errors import ChemclassixWarning, InputError
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.inputs import to_bits
from chemclassix.pipeline.job import Job, OnInvalid, Parser
from chemclassix.pipeline.options import ALGORITHM, FINGERPRINT, WORK, Options
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.progress import ProgressMode

RADII = (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6)


class Scan(pd.DataFrame):
    """A DataFrame with a row per setting, whose `plot` draws the scan."""

    def plot(self, *arguments: Any, **keywords: Any) -> Any:
        """A panel per measure, as a Matplotlib figure; with arguments, pandas' own `plot`."""
        if arguments or keywords:
            return pd.DataFrame(self).plot(*arguments, **keywords)
        from chemclassix.views.plots import plot_scan

        return plot_scan(self)


def scan(
    molecules: Iterable[Any],
    radii: Iterable[float] = RADII,
    min_pts: int | Iterable[int] = 1,
    *,
    labels: Iterable[Any] | None = None,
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
) -> Scan:
    """Fingerprint once, and cluster at every radius and `min_pts`.

    Parameters
    ----------
    molecules : SMILES, Mols or fingerprints
    labels : iterable, optional
        A known class per molecule, such as its series. None, NaN and "" are unknown.
    **algorithm
        `merge_scale`, `chain_guard`, `method`, `tiebreak` and `outliers`. These and the other
        keywords are as in `cluster_molecules`.

    Returns
    -------
    DataFrame
        `radius`, `min_pts`, `clusters`, `singletons`, `largest_share`, `internal_similarity`
        (the mean similarity of the other members to their representative) and, with `labels`,
        `ari`. Its `plot()` draws them.

    Examples
    --------
    >>> scan(["CCCCCCO", "CCCCCCN", "c1ccccc1"], radii=[0.2, 0.6]).clusters.tolist()
    [3, 2]
    """
    options = Options(locals(), algorithm, ALGORITHM, FINGERPRINT, WORK)
    grid, fingerprinter, job = (
        settings_grid(radii, min_pts, options),
        options.fingerprinter(),
        options.job(),
    )
    return scan_fingerprints(
        to_bits(molecules, job, fingerprinter, fate="are not counted"), grid, labels, job
    )


def settings_grid(radii: Any, min_pts: Any, options: Options) -> list[Settings]:
    radii, sizes = (
        list(some) if isinstance(some, Iterable) else [some] for some in (radii, min_pts)
    )
    if not radii or not sizes:
        raise InputError("a scan needs at least one radius and one min_pts")
    return [options.settings(radius=radius, min_pts=size) for size in sizes for radius in radii]


def scan_fingerprints(
    fps: Fingerprints, grid: list[Settings], labels: Iterable[Any] | None, job: Job
) -> Scan:
    classes = None if labels is None else _classes(labels, len(fps))
    rows = []
    # The table shows what these warnings would say.
    with warnings.catch_warnings(action="ignore", category=ChemclassixWarning):
        for settings in grid:
            rows.append(_measures(job.run_fingerprints(fps, settings), classes))
    return Scan(rows)


def _classes(labels: Iterable[Any], count: int) -> Ints:
    values = pd.Series(list(labels), dtype=object)
    if len(values) != count:
        raise InputError(f"there are {len(values):,} labels for {count:,} molecules")
    return pd.factorize(values.where(values != ""))[0]


def _measures(run: Run, classes: Ints | None) -> dict[str, Any]:
    placed = np.flatnonzero(run.labels >= 0)
    followers = np.setdiff1d(placed, run.representatives, assume_unique=True)
    similarities = run.figures(followers, run.representatives[run.labels[followers]])
    row = {
        "radius": float(run.settings.radius),
        "min_pts": run.settings.min_pts,
        "clusters": len(run.sizes),
        "singletons": int((run.sizes == 1).sum()),
        "largest_share": run.sizes.max(initial=0) / max(1, len(run.valid)),
        "internal_similarity": similarities.mean() if len(followers) else np.nan,
    }
    if classes is not None:
        known = run.valid[classes[run.valid] >= 0]
        # An outlier is a cluster of its own.
        alone = np.where(run.labels[known] < 0, len(run.sizes) + known, run.labels[known])
        row["ari"] = adjusted_rand_index(classes[known], alone) if len(known) else np.nan
    return row


def adjusted_rand_index(first: Ints, second: Ints) -> float:
    """Here so that `scan` does not need scikit-learn."""

    def pairs(labels: Ints) -> int:
        sizes = np.unique(labels, return_counts=True)[1]
        return int((sizes * (sizes - 1) // 2).sum())

    both, ours, theirs = pairs(first << 32 | second), pairs(first), pairs(second)
    total = len(first) * (len(first) - 1) // 2
    spread = (ours + theirs) * total - 2 * ours * theirs
    return 2 * (both * total - ours * theirs) / spread if spread else 1.0
