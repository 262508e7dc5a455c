"""What a run decided, in enough detail to explain it."""

from dataclasses import dataclass

from chemclassix.runtime.arrays import Ints

NOWHERE = -1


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
