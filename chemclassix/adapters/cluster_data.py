"""CLASSIX behind the signature of RDKit's `Butina.ClusterData`."""

from typing import Any

import numpy as np

from chemclassix.adapters import rdkit_arguments as arguments
from chemclassix.adapters.rdkit_arguments import DistanceFunction, EuclideanDist
from chemclassix.engine.settings import Settings
from chemclassix.pipeline.job import Job
from chemclassix.results.clustering import Clustering, clustered, from_run
from chemclassix.search.norms import EuclideanSpace
from chemclassix.search.numeric import as_points, as_table, warn_if_asymmetric
from chemclassix.search.precomputed import PrecomputedSpace


def ClusterData(
    data: Any,
    nPts: int,
    distThresh: float,
    isDistData: bool = False,
    distFunc: DistanceFunction = EuclideanDist,
    reordering: bool = False,
    *,
    min_pts: int = 1,
    merge_scale: float | None = None,
    chain_guard: bool | None = None,
) -> Clustering:
    """Run CLASSIX with `radius=distThresh` on anything that RDKit's `ClusterData` takes.

    For RDKit's own clusters, use `chemclassix.Butina.ClusterData`.

    Parameters
    ----------
    data
        With `isDistData`, the flat lower triangle or the square matrix of distances; the result
        refers to an array and does not copy it. Otherwise points, objects for `distFunc`, or
        bit vectors, which need no `distFunc` for the Tanimoto distance.
    nPts : int
        The number of points.
    distThresh : float
        The radius, in the data's own units.
    distFunc : callable
        Called once for every pair.
    reordering : bool
        Accepted for compatibility. It has no meaning here: CLASSIX counts no neighbours.
    min_pts, merge_scale, chain_guard
        As in `cluster_molecules`. The guard is on by default, except for Euclidean points.

    Examples
    --------
    >>> tuple(ClusterData([0.1, 0.9, 0.8], 3, 0.2, isDistData=True))
    ((0, 1), (2,))
    """
    form = arguments.form_of(data, nPts, isDistData, distFunc)
    settings = Settings.checked(
        distThresh,
        below_one=form == "bits",
        min_pts=min_pts,
        merge_scale=merge_scale,
        chain_guard=chain_guard,
    )
    job = Job.checked()
    if form == "bits":
        return clustered(job, arguments.bit_vectors(data), settings)
    if form == "points":
        points = as_points(data).astype(float)
        return from_run(job.run(*EuclideanSpace.sort(points, rescale=False), settings))
    if form == "table":
        table = as_table(data, nPts)
        warn_if_asymmetric(table)
    else:
        table = np.empty(nPts * (nPts - 1) // 2)
        for row, distances in enumerate(arguments.measured_rows(data, distFunc)):
            table[row * (row - 1) // 2 :][:row] = distances
    return from_run(job.run(*PrecomputedSpace.sort(table, nPts), settings))
