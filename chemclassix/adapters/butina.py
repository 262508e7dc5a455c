"""RDKit's Butina clustering, from every form of input to sparse neighbour lists."""

import math
import numbers
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from rdkit import DataStructs

from chemclassix.adapters import rdkit_arguments as arguments
from chemclassix.adapters.rdkit_arguments import DistanceFunction, EuclideanDist
from chemclassix.engine.butina import Neighbours, pick_centroids
from chemclassix.engine.settings import Settings
from chemclassix.errors import InputError, InputTypeError
from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import leaders_first
from chemclassix.runtime.arrays import Array, Floats, Ints, slices
from chemclassix.search.numeric import as_points, as_table, triangle_places
from chemclassix.search.threshold import Threshold


def ClusterData(
    data: Any,
    nPts: int,
    distThresh: float,
    isDistData: bool = False,
    distFunc: DistanceFunction = EuclideanDist,
    reordering: bool = False,
) -> tuple[tuple[int, ...], ...]:
    """Taylor-Butina clustering with RDKit's centroids, order and ties.

    Parameters
    ----------
    data
        With `isDistData`, the flat lower triangle or the square matrix of distances. Otherwise
        points, objects for `distFunc`, or bit vectors, which need no `distFunc` for the
        Tanimoto distance.
    nPts : int
        The number of points.
    distThresh : float
        Points this close are neighbours, compared in floating point as RDKit does.
    reordering : bool
        Count only unassigned neighbours when choosing the next centroid.

    Examples
    --------
    >>> ClusterData([0.1, 0.9, 0.8], 3, 0.2, isDistData=True)
    ((1, 0), (2,))
    """
    form = arguments.form_of(data, nPts, isDistData, distFunc)
    if not isinstance(distThresh, numbers.Real):
        raise InputTypeError(f"distThresh must be a number, not {distThresh!r}")
    if math.isnan(distThresh):
        raise InputError("distThresh is NaN")
    table = as_table(data, nPts) if form == "table" else None
    if table is not None and table.ndim == 2:
        sources, targets = _square_pairs(table, distThresh)
        lists = Neighbours.directed(nPts, sources, targets)
        reverse = Neighbours.directed(nPts, targets, sources) if reordering else None
        return _clusters(lists, reverse)

    cutoff = np.float64(distThresh)
    if table is not None:
        pairs = _triangle_pairs(table, cutoff)
    elif form == "objects":
        pairs = _row_pairs(arguments.measured_rows(data, distFunc), cutoff)
    elif form == "points":
        pairs = _row_pairs(_euclidean_rows(as_points(data)), cutoff)
    elif cutoff < 0:
        pairs = _row_pairs([], cutoff)
    else:
        settings = Settings(Threshold(Fraction(min(float(cutoff), 1.0)), floating=True), "butina")
        fps = _with_rdkits_empties(arguments.bit_vectors(data))
        run = Job.checked().run_fingerprints(fps, settings, reordering)
        return tuple(run.tuples())
    lists = Neighbours.mutual(nPts, *pairs)
    return _clusters(lists, lists if reordering else None)


def _with_rdkits_empties(fps: Fingerprints) -> Fingerprints:
    """Up to RDKit 2025.09.4 empty fingerprints have similarity 1, as if they shared one bit."""
    nothing, empty = DataStructs.ExplicitBitVect(8), ~fps.packed.any(axis=1)
    if not empty.any() or not DataStructs.BulkTanimotoSimilarity(nothing, [nothing])[0]:
        return fps
    return Fingerprints(np.column_stack([fps.packed, empty]), 8 * fps.packed.shape[1] + 1)


def _clusters(lists: Neighbours, reverse: Neighbours | None) -> tuple[tuple[int, ...], ...]:
    size = len(lists.offsets) - 1
    centroids, labels = pick_centroids(lists, np.ones(size, np.int64), np.arange(size), reverse)
    return tuple(leaders_first(labels, centroids))


def _square_pairs(matrix: Array, cutoff: Any) -> tuple[Ints, Ints]:
    """Row by row as given, diagonal included, and compared in the matrix's own precision."""
    size = len(matrix)
    found = [
        np.flatnonzero(matrix[rows] <= cutoff) + rows.start * size for rows in slices(size, 256)
    ]
    return np.divmod(_joined(found), max(size, 1))


def _triangle_pairs(triangle: Array, cutoff: np.float64) -> tuple[Ints, Ints]:
    parts = slices(len(triangle), 1 << 20)
    return triangle_places(
        _joined([np.flatnonzero(triangle[p] <= cutoff) + p.start for p in parts])
    )


def _row_pairs(rows: Iterable[Floats], cutoff: np.float64) -> tuple[Ints, Ints]:
    found = [np.flatnonzero(distances <= cutoff) for distances in rows]
    return np.repeat(np.arange(len(found)), [len(columns) for columns in found] or 0), _joined(
        found
    )


def _euclidean_rows(points: Array) -> Iterator[Floats]:
    """In the points' own number type and order of summation, so that ties round as in RDKit."""
    points = np.ascontiguousarray(points, int if points.dtype == bool else None)
    for row, point in enumerate(points):
        yield np.sqrt(np.square(point - points[:row]).sum(axis=1))


def _joined(parts: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *parts])
