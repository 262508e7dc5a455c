"""The chain guard on few clusters with very many links, without listing those.

A link matters only if its two clusters are close at its turn. So the next join is the earliest
link still to come among the pairs of clusters that are close now, and only those are searched.
"""

import heapq
from collections.abc import Iterator
from functools import partial

import numpy as np

from chemclassix.runtime.arrays import Ints, members_by_label
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher
from chemclassix.search.threshold import Threshold

# Clusters times bits: the size of the table of counts.
MOST_COUNTS = 1 << 23

# (distance, lower point, higher point)
Link = tuple[float, int, int]
NO_LINK: Link = (np.inf, 0, 0)


def finish(
    searcher: Searcher,
    starts: Ints,
    group_of: Ints,
    weights: Ints,
    merged: Ints,
    done: Threshold,
    limit: Threshold,
) -> Ints:
    """The joins, as rows of groups, that follow those by the links within `done`."""
    labels = np.unique(merged, return_inverse=True)[1]
    clusters = _Clusters(searcher, starts, labels, labels[group_of], weights, limit)
    now: Link = (float(done), len(group_of), 0)
    queue = [
        entry
        for cluster in range(len(clusters.pools))
        for entry in clusters.next_links(cluster, now)
    ]
    heapq.heapify(queue)
    joins = []
    while queue:
        link, a, b, ages = heapq.heappop(queue)
        if ages == (clusters.ages[a], clusters.ages[b]):
            now = link
            joins.append(link[1:])
            clusters.join(a, b)
            for entry in clusters.next_links(a, now, everyone=True):
                heapq.heappush(queue, entry)
    return group_of[np.array(joins, np.int64).reshape(-1, 2)]


class _Clusters:
    def __init__(
        self,
        searcher: Searcher,
        starts: Ints,
        of_group: Ints,
        of_point: Ints,
        weights: Ints,
        limit: Threshold,
    ) -> None:
        self._searcher, self._limit, count = searcher, limit, int(of_group.max()) + 1
        groups, points = (
            np.split(members, offsets[1:-1])
            for members, offsets in (members_by_label(of, count) for of in (of_group, of_point))
        )
        self._starts = [starts[some] for some in groups]
        self.pools = [searcher.space.pool(some, weights[some]) for some in points]
        self._shares = np.array([pool.counts / pool.size for pool in self.pools], np.float32)
        self._bits = self._shares.sum(axis=1, dtype=float)
        # How often each has changed; -1 once it is part of another.
        self.ages = np.zeros(count, np.int64)

    def next_links(
        self, a: int, now: Link, everyone: bool = False
    ) -> Iterator[tuple[Link, int, int, tuple[int, int]]]:
        """The earliest link after `now` to each close cluster; only the lower ones by default."""
        space, end = self._searcher.space, len(self.ages) if everyone else a
        common = self._shares[:end] @ self._shares[a]
        # Rounded, so with a margin; the exact test follows.
        least = (1 - float(self._limit)) * (self._bits[:end] + self._bits[a] - common) * 0.999
        for b in np.flatnonzero((common >= least) & (self.ages[:end] >= 0)).tolist():
            if b != a and space.pooled_distance(self.pools[a], self.pools[b]) <= self._limit.value:
                fewer, more = sorted((self._starts[a], self._starts[b]), key=len)
                found = self._searcher.search(fewer, more, self._limit, partial(_earliest, now))
                if (link := min(found)) != NO_LINK:
                    yield link, a, b, (self.ages[a], self.ages[b])

    def join(self, a: int, b: int) -> None:
        pool = self.pools[a] = self.pools[a] + self.pools[b]
        self._starts[a] = np.sort(np.concatenate([self._starts[a], self._starts[b]]))
        self._shares[a], self._bits[a] = pool.counts / pool.size, pool.bits / pool.size
        self.ages[a], self.ages[b] = self.ages[a] + 1, -1


def _earliest(now: Link, chunks: Iterator[Pairs], queries: Ints, targets: Ints) -> Link:
    best = NO_LINK
    for first, second, distances in chunks:
        ends = np.minimum(first, second) << 32 | np.maximum(first, second)
        later = (distances > now[0]) | ((distances == now[0]) & (ends > (now[1] << 32 | now[2])))
        if later.any():
            least = distances[later].min()
            best = min(
                best,
                (float(least), *divmod(int(ends[later & (distances == least)].min()), 1 << 32)),
            )
    return best
