"""Merging: groups whose starting points are within the merge distance join into clusters."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from chemclassix.engine import endgame
from chemclassix.engine.links import ascending_links
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.progress import Advance, ignore
from chemclassix.runtime.resources import SMALL_BYTES, check_disk
from chemclassix.search import forest
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher
from chemclassix.search.threshold import Threshold

# Past so many links per group, the shortest go first. They leave few clusters, and then nearly
# all the others can no longer matter.
DENSE, FIRST_LINKS = 500, 200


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
    space = searcher.space
    # A large guard waits until the search has given back its memory.
    start: Any = cache if len(space) > 1 << 19 else searcher.threads.meanwhile
    guard = start(partial(space.guard, group_of, weights, limit))

    def offered(
        reach: Threshold, done: tuple[Threshold, Ints] | None, advance: Advance
    ) -> list[Ints]:
        if (pairs := len(starts) ** 2 // 2) > SMALL_BYTES:
            share = np.mean(searcher.sample(starts, starts, 1 << 15) <= float(reach))
            check_disk(8 * pairs * float(share), searcher.temp_dir)
        joins = [np.empty((0, 2), np.int64)]
        for first, second in ascending_links(searcher, group_of, starts, reach, advance, done=done):
            joined = guard().offer(first, second, searcher.threads)
            joins.append(np.column_stack([first[joined], second[joined]]))
        return joins

    shortest = _shortest_band(searcher, starts, limit)
    joins = offered(shortest or limit, None, advance)
    if shortest is not None:
        merged = lowest_groups(len(starts), np.concatenate(joins), space.compiled)
        last = endgame.finish(searcher, starts, group_of, weights, merged, shortest, limit)
        joins += offered(limit, (shortest, merged[group_of]), ignore) if last is None else [last]
    links = np.concatenate(joins)
    return lowest_groups(len(starts), links, space.compiled), links


def lowest_groups(groups: int, links: Ints, compiled: bool) -> Ints:
    parents = np.arange(groups)
    forest.fastest(forest.connect, compiled)(parents, *links.T.copy())
    return forest.roots(parents)


def _shortest_band(searcher: Searcher, starts: Ints, limit: Threshold) -> Threshold | None:
    """Where links are very many, a distance that the shortest of them lie within."""
    if not searcher.space.bit_width or len(starts) <= 2 * DENSE:
        return None
    sample = searcher.sample(starts, starts, 1 << 15)
    if np.mean(sample <= float(limit)) * len(starts) / 2 < DENSE:
        return None
    distance = np.quantile(sample, 2 * FIRST_LINKS / len(starts))
    band = Fraction(round(distance * 1000), 1000)
    return Threshold(band) if band < limit.value else None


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
