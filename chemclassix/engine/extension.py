"""The steps of a run, for new points beside old ones whose clusters must stay."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from chemclassix.engine.aggregate import aggregate
from chemclassix.engine.butina import butina
from chemclassix.engine.links import ascending_links
from chemclassix.engine.merge import lowest_groups
from chemclassix.engine.reassign import reassign
from chemclassix.engine.settings import Settings
from chemclassix.engine.trace import ARROWS, NOWHERE, Trace
from chemclassix.runtime.arrays import Ints, totals
from chemclassix.runtime.progress import Advance, Progress
from chemclassix.search.searcher import Searcher
from chemclassix.search.tanimoto import TanimotoSpace
from chemclassix.search.threshold import Threshold


def extended(
    searcher: Searcher,
    old: Trace,
    places: tuple[Ints, Ints],
    point_of: Ints,
    settings: Settings,
    progress: Progress,
) -> Trace:
    """`places` says where the old and the new points are in the searcher's space."""
    space, (ours, new), before = searcher.space, places, len(old.starts)
    assert isinstance(space, TanimotoSpace)
    weights = np.bincount(point_of, minlength=len(space))
    group_of = np.full(len(space), NOWHERE)
    group_of[ours] = old.group_of

    with progress.stage("aggregate", len(new) ** 2) as advance:
        nearest, _ = searcher.nearest_within(new, np.sort(ours[old.starts]), settings.radius)
        group_of[new[nearest >= 0]], rest = group_of[nearest[nearest >= 0]], new[nearest < 0]
        advance(len(new) ** 2 - len(rest) ** 2)
        apart, neighbours = Searcher(space.subspace(rest), searcher.threads), old.neighbours
        apart.space.prepare(searcher.threads)
        if settings.method == "butina":
            inputs = np.searchsorted(rest, point_of[group_of[point_of] == NOWHERE])
            own = butina(apart, inputs, settings.radius, progress)
            leaders, groups = own.starts, own.group_of
            neighbours = np.concatenate([neighbours, own.neighbours])
        else:
            leaders, groups = aggregate(apart, settings.radius, advance)
    group_of[rest], starts = before + groups, np.concatenate([ours[old.starts], rest[leaders]])
    fresh = np.arange(before, len(starts))
    merged, host = np.concatenate([old.merged, fresh]), np.concatenate([old.host, fresh])
    trace = replace(
        old, group_of=group_of, starts=starts, merged=merged, host=host, neighbours=neighbours
    )
    if settings.method == "butina":
        return trace

    # A node is an old cluster, or a new group.
    roots, node_of = np.unique(merged, return_inverse=True)
    fixed, standing = len(roots) - len(fresh), host == np.arange(len(host))
    with progress.stage("merge") as advance:
        if settings.method == "series":
            from chemclassix.engine import series

            arrows = np.empty((len(space), ARROWS), np.int32)
            arrows[ours] = np.append(ours, NOWHERE).astype(np.int32)[old.arrows]
            arrows[new] = series.draw_arrows(searcher, settings.arrow_distance, advance, new)
            # Nothing joins a cluster that `min_pts` dissolved.
            counted = np.append(standing[group_of], False)
            useful = np.where(counted[arrows] & counted[:-1, None], arrows, NOWHERE)
            merged = roots[series.communities(searcher, useful, node_of[group_of], fixed)[node_of]]
            trace = replace(trace, arrows=arrows)
        else:
            joins = _joins(searcher, trace, weights, node_of, fixed, before, settings, advance)
            merged = roots[lowest_groups(len(roots), node_of[joins], space.compiled)[node_of]]
            if settings.guarded(space):
                trace = replace(trace, joins=np.concatenate([old.joins, joins]))
    sizes = totals(group_of, weights, len(starts))
    host = reassign(searcher, starts, sizes, merged, settings, progress, old.host)
    return replace(trace, merged=merged, host=host)


def _joins(
    searcher: Searcher,
    trace: Trace,
    weights: Ints,
    node_of: Ints,
    fixed: int,
    before: int,
    settings: Settings,
    advance: Advance,
) -> Ints:
    space, limit = searcher.space, settings.merge_distance(searcher.space)
    # Without the guard, the order still decides which old cluster a bridge goes to.
    reach = limit if settings.guarded(space) else Threshold(Fraction(1))
    guard = searcher.threads.meanwhile(lambda: space.guard(node_of[trace.group_of], weights, reach))
    earlier = np.sort(trace.starts[:before][trace.host[:before] == np.arange(before)])
    joins = [np.empty((0, 2), np.int64)]
    for first, second in ascending_links(
        searcher, trace.group_of, trace.starts[before:], limit, advance, earlier=earlier
    ):
        guard().anchored = fixed
        joined = guard().offer(node_of[first], node_of[second], searcher.threads)
        joins.append(np.column_stack([first[joined], second[joined]]))
    return np.concatenate(joins)
