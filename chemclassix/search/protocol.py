"""What the engine asks of a distance."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from chemclassix.runtime.arrays import Array, Flags, Floats, Ints
from chemclassix.runtime.runners import Threads
from chemclassix.search.threshold import Threshold

# Up to this many inputs NumPy is done before Numba has even been imported.
LARGEST_UNCOMPILED = 5000

# Per query, the start and the end of a range of targets. Neither ever decreases.
Window = tuple[Ints, Ints]


class Pairs(NamedTuple):
    queries: Ints
    targets: Ints
    distances: Floats

    @classmethod
    def joined(cls, parts: list["Pairs"]) -> "Pairs":
        return cls(*map(np.concatenate, zip(cls.blank(0), *parts, strict=True)))

    @classmethod
    def blank(cls, length: int) -> "Pairs":
        return cls(np.empty(length, np.int64), np.empty(length, np.int64), np.empty(length))

    def head(self, length: int) -> "Pairs":
        return Pairs(self.queries[:length], self.targets[:length], self.distances[:length])

    def where(self, keep: Flags) -> "Pairs":
        return Pairs(self.queries[keep], self.targets[keep], self.distances[keep])


@dataclass
class PairCounts:
    """How many pairs a search was asked about, and how many each filter left."""

    asked: int = 0
    in_window: int = 0
    compared: int = 0
    within: int = 0

    def add(self, other: "PairCounts") -> None:
        self.asked += other.asked
        self.in_window += other.in_window
        self.compared += other.compared
        self.within += other.within


class Guard(Protocol):
    """Clusters of groups that join only while they stay close as wholes."""

    # Clusters that hold one of the first so many groups never join each other.
    anchored: int

    def offer(self, first: Ints, second: Ints, threads: Threads) -> Flags:
        """Take these links in order, and flag those that joined two clusters."""


class Space(Protocol):
    """Points under one distance, numbered in the algorithm's sort order.

    Every array of points that goes into `window` or `scan` is ascending.
    """

    metric: str
    # What `figures` reports: "similarity" or "distance".
    measure: str
    guarded_by_default: bool
    # No distance is above 1, so the default merge distance is capped.
    bounded: bool
    compiled: bool
    # Roughly what comparing a pair costs, a sparse fingerprint being 1. It sizes the blocks.
    pair_cost: int
    # Unequal distances differ by at least `1 / resolution`; None if they are continuous.
    resolution: int | None
    # How many per-bit counts a pool has; 0 if the points are not bits.
    bit_width: int

    def __len__(self) -> int: ...

    def prepare(self, threads: Threads | None = None) -> None:
        """Load the kernels, so that no worker thread has to."""

    def window(self, queries: Ints, targets: Ints, limit: Threshold) -> Window:
        """For each query, the range of `targets` that the sort score cannot rule out."""

    def parts(
        self, queries: Ints, targets: Ints, later: bool, limit: Threshold, count: int
    ) -> list[range]:
        """About so many ways to `scan` that find every pair once; none if tiling is better."""

    def scan(
        self,
        queries: Ints,
        targets: Ints,
        limit: Threshold,
        window: Window,
        counts: PairCounts,
        part: range | None = None,
    ) -> Iterator[Pairs]:
        """Every pair that is inside `window` and within `limit`, in chunks of bounded size.

        A chunk's memory may be reused for the next, so copy what you keep.
        """

    def ladder(self, start: Threshold) -> Iterator[Threshold]:
        """Widening limits for a nearest-target search; the last takes in every pair."""

    def distances(self, first: Ints, second: Ints) -> Floats:
        """Element by element, with broadcasting of a single point."""

    def figures(self, first: Ints, second: Ints) -> Floats:
        """As `distances`, but in the space's `measure`."""

    def pool(self, points: Ints, weights: Ints) -> Any:
        """A summary of a set of points; two of them can be added with `+`."""

    def pooled_distance(self, first: Any, second: Any) -> Fraction | float: ...

    def reach(self, limit: Threshold) -> Fraction | float:
        """The largest `pooled_distance` that is within `limit`."""

    def guard(self, group_of: Ints, weights: Ints, limit: Threshold) -> Guard: ...

    def remoteness(self, labels: Ints, weights: Ints) -> Floats:
        """Per point, a cost that is least for the points most central to their label."""

    def points_of(self, newcomers: Array) -> Ints:
        """Per row, the point that is at distance 0 from it, or -1."""

    def with_newcomers(self, points: Ints, newcomers: Array) -> tuple["Space", Ints]:
        """A space of `points` followed by `newcomers`, and where each of them is in it."""

    def state(self) -> dict[str, Array]:
        """The keyword arguments that rebuild this space."""
