"""The chain guard for any distance, in plain Python."""

from typing import Any

import numpy as np

from chemclassix.runtime.arrays import Flags, Ints, members_by_label, slices
from chemclassix.runtime.runners import Threads
from chemclassix.search.protocol import Space
from chemclassix.search.threshold import Threshold


class PlainGuard:
    anchored = 0

    def __init__(self, space: Space, group_of: Ints, weights: Ints, limit: Threshold) -> None:
        groups = int(group_of.max(initial=-1)) + 1
        self._space, self._weights, self._reach = space, weights, space.reach(limit)
        self._members, self._offsets = members_by_label(group_of, groups)
        self._cluster_of = np.arange(groups)
        self._groups_in: dict[int, list[int]] = {}
        self._pools: dict[int, Any] = {}
        # A refusal holds until one of its two clusters grows.
        self._refused: dict[int, set[int]] = {}

    def offer(self, first: Ints, second: Ints, threads: Threads) -> Flags:
        joined = np.zeros(len(first), bool)
        cluster_of = self._cluster_of
        for part in slices(len(first), 4096):
            apart = cluster_of[first[part]] != cluster_of[second[part]]
            for link in (np.flatnonzero(apart) + part.start).tolist():
                a, b = cluster_of.item(first.item(link)), cluster_of.item(second.item(link))
                if a != b and max(a, b) >= self.anchored and self._close(a, b):
                    self._join(a, b)
                    joined[link] = True
        return joined

    def _close(self, a: int, b: int) -> bool:
        refused_a, refused_b = (self._refused.setdefault(cluster, set()) for cluster in (a, b))
        if b in refused_a and a in refused_b:
            return False
        if self._space.pooled_distance(self._pool(a), self._pool(b)) <= self._reach:
            return True
        refused_a.add(b)
        refused_b.add(a)
        return False

    def _pool(self, cluster: int) -> Any:
        if cluster not in self._pools:
            points = self._members[self._offsets[cluster] : self._offsets[cluster + 1]]
            self._pools[cluster] = self._space.pool(points, self._weights[points])
        return self._pools[cluster]

    def _join(self, a: int, b: int) -> None:
        smaller = len(self._groups_in.setdefault(a, [a])) < len(self._groups_in.setdefault(b, [b]))
        if b < self.anchored or (smaller and a >= self.anchored):
            a, b = b, a
        self._cluster_of[self._groups_in[b]] = a
        self._groups_in[a] += self._groups_in.pop(b)
        self._pools[a] = self._pools[a] + self._pools.pop(b)
        del self._refused[a], self._refused[b]
