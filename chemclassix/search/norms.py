"""The Manhattan and Euclidean distances, pruned by a score that no distance can undercut."""

from abc import abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import Self

import numpy as np

from chemclassix.errors import InputError
from chemclassix.runtime.arrays import Array, Floats, Ints
from chemclassix.runtime.runners import Threads
from chemclassix.search import bits, protocol
from chemclassix.search.continuous import TIE, ContinuousSpace
from chemclassix.search.protocol import PairCounts, Pairs, Space, Window
from chemclassix.search.threshold import Threshold


class NormSpace(ContinuousSpace):
    guarded_by_default = False
    order: int

    def __init__(self, points: Floats, origin: Floats, unit: Floats, axis: Floats) -> None:
        """`points` are `(data - origin) / unit`, in ascending order along `axis`."""
        self.points, self.origin, self.unit, self.axis = points, origin, unit, axis
        self.scores = (points * axis).sum(axis=1)
        self.compiled = len(points) > protocol.LARGEST_UNCOMPILED
        self.pair_cost = 4 + 2 * points.shape[1]
        self._extent = float(np.abs(points).max(initial=0)) * points.shape[1]

    @classmethod
    def sort(
        cls, data: Floats, *, rescale: bool = True, by_structure: bool = False
    ) -> tuple[Self, Ints]:
        """The data as a space, and the point that each row became."""
        # In a canonical order, even the rounding of the mean is independent of the input's.
        rows = np.lexsort(data.T[::-1]) if by_structure else np.arange(len(data))
        data = np.ascontiguousarray(data[rows])
        origin = cls._origin(data) if len(data) else np.zeros(data.shape[1])
        unit = np.ones(1)
        if rescale and len(data):
            unit[0] = np.median(np.linalg.norm(data - origin, cls.order, axis=1)) or 1.0
        points = (data - origin) / unit
        axis = cls._axis(points) if len(points) else origin
        space, point_of = cls._sorted(points, origin, unit, axis)
        return space, point_of[np.argsort(rows)]

    @classmethod
    def _sorted(
        cls, points: Floats, origin: Floats, unit: Floats, axis: Floats
    ) -> tuple[Self, Ints]:
        order = np.argsort((points * axis).sum(axis=1), kind="stable")
        return cls(points[order], origin, unit, axis), np.argsort(order)

    @staticmethod
    @abstractmethod
    def _origin(data: Floats) -> Floats: ...

    @staticmethod
    @abstractmethod
    def _axis(points: Floats) -> Floats:
        """The weights of the score; their dual norm is 1."""

    @staticmethod
    @abstractmethod
    def _slope(gaps: Floats, lengths: Floats) -> Floats:
        """A subgradient of the summed length of `gaps`."""

    def __len__(self) -> int:
        return len(self.points)

    def prepare(self, threads: Threads | None = None) -> None:
        if self.compiled:
            from chemclassix.search.kernels import norms  # noqa: F401

    def window(self, queries: Ints, targets: Ints, limit: Threshold) -> Window:
        reach = self.reach(limit) + 1e-12 * self._extent  # the scores are rounded too
        ours, theirs = self.scores[queries], self.scores[targets]
        return np.searchsorted(theirs, ours - reach), np.searchsorted(theirs, ours + reach, "right")

    def scan(
        self,
        queries: Ints,
        targets: Ints,
        limit: Threshold,
        window: Window,
        counts: PairCounts,
        part: range | None = None,
    ) -> Iterator[Pairs]:
        if not self.compiled:
            return super().scan(queries, targets, limit, window, counts)
        from chemclassix.search.kernels.norms import scan

        counts.compared += int((window[1] - window[0]).sum())
        return scan(self.points, self.order == 2, queries, targets, self.reach(limit), window)

    def ladder(self, start: Threshold) -> Iterator[Threshold]:
        widest = 2 * self._extent
        reach = max(float(start), widest / 1e6)
        while reach < widest:
            yield Threshold(Fraction(reach))
            reach *= 1.5
        yield Threshold(Fraction(widest))

    def distances(self, first: Ints, second: Ints) -> Floats:
        total = np.zeros(np.broadcast_shapes(first.shape, second.shape))
        for feature in self.points.T:
            gap = feature[first] - feature[second]
            total += gap * gap if self.order == 2 else np.abs(gap)
        return np.sqrt(total) if self.order == 2 else total

    def _distance_sums(self, points: Ints, others: Ints) -> Floats:
        from scipy.spatial.distance import cdist

        metric, theirs = "euclidean" if self.order == 2 else "cityblock", self.points[others]
        parts = np.array_split(self.points[points], 1 + len(points) * len(others) // (1 << 20))
        return np.concatenate([cdist(part, theirs, metric).sum(axis=1) for part in parts])

    def _medoid_sums(self, points: Ints) -> Floats:
        """The sum is convex, so its tangent at one member rules out many others."""
        members = self.points[points]
        sums, floors = np.full(len(points), np.inf), np.zeros(len(points))
        candidates = np.ones(len(points), bool)
        for _ in range(min(64, len(points) // 64)):
            member = np.flatnonzero(candidates)[floors[candidates].argmin()]
            gaps = members[member] - members
            lengths = np.linalg.norm(gaps, self.order, axis=1)
            sums[lengths == 0] = lengths.sum()
            floors = np.maximum(floors, sums[member] - gaps @ self._slope(gaps, lengths))
            candidates = np.isinf(sums) & (floors <= sums.min() * (1 + 1000 * TIE))
            if not candidates.any():
                return sums
        sums[candidates] = self._distance_sums(points[candidates], points)
        return sums

    def points_of(self, newcomers: Array) -> Ints:
        if newcomers.shape[1] != self.points.shape[1]:
            return super().points_of(newcomers)
        both = self.points, (newcomers - self.origin) / self.unit
        return bits.matches(*(np.ascontiguousarray(one + 0.0).view(np.uint64) for one in both))

    def with_newcomers(self, points: Ints, newcomers: Array) -> tuple[Space, Ints]:
        if newcomers.shape[1] != self.points.shape[1]:
            raise InputError(
                f"the new points have {newcomers.shape[1]} coordinates, "
                f"the clustered ones {self.points.shape[1]}"
            )
        together = np.concatenate([self.points[points], (newcomers - self.origin) / self.unit])
        return self._sorted(together, self.origin, self.unit, self.axis)

    def state(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in ("points", "origin", "unit", "axis")}


class ManhattanSpace(NormSpace):
    """Shifted into the positive orthant, where 1-norms differ most, and sorted by them."""

    metric = "manhattan"
    order = 1

    @staticmethod
    def _origin(data: Floats) -> Floats:
        return np.asarray(data.min(axis=0))

    @staticmethod
    def _axis(points: Floats) -> Floats:
        return np.ones(points.shape[1])

    @staticmethod
    def _slope(gaps: Floats, lengths: Floats) -> Floats:
        return np.asarray(np.sign(gaps).sum(axis=0))


class EuclideanSpace(NormSpace):
    """Centred, and sorted along the first principal axis."""

    metric = "euclidean"
    order = 2

    @staticmethod
    def _origin(data: Floats) -> Floats:
        return np.asarray(data.mean(axis=0))

    @staticmethod
    def _axis(points: Floats) -> Floats:
        if points.shape[1] <= len(points):
            axis = np.linalg.eigh(points.T @ points)[1][:, -1]
        else:
            axis = np.linalg.svd(points, full_matrices=False)[2][0]
        # An axis has no sign of its own: make its largest component positive.
        return np.asarray(axis * np.sign(axis[np.abs(axis).argmax()]))

    @staticmethod
    def _slope(gaps: Floats, lengths: Floats) -> Floats:
        return np.asarray((gaps / np.where(lengths > 0, lengths, 1)[:, None]).sum(axis=0))
