"""Places new molecules in the clusters of a finished run."""

import numpy as np

from chemclassix.engine.trace import NOWHERE
from chemclassix.explain.columns import Columns, Sparse, error_column
from chemclassix.fingerprints.packed import Fingerprints, like, valid_rows
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Array, Floats, Ints
from chemclassix.runtime.runners import Threads
from chemclassix.search.bits import to_words
from chemclassix.search.searcher import Searcher

ASSIGNED_TYPES: dict[str, type] = {
    "cluster": int,
    "similarity": float,
    "starting_point": int,
    "error": str,
}


def nearest_groups(run: Run, newcomers: Array, workers: int) -> tuple[Ints, Floats]:
    """Per row: the group of the nearest starting point in reach, and the figure; else -1, NaN."""
    groups, figures = np.full(len(newcomers), NOWHERE), np.full(len(newcomers), np.nan)
    count = len(run.trace.starts)
    if not count or not len(newcomers):
        return groups, figures
    in_order = np.argsort(run.trace.starts)
    space, point_of = run.space.with_newcomers(run.trace.starts[in_order], newcomers)
    space.prepare()
    rows = np.argsort(point_of[count:])
    queries = point_of[count:][rows]
    with Threads(workers) as threads:
        nearest, _ = Searcher(space, threads).nearest_within(
            queries, point_of[:count], run.merge_distance
        )
    found = nearest >= 0
    groups[rows[found]] = in_order[np.searchsorted(point_of[:count], nearest[found])]
    figures[rows[found]] = space.figures(queries[found], nearest[found])
    return groups, figures


def place(run: Run, rows: Array, workers: int) -> tuple[Ints, Floats]:
    """As `nearest_groups`, but a row that was clustered is in its own group."""
    points = run.space.points_of(rows)
    known = points != NOWHERE
    groups, figures = np.full(len(rows), NOWHERE), np.empty(len(rows))
    groups[known] = run.trace.group_of[points[known]]
    figures[known] = run.space.figures(points[known], run.trace.starts[groups[known]])
    groups[~known], figures[~known] = nearest_groups(run, rows[~known], workers)
    return groups, figures


def assign_rows(run: Run, rows: Array, invalid: dict[int, str], workers: int) -> Columns:
    groups, figures = place(run, rows, workers)
    found = groups != NOWHERE
    placed = np.ones(len(rows) + len(invalid), bool)
    placed[list(invalid)] = False
    placed[placed] = found
    labels = np.full(len(placed), NOWHERE)
    labels[placed] = run.cluster_of_group[groups[found]]
    return {
        "cluster": labels,
        run.space.measure: Sparse.of(placed, figures[found]),
        "starting_point": Sparse.of(placed, run.start_input[groups[found]]),
        "error": error_column(invalid, np.arange(len(placed))),
    }


def comparable(run: Run, new: Fingerprints) -> Fingerprints:
    """The new fingerprints with the run's columns, if they are of its kind."""
    if not len(run.valid):
        return new
    known = Fingerprints(np.empty((1, 0), np.uint8), run.width or 0, layout=run.layout)
    known.fingerprinter = run.fingerprinter
    return like(new, known, "the new fingerprints", "the clustered ones")


def assign_fingerprints(run: Run, new: Fingerprints, workers: int) -> Columns:
    return assign_rows(run, to_words(valid_rows(comparable(run, new))), new.invalid, workers)
