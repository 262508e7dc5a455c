"""Taylor-Butina clustering on sparse neighbour lists, with RDKit's order and ties."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chemclassix.engine.aggregate import aggregate
from chemclassix.engine.trace import Trace
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.progress import Progress
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher, all_pairs
from chemclassix.search.threshold import Threshold

# Past this many neighbour pairs the lists are dropped, and the centroids searched again instead.
MOST_LISTED = 1 << 22


@dataclass(frozen=True)
class Neighbours:
    """Each point's neighbours, as runs of one array."""

    offsets: Ints
    points: Ints

    @classmethod
    def directed(cls, size: int, sources: Ints, targets: Ints) -> "Neighbours":
        return cls._from_keys(size, sources << 32 | targets)

    @classmethod
    def mutual(cls, size: int, first: Ints, second: Ints) -> "Neighbours":
        """From each pair once; every point is its own neighbour too."""
        own = np.arange(size)
        keys = np.concatenate([first << 32 | second, second << 32 | first, own << 32 | own])
        return cls._from_keys(size, keys)

    @classmethod
    def _from_keys(cls, size: int, keys: Ints) -> "Neighbours":
        keys.sort()
        offsets = np.searchsorted(keys, np.arange(size + 1) << 32)
        keys &= 0xFFFFFFFF
        return cls(offsets, keys)

    def of(self, point: int) -> Ints:
        return self.points[self.offsets[point] : self.offsets[point + 1]]

    def weighed(self, weights: Ints) -> Ints:
        running = np.concatenate([[0], np.cumsum(weights[self.points])])
        return np.diff(running[self.offsets])


def pick_centroids(
    neighbours: Neighbours, weights: Ints, inputs: Ints, listed_by: Neighbours | None = None
) -> tuple[Ints, Ints]:
    """The centroids in order, and each point's cluster.

    The point with most neighbours goes first, ties to the highest of `inputs`. `listed_by`, the
    reverse of `neighbours`, turns on reordering: neighbours that are taken no longer count.
    """
    rank = neighbours.weighed(weights)
    free_neighbours = rank.copy()
    queue = list(zip((-rank).tolist(), (-inputs).tolist(), range(len(rank)), strict=True))
    heapq.heapify(queue)
    centroids: list[int] = []
    cluster_of = np.full(len(rank), -1)
    while queue:
        negated_rank, tie, point = heapq.heappop(queue)
        if cluster_of.item(point) >= 0:
            continue
        if -negated_rank != rank.item(point):
            heapq.heappush(queue, (-rank.item(point), tie, point))
            continue
        cluster_of[point] = len(centroids)
        if rank.item(point) > 1:
            near = neighbours.of(point)
            taken = near[cluster_of[near] < 0]
            cluster_of[taken] = len(centroids)
            if listed_by is not None:
                members = [point, *taken.tolist()]
                for member in members:
                    free_neighbours[listed_by.of(member)] -= weights[member]
                # Only the members' own neighbours are ranked anew. It matters if asymmetric.
                touched = np.concatenate([neighbours.of(member) for member in members])
                rank[touched] = free_neighbours[touched]
        centroids.append(point)
    return np.array(centroids, np.int64), cluster_of


def butina(
    searcher: Searcher,
    point_of: Ints,
    radius: Threshold,
    progress: Progress,
    reordering: bool = False,
) -> Trace:
    size = len(searcher.space)
    weights = np.bincount(point_of, minlength=size)
    inputs = last_inputs(point_of, size)
    counts = weights.copy()
    listed: list[Pairs] | None = []
    with progress.stage("neighbours", size * (size - 1) // 2) as advance:
        for near in searcher.search(np.arange(size), None, radius, _ends, advance):
            np.add.at(counts, near.queries, weights[near.targets])
            np.add.at(counts, near.targets, weights[near.queries])
            if listed is not None:
                listed.append(near)
                listed = listed if reordering or searcher.counts.within <= MOST_LISTED else None

    with progress.stage("centroids", size**2) as advance:
        if listed is None:
            # Without reordering, Butina is aggregation in order of neighbour count.
            order = np.argsort(-(counts << 32 | inputs))
            starts, group_of = aggregate(searcher, radius, advance, order)
        else:
            lists = Neighbours.mutual(size, *Pairs.joined(listed)[:2])
            starts, group_of = pick_centroids(lists, weights, inputs, lists if reordering else None)
    groups = np.arange(len(starts))
    return Trace(group_of, starts, groups, groups, np.empty((0, 2), np.int64), counts[starts])


def last_inputs(point_of: Ints, size: int) -> Ints:
    """Of a point's copies, the last wins Butina's ties."""
    inputs = np.zeros(size, np.int64)
    np.maximum.at(inputs, point_of, np.arange(len(point_of)))
    return inputs


def _ends(chunks: Iterator[Pairs], queries: Ints, targets: Ints) -> Pairs:
    return all_pairs((chunk._replace(distances=np.empty(0)) for chunk in chunks), queries, targets)
