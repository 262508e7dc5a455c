"""Everything that one run knows, translated from points and groups to input positions."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from chemclassix.engine.butina import last_inputs
from chemclassix.engine.settings import Settings
from chemclassix.engine.trace import NOWHERE, Trace
from chemclassix.errors import InputError, InputTypeError, PositionError
from chemclassix.fingerprints.counts import Layout
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.runtime.arrays import (
    Floats,
    Ints,
    best_by_key,
    lowest_by_key,
    members_by_label,
    totals,
)
from chemclassix.runtime.texts import Texts
from chemclassix.search.protocol import Space
from chemclassix.search.threshold import Threshold


@dataclass(eq=False)
class Run:
    settings: Settings
    space: Space
    trace: Trace
    # Per input: its point, or NOWHERE if it is invalid.
    point_of: Ints
    invalid: dict[int, str] = field(default_factory=dict)
    names: Texts | None = None
    smiles: Sequence[str] | None = None
    # Bits per fingerprint; None for the other distances.
    width: int | None = None
    fingerprinter: Fingerprinter | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    # That of the Series that came in.
    index: Any = None
    # For count fingerprints, what each column stands for.
    layout: Layout | None = None
    # What an analysis worked out and may be asked for again. It is not saved.
    remembered: dict[Any, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.point_of)

    @property
    def is_butina(self) -> bool:
        return self.settings.method == "butina"

    @property
    def is_series(self) -> bool:
        return self.settings.method == "series"

    @property
    def noun(self) -> str:
        return "molecule" if self.width else "point"

    @cached_property
    def merge_distance(self) -> Threshold:
        return self.settings.merge_distance(self.space)

    @cached_property
    def valid(self) -> Ints:
        return np.flatnonzero(self.point_of != NOWHERE)

    @cached_property
    def weights(self) -> Ints:
        return np.bincount(self.point_of + 1, minlength=len(self.space) + 1)[1:]

    @cached_property
    def first_input(self) -> Ints:
        """Per point."""
        return lowest_by_key(self.point_of, np.arange(len(self)), len(self.space) + 1)[:-1]

    @cached_property
    def start_input(self) -> Ints:
        """Per group: the input that is its starting point."""
        if self.is_butina:
            last = last_inputs(self.point_of[self.valid], len(self.space))
            return self.valid[last[self.trace.starts]]
        return self.first_input[self.trace.starts]

    @cached_property
    def group_sizes(self) -> Ints:
        return totals(self.trace.group_of, self.weights, len(self.trace.starts))

    @cached_property
    def merged_sizes(self) -> Ints:
        """Per group: the size of its cluster before `min_pts`."""
        merged, groups = self.trace.merged, self.groups
        then = self.valid
        if len(self.trace.rounds):  # what joined it later did not count
            then = then[self.round_of_input(then) == self.trace.round_of(merged[groups[then]])]
        return np.bincount(merged[groups[then]], minlength=len(merged))[merged]

    def round_of_input(self, positions: Ints) -> Ints:
        return np.searchsorted(self.trace.rounds[:, 0], positions, "right")

    @cached_property
    def cluster_of_group(self) -> Ints:
        """Clusters by descending size, ties by lowest member; Butina's as they were formed."""
        merged, host = self.trace.merged, self.trace.host
        if self.is_butina:
            return merged
        groups = len(merged)
        roots = _spread(merged, host)
        placed = roots != NOWHERE
        sizes = totals(roots[placed], self.group_sizes[placed], groups)
        lowest = lowest_by_key(self.trace.group_of, self.first_input, groups)
        lowest = lowest_by_key(roots[placed], lowest[placed], groups)
        kept = np.flatnonzero(sizes)
        number = np.empty(groups, np.int64)
        number[kept[np.argsort(-sizes[kept] << 32 | lowest[kept])]] = np.arange(len(kept))
        return _spread(number, roots)

    @cached_property
    def cluster_of_point(self) -> Ints:
        return self.cluster_of_group[self.trace.group_of]

    @cached_property
    def groups(self) -> Ints:
        """Per input."""
        return _spread(self.trace.group_of, self.point_of)

    @cached_property
    def labels(self) -> Ints:
        """Per input."""
        return _spread(self.cluster_of_point, self.point_of)

    @cached_property
    def sizes(self) -> Ints:
        """Per cluster."""
        return np.bincount(self.labels + 1, minlength=1)[1:]

    @cached_property
    def representatives(self) -> Ints:
        if self.is_butina:
            return self.start_input
        self.space.prepare()
        count, labels = len(self.sizes), self.cluster_of_point
        # An outlier is a cluster of its own here, which costs nothing to measure.
        labels = np.where(labels == NOWHERE, count + np.cumsum(labels == NOWHERE) - 1, labels)
        costs = self.space.remoteness(labels, self.weights)
        best, _ = best_by_key(labels, costs, self.first_input, int(labels.max(initial=-1)) + 1)
        return best[:count]

    def tuples(self) -> list[tuple[int, ...]]:
        return leaders_first(self.labels, self.representatives)

    def members(self, cluster: int) -> Ints:
        """As in its tuple."""
        found, leader = np.flatnonzero(self.labels == cluster), self.representatives[cluster]
        return np.concatenate([[leader], found[found != leader]])

    def figures(self, first: Any, second: Any) -> Floats:
        """The similarities, or distances, of valid inputs."""
        ours, theirs = np.atleast_1d(first), np.atleast_1d(second)
        return self.space.figures(self.point_of[ours], self.point_of[theirs])

    def figure(self, first: int, second: int) -> float:
        return float(self.figures(first, second)[0])

    def as_figure(self, distance: Any) -> float:
        return float(1 - distance if self.space.measure == "similarity" else distance)

    def name(self, position: int) -> str:
        return (self.names[position] if self.names else "") or f"#{position}"

    def names_of(self, positions: Ints) -> list[str]:
        if not self.names:
            return list(map("#%d".__mod__, positions.tolist()))
        names = self.names.take(positions)
        if all(names):
            return names
        return [name or f"#{at}" for name, at in zip(names, positions.tolist(), strict=True)]

    def position(self, key: object) -> int:
        """An input's position, from that or from its name."""
        if isinstance(key, str):
            found = self.names.positions_of(key).tolist() if self.names else []
            if len(found) > 1:
                places = ", ".join(map(str, found[:5])) + ", ..." * (len(found) > 5)
                raise InputError(f"the name {key!r} is at positions {places}; give a position")
            if not found:
                raise PositionError(f"no {self.noun} is named {key!r}")
            return found[0]
        return _index(key, len(self), self.noun)

    def cluster_number(self, key: object) -> int:
        return _index(key, len(self.sizes), "cluster")


def leaders_first(labels: Ints, leaders: Ints) -> list[tuple[int, ...]]:
    """Each label's positions: its leader, then the others in ascending order."""
    keys = 2 * labels + 3
    keys[leaders] -= 1
    order, offsets = members_by_label(keys, 2 * len(leaders) + 2)
    del keys
    members = order.data  # its slices give Python's ints, with no list of them all
    return [tuple(members[start:end]) for start, end in pairwise(offsets[2::2].tolist())]


def _index(key: object, count: int, noun: str) -> int:
    if isinstance(key, bool) or not isinstance(key, numbers.Integral):
        raise InputTypeError(f"a {noun} is given by a whole number, not by {key!r}")
    if not 0 <= int(key) < count:
        raise PositionError(f"there is no {noun} {key}: the {count:,} {noun}s are numbered from 0")
    return int(key)


def _spread(values: Ints, places: Ints) -> Ints:
    """`values[places]`, where NOWHERE stays NOWHERE."""
    return np.append(values, NOWHERE)[places]
