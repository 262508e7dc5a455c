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
    settled: Ints | None = None,
) -> Ints:
    """For each group, the group whose cluster it ends up in. The first may be `settled` already."""
    host, old = np.arange(len(starts)), 0 if settled is None else len(settled)
    cluster_sizes = totals(merged, group_sizes, len(starts))
    small = (cluster_sizes[merged] < settings.min_pts) & (merged >= old)
    if settled is not None:
        host[:old] = settled
    large = ~small & (host == np.arange(len(starts)))
    labelling = settings.outliers == "label"
    if small.any() and not large.any():
        warn(
            f"no cluster has min_pts={settings.min_pts} members (the largest has "
            f"{cluster_sizes.max()}), so {'all are outliers' if labelling else 'nothing was moved'}"
            "; lower min_pts or raise the radius"
        )
    if labelling:
        host[small] = NOWHERE
    elif small.any() and large.any():
        by_point = np.argsort(starts, kind="stable")
        movers, hosts = by_point[small[by_point]], by_point[large[by_point]]
        with progress.stage("reassign", len(movers)) as advance:
            limit = settings.merge_distance(searcher.space)
            nearest = searcher.nearest(starts[movers], starts[hosts], limit, advance)
        host[movers] = hosts[np.searchsorted(starts[hosts], nearest)]
    return host
