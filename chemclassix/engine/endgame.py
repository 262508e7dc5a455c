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
MOST_CLOSE = 20_000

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
) -> Ints | None:
    """The joins, as rows of groups, that follow those by the links within `done`.

    None if there are too many clusters, or too many close pairs of them, for this to be quick.
    """
    roots, labels = np.unique(merged, return_inverse=True)
    if len(roots) * searcher.space.bit_width > MOST_COUNTS:
        return None
    clusters = _Clusters(searcher, starts, labels, labels[group_of], weights, limit)
    if sum(len(clusters.perhaps_close(a, a)) for a in range(len(roots))) > MOST_CLOSE:
        return None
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
        # Per cluster and other one: the earliest link that was to come when it was searched.
        self._known: list[dict[int, Link]] = [{} for _ in range(count)]

    def perhaps_close(self, a: int, end: int) -> list[int]:
        """Among the first `end`. The sums are rounded, so this leaves a margin."""
        common = self._shares[:end] @ self._shares[a]
        least = (1 - float(self._limit)) * (self._bits[:end] + self._bits[a] - common) * 0.999
        return np.flatnonzero((common >= least) & (self.ages[:end] >= 0)).tolist()

    def next_links(
        self, a: int, now: Link, everyone: bool = False
    ) -> Iterator[tuple[Link, int, int, tuple[int, int]]]:
        """The earliest link after `now` to each close cluster; only the lower ones by default."""
        space = self._searcher.space
        for b in self.perhaps_close(a, len(self.ages) if everyone else a):
            apart = space.pooled_distance(self.pools[a], self.pools[b]) > self._limit.value
            if b != a and not apart and (link := self._earliest(a, b, now)) != NO_LINK:
                yield link, a, b, (self.ages[a], self.ages[b])

    def _earliest(self, a: int, b: int, now: Link) -> Link:
        if self._known[a].get(b, now) <= now:
            fewer, more = sorted((self._starts[a], self._starts[b]), key=len)
            found = self._searcher.search(fewer, more, self._limit, partial(_earliest, now))
            self._known[a][b] = self._known[b][a] = min(found)
        return self._known[a][b]

    def join(self, a: int, b: int) -> None:
        ours, theirs = self._known[a], self._known[b]
        for other in {*ours, *theirs} - {a, b}:
            self._known[other].pop(a, None)
            self._known[other].pop(b, None)
        both = {other: min(ours[other], theirs[other]) for other in ours.keys() & theirs.keys()}
        self._known[a], self._known[b] = both, {}
        for other, link in both.items():
            self._known[other][a] = link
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
