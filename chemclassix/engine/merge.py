"""Merging: groups whose starting points are within the merge distance join into clusters."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from chemclassix.engine.links import ascending_links
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.progress import Advance
from chemclassix.search import forest
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher
from chemclassix.search.threshold import Threshold


def merge_all(
    searcher: Searcher, starts: Ints, group_of: Ints, limit: Threshold, advance: Advance
) -> Ints:
    """The published algorithm: for each group, the lowest group of its connected component."""
    compiled = searcher.space.compiled
    parents = np.arange(len(starts))
    for first, second in searcher.search(starts, None, limit, partial(_span, compiled), advance):
        forest.fastest(forest.connect, compiled)(parents, group_of[first], group_of[second])
    return forest.roots(parents)


def merge_guarded(
    searcher: Searcher,
    starts: Ints,
    group_of: Ints,
    weights: Ints,
    limit: Threshold,
    advance: Advance,
) -> tuple[Ints, Ints]:
    """For each group, the lowest group of its cluster; and the links that joined, in order."""
    guard = searcher.threads.meanwhile(partial(searcher.space.guard, group_of, weights, limit))
    joins = [np.empty((0, 2), np.int64)]
    for first, second in ascending_links(searcher, starts, group_of, limit, advance):
        joined = guard().offer(first, second, searcher.threads)
        joins.append(np.column_stack([first[joined], second[joined]]))
    links = np.concatenate(joins)
    parents = np.arange(len(starts))
    forest.fastest(forest.connect, searcher.space.compiled)(parents, *links.T.copy())
    return forest.roots(parents), links


def _span(
    compiled: bool, chunks: Iterator[Pairs], queries: Ints, targets: Ints
) -> tuple[Ints, Ints]:
    """At most one link per point that connects all that this block's links connect."""
    points = np.union1d(queries, targets)
    place = np.empty(points[-1] + 1, np.int64)
    place[points] = parents = np.arange(len(points))
    for chunk in chunks:
        first, second = place[chunk.queries], place[chunk.targets]
        apart = parents[first] != parents[second]
        forest.fastest(forest.connect, compiled)(parents, first[apart], second[apart])
    linked = parents != np.arange(len(points))
    return points[linked], points[parents[linked]]
