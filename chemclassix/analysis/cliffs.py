"""Activity cliffs: close molecules whose activities differ widely."""

from typing import NamedTuple

import numpy as np

from chemclassix.analysis.activity import Activity
from chemclassix.analysis.nearest import copies
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Floats, Ints
from chemclassix.search.searcher import all_pairs
from chemclassix.search.threshold import Threshold

# What the report takes for a cliff, as `Clustering.cliffs` does by default.
RADIUS, DIFFERENCE = 0.3, 1.0


class TooManyCliffs(Exception):
    """More than `most` pairs would have to be looked at."""


class Cliffs(NamedTuple):
    """The largest difference first, then the most similar. `first` is the better of a pair."""

    first: Ints
    second: Ints
    similarity: Floats
    # In the activity's own units if they are logarithmic, and else in powers of ten.
    difference: Floats


def find_cliffs(
    run: Run, activity: Activity, radius: Threshold, least: float, job: Job, most: float = np.inf
) -> Cliffs:
    sign = 1 if activity.better == "high" else -1
    values, sides = sign * activity.in_logs, sign * activity.sides
    known = run.valid[~np.isnan(values[run.valid])]
    # A bound serves only on the side where the true value would widen the gap.
    uppers, lowers = known[sides[known] >= 0], known[sides[known] <= 0]
    highest, lowest = np.full(len(run.space), -np.inf), np.full(len(run.space), np.inf)
    np.maximum.at(highest, run.point_of[uppers], values[uppers])
    np.minimum.at(lowest, run.point_of[lowers], values[lowers])
    least -= 1e-9  # 7.1 - 6.1 is a cliff
    points = np.unique(run.point_of[known])
    twins = points[run.space.distances(points, points) == 0]
    steep = [np.stack([twins, twins])[:, highest[twins] - lowest[twins] >= least]]

    def expanded(ends: Ints) -> int:
        return int((run.weights[ends[0]] * run.weights[ends[1]]).sum())

    held, count = expanded(steep[0]), len(points) * (len(points) - 1) // 2
    with job.searching(run.space) as searcher, job.progress.stage("search", count) as advance:
        for pairs in searcher.search(points, None, radius, all_pairs, advance):
            ends = np.concatenate([pairs[:2], pairs[1::-1]], axis=1)
            steep.append(ends[:, highest[ends[0]] - lowest[ends[1]] >= least])
            if (held := held + expanded(steep[-1])) > most:
                break
    if held > most:
        raise TooManyCliffs
    above, below = np.concatenate(steep, axis=1)
    pair, first = copies(above, run.point_of[uppers], len(run.space), None)
    pair, second = copies(below[pair], run.point_of[lowers], len(run.space), None)
    first, second = uppers[first[pair]], lowers[second]
    gaps = values[first] - values[second]
    kept = (gaps >= least) & (first != second)
    first, second, gaps = first[kept], second[kept], gaps[kept].round(9)
    similarity = run.figures(first, second)
    order = np.lexsort((second, first, -similarity, -gaps))
    return Cliffs(first[order], second[order], similarity[order], gaps[order])
