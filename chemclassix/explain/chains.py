"""The links in force inside one cluster, and the shortest chain through them.

Links are not stored, since there can be quadratically many. They are searched again when asked
for, and the recorded joins tell which of them the chain guard had refused.
"""

from collections.abc import Iterator

import numpy as np

from chemclassix.engine.links import LinkKeys
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Array, Flags, Ints, best_by_key
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher, all_pairs

NEVER = np.iinfo(np.int64).max


class Linkage:
    """One cluster as it was merged, before `min_pts`. Its nodes are its starting points."""

    def __init__(self, run: Run, group: int) -> None:
        trace = run.trace
        self._run, self._searcher = run, Searcher(run.space)
        self._points = np.sort(trace.starts[trace.merged == trace.merged[group]])
        self._guarded = run.settings.guarded(run.space)
        if self._guarded:
            joins = trace.starts[
                trace.joins[trace.merged[trace.joins[:, 0]] == trace.merged[group]]
            ]
            lower, higher = joins.T
            self._joins = Pairs(lower, higher, run.space.distances(lower, higher))
            self._replay()

    def _replay(self) -> None:
        """A union-find tree whose edges remember the join that made them."""
        parents, sizes = list(range(len(self._points))), [1] * len(self._points)
        self._joined_at = np.full(len(parents), NEVER)
        ends = (np.searchsorted(self._points, side).tolist() for side in self._joins[:2])
        for number, (a, b) in enumerate(zip(*ends, strict=True)):
            while parents[a] != a:
                a = parents[a]
            while parents[b] != b:
                b = parents[b]
            a, b = (a, b) if sizes[a] >= sizes[b] else (b, a)
            parents[b], sizes[a], self._joined_at[b] = a, sizes[a] + sizes[b], number
        self._parents = np.array(parents)

    def _in_force(self, links: Pairs) -> Flags:
        """A link was refused if its ends came together only through a later link."""
        if not self._guarded or not len(links.queries):
            return np.ones(len(links.queries), bool)
        a, b = (np.searchsorted(self._points, side) for side in links[:2])
        together_at = np.zeros(len(a), np.int64)
        while (apart := a != b).any():
            a, b = np.where(self._joined_at[a] <= self._joined_at[b], (a, b), (b, a))
            together_at[apart] = self._joined_at[a[apart]]
            a[apart] = self._parents[a[apart]]
        return np.asarray(self._order(links) >= self._order(self._joins)[together_at])

    def part_before(self, point: int, link: Pairs) -> Ints:
        """The starting points that were one cluster with `point` when `link` had its turn."""
        turn = np.count_nonzero(self._order(self._joins) < self._order(link))
        roots = np.arange(len(self._points))
        while (climbs := self._joined_at[roots] < turn).any():
            roots[climbs] = self._parents[roots[climbs]]
        return self._points[roots == roots[np.searchsorted(self._points, point)]]

    def _links(self, sources: Ints, targets: Ints) -> Iterator[Pairs]:
        for links in self._searcher.search(sources, targets, self._run.merge_distance, all_pairs):
            yield links.where(self._in_force(links))

    def _nearest_links(self, sources: Ints, targets: Ints) -> Pairs:
        """For each target that is linked to a source, its shortest such link."""
        best = Pairs.joined([])
        for links in self._links(sources, targets):
            found = Pairs.joined([best, links])
            places = np.searchsorted(targets, found.targets)
            nearest, distances = best_by_key(places, found.distances, found.queries, len(targets))
            best = Pairs(nearest, targets, distances).where(nearest != NEVER)
        return best

    def shortest_chain(self, first: int, last: int) -> list[int]:
        """Starting points from `first` to `last`, by breadth-first search from both ends."""
        if first == last:
            return [first]
        frontiers = [np.array([first]), np.array([last])]
        came_from = np.full(len(self._run.space), -1)
        unseen = self._points[(self._points != first) & (self._points != last)]
        while not len((bridges := self._nearest_links(*frontiers)).targets):
            side = int(len(frontiers[1]) < len(frontiers[0]))
            reached = self._nearest_links(frontiers[side], unseen)
            if not len(reached.targets):
                raise RuntimeError("a cluster is not connected by its links")
            came_from[reached.targets], frontiers[side] = reached.queries, reached.targets
            unseen = unseen[came_from[unseen] < 0]
        halves = [[int(ends[bridges.distances.argmin()])] for ends in bridges[:2]]
        for half in halves:
            while came_from[half[-1]] >= 0:
                half.append(int(came_from[half[-1]]))
        return halves[0][::-1] + halves[1]

    def _order(self, links: Pairs) -> Array:
        """Keys that compare as the links were taken: by round, distance, lower and higher group."""
        trace = self._run.trace
        lower, higher = np.sort([trace.group_of[end] for end in links[:2]], axis=0)
        # Only fingerprints have later rounds, and their distances are at most 1.
        turns = links.distances + 2 * trace.round_of(higher)
        return LinkKeys(30, None).encode(Pairs(lower, higher, turns))
