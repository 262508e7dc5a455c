"""`min_pts`: the groups of clusters that are too small move, or become outliers."""

import numpy as np

from chemclassix.engine.settings import Settings
from chemclassix.engine.trace import NOWHERE
from chemclassix.errors import warn
from chemclassix.runtime.arrays import Ints, totals
from chemclassix.runtime.progress import Progress
from chemclassix.search.searcher import Searcher


def reassign(
    searcher: Searcher,
    starts: Ints,
    group_sizes: Ints,
    merged: Ints,
    settings: Settings,
    progress: Progress,
) -> Ints:
    """For each group, the group whose cluster it ends up in."""
    host = np.arange(len(starts))
    cluster_sizes = totals(merged, group_sizes, len(starts))
    small = cluster_sizes[merged] < settings.min_pts
    labelling = settings.outliers == "label"
    if len(starts) and small.all():
        warn(
            f"no cluster has min_pts={settings.min_pts} members (the largest has "
            f"{cluster_sizes.max()}), so {'all are outliers' if labelling else 'nothing was moved'}"
            "; lower min_pts or raise the radius"
        )
    if labelling:
        host[small] = NOWHERE
    elif small.any() and not small.all():
        with progress.stage("reassign", int(small.sum())) as advance:
            limit = settings.merge_distance(searcher.space)
            nearest = searcher.nearest(starts[small], starts[~small], limit, advance)
        host[small] = np.searchsorted(starts, nearest)
    return host
