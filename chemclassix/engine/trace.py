"""What a run decided, in enough detail to explain it."""

from dataclasses import dataclass, field

import numpy as np

from chemclassix.runtime.arrays import Array, Ints

NOWHERE = -1
# How many a fingerprint draws, in the series method.
ARROWS = 15


@dataclass(frozen=True)
class Trace:
    """Groups are numbered in the order formed. A Butina cluster is a group that never merges."""

    # Per point.
    group_of: Ints
    # Per group: its starting point.
    starts: Ints
    # Per group: the lowest group of its cluster after merging, before `min_pts`.
    merged: Ints
    # Per group: the group whose cluster it ends up in. That is itself, unless `min_pts` moved
    # it to another or made it an outlier (NOWHERE).
    host: Ints
    # Rows of (lower group, higher group): the links that the chain guard let join two clusters,
    # in order. Without the guard every link is in force, and none is listed.
    joins: Ints
    # Butina only. Per group: the inputs within the radius of its centroid, that one included.
    neighbours: Ints
    # Series only. Per point: the points that its arrows go to, nearest first, then NOWHERE.
    arrows: Array = field(default_factory=lambda: np.empty((0, ARROWS), np.int32))
    # A row per call of `extend`: how many inputs and how many groups there were before it.
    rounds: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))

    def round_of(self, groups: Ints) -> Ints:
        """0 for the groups of the first run, 1 for those of its first extension, and so on."""
        return np.searchsorted(self.rounds[:, 1], groups, "right")
