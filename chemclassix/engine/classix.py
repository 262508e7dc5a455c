"""CLASSIX on a sorted space: aggregate, merge, reassign."""

import numpy as np

from chemclassix.engine.aggregate import aggregate
from chemclassix.engine.merge import merge_all, merge_guarded
from chemclassix.engine.reassign import reassign
from chemclassix.engine.settings import Settings
from chemclassix.engine.trace import ARROWS, Trace
from chemclassix.errors import warn
from chemclassix.runtime.arrays import Ints, totals
from chemclassix.runtime.progress import Progress
from chemclassix.search.searcher import Searcher

# In smaller inputs, one cluster with most of the molecules is often just one series.
LARGE_INPUT = 1000


def classix(searcher: Searcher, point_of: Ints, settings: Settings, progress: Progress) -> Trace:
    space = searcher.space
    weights = np.bincount(point_of, minlength=len(space))
    limit = settings.merge_distance(space)
    if space.bounded and limit.value >= 1 and settings.method == "classix":
        warn(
            f"the merge distance is {float(limit):g}, so every two groups are linked, however "
            "unlike; lower merge_scale or the radius until their product is below 1"
        )

    with progress.stage("aggregate", len(space) ** 2) as advance:
        starts, group_of = aggregate(searcher, settings.radius, advance)

    joins, arrows = np.empty((0, 2), np.int64), np.empty((0, ARROWS), np.int32)
    if settings.method == "series":
        from chemclassix.engine import series  # SciPy's graphs are slow to import

        with progress.stage("neighbours", len(space) * (len(space) - 1) // 2) as advance:
            arrows = series.draw_arrows(searcher, limit, advance)
        with progress.stage("merge"):
            merged = series.communities(searcher, arrows, group_of)
    else:
        with progress.stage("merge", len(starts) * (len(starts) - 1) // 2) as advance:
            if settings.guarded(space):
                merged, joins = merge_guarded(searcher, starts, group_of, weights, limit, advance)
            else:
                merged = merge_all(searcher, starts, group_of, limit, advance)

    group_sizes = totals(group_of, weights, len(starts))
    if space.bounded and limit.value < 1 and settings.method == "classix":
        _warn_if_chained(merged, group_sizes, settings.guarded(space))
    host = reassign(searcher, starts, group_sizes, merged, settings, progress)
    return Trace(group_of, starts, merged, host, joins, np.empty(0, np.int64), arrows)


def _warn_if_chained(merged: Ints, group_sizes: Ints, guarded: bool) -> None:
    total = int(group_sizes.sum())
    largest = int(totals(merged, group_sizes, len(merged)).max(initial=0))
    # A cluster that is mostly one group has not chained.
    if total >= LARGE_INPUT and 2 * largest > total >= 2 * group_sizes.max():
        advice = "" if guarded else "turn the chain guard on, or "
        warn(
            f"one cluster has chained over {largest / total:.0%} of the input; "
            f"{advice}lower merge_scale or the radius"
        )
