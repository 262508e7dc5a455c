"""What the real-valued distances share: pooling by the mean, and a floating-point limit."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chemclassix.runtime.arrays import Array, Flags, Floats, Ints, members_by_label, slices
from chemclassix.runtime.runners import Threads
from chemclassix.search.blockwise import BLOCK_PAIRS, scan_blocks
from chemclassix.search.guard import PlainGuard
from chemclassix.search.protocol import Guard, PairCounts, Pairs, Space, Window
from chemclassix.search.threshold import Threshold

# Sums that agree to this share are ties, whatever order they were added in.
TIE = 1e-12


@dataclass(frozen=True)
class MemberPool:
    points: Ints

    def __add__(self, other: "MemberPool") -> "MemberPool":
        return MemberPool(np.concatenate([self.points, other.points]))


class ContinuousSpace(ABC):
    """Duplicates are not collapsed here, so every weight is 1."""

    metric: str
    guarded_by_default: bool
    measure = "distance"
    bounded = False
    compiled = False
    pair_cost = 1
    bit_width = 0
    resolution: int | None = None

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def distances(self, first: Ints, second: Ints) -> Floats:
        """Broadcasts over any shapes."""

    @abstractmethod
    def window(self, queries: Ints, targets: Ints, limit: Threshold) -> Window: ...

    @abstractmethod
    def ladder(self, start: Threshold) -> Iterator[Threshold]: ...

    @abstractmethod
    def with_newcomers(self, points: Ints, newcomers: Array) -> tuple[Space, Ints]: ...

    @abstractmethod
    def state(self) -> dict[str, Array]: ...

    def prepare(self, threads: Threads | None = None) -> None:  # noqa: B027
        """Only compiled spaces have something to load."""

    def points_of(self, newcomers: Array) -> Ints:
        return np.full(len(newcomers), -1)

    def reach(self, limit: Threshold) -> float:
        return limit.padded()

    def figures(self, first: Ints, second: Ints) -> Floats:
        return self.distances(first, second)

    def parts(
        self, queries: Ints, targets: Ints, later: bool, limit: Threshold, count: int
    ) -> list[range]:
        return []

    def scan(
        self,
        queries: Ints,
        targets: Ints,
        limit: Threshold,
        window: Window,
        counts: PairCounts,
        part: range | None = None,
    ) -> Iterator[Pairs]:
        def within(some: Ints, others: Ints) -> Flags:
            return self.distances(some[:, None], others) <= self.reach(limit)

        return scan_blocks(self, within, queries, targets, window, counts)

    def pool(self, points: Ints, weights: Ints) -> MemberPool:
        return MemberPool(points)

    def pooled_distance(self, first: MemberPool, second: MemberPool) -> float:
        total = self._distance_sums(first.points, second.points).sum()
        return float(total) / (len(first.points) * len(second.points))

    def guard(self, group_of: Ints, weights: Ints, limit: Threshold) -> Guard:
        return PlainGuard(self, group_of, weights, limit)

    def remoteness(self, labels: Ints, weights: Ints) -> Floats:
        costs = np.zeros(len(self))
        members, offsets = members_by_label(labels, int(labels.max(initial=-1)) + 1)
        for label in np.flatnonzero(np.diff(offsets) > 1):
            points = members[offsets[label] : offsets[label + 1]]
            sums = self._medoid_sums(points)
            costs[points] = sums > sums.min() * (1 + TIE)
        return costs

    def _medoid_sums(self, points: Ints) -> Floats:
        """Each point's summed distance to the others; may be inf where it cannot be the least."""
        return self._distance_sums(points, points)

    def _distance_sums(self, points: Ints, others: Ints) -> Floats:
        parts = slices(len(points), max(1, BLOCK_PAIRS // len(others)))
        return np.concatenate([self.distances(points[p, None], others).sum(axis=1) for p in parts])
