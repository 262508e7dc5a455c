"""Aggregation: the first unassigned point starts a group and takes all within the radius."""

import numpy as np

from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.progress import Advance
from chemclassix.search import forest
from chemclassix.search.searcher import Searcher, all_pairs
from chemclassix.search.threshold import Threshold

FIRST_BLOCK = 512
# Or a third of what is left: the search gains from many queries at once.
LARGEST_BLOCK = 1 << 15
# A block whose points have more neighbours in it than this is mostly wasted comparisons.
CROWDED = 16


def aggregate(
    searcher: Searcher, radius: Threshold, advance: Advance, order: Ints | None = None
) -> tuple[Ints, Ints]:
    """The starting points and each point's group. `order` replaces the sort order.

    Whether a point starts a group depends only on earlier points. So the next few thousand are
    settled among themselves, and their starting points then searched at once against the rest.
    The work left goes with the square of the points left, so it advances by `size ** 2` in all.
    """
    size = len(searcher.space)
    turn_of = np.arange(size)
    if order is None:
        order = turn_of
    else:
        turn_of[order] = np.arange(size)
    leader = np.full(size, size)  # by turn: the turn of the starting point
    waiting, length = np.arange(size), FIRST_BLOCK
    while len(waiting):
        block, rest = waiting[:length], waiting[length:]
        near = searcher.pairs(_ascending(order[block]), None, radius)
        leader[block] = _settle(block, turn_of[near.queries], turn_of[near.targets], searcher)
        starts = order[block[leader[block] == block]]
        ahead = len(waiting) ** 2 - len(rest) ** 2
        per_pair, before = ahead / max(1, len(starts) * len(rest)), searcher.counts.asked
        for taken in searcher.search(
            _ascending(starts),
            _ascending(order[rest]),
            radius,
            all_pairs,
            lambda pairs: advance(int(pairs * per_pair)),  # noqa: B023
        ):
            np.minimum.at(leader, turn_of[taken.targets], turn_of[taken.queries])
        left = rest[leader[rest] == size]
        advance(
            len(waiting) ** 2 - len(left) ** 2 - int((searcher.counts.asked - before) * per_pair)
        )
        crowded = len(near.queries) > CROWDED * length
        largest = max(LARGEST_BLOCK, len(left) // 3)
        length = max(FIRST_BLOCK // 4, length // 2) if crowded else min(largest, 2 * length)
        waiting = left
    is_start = leader == np.arange(size)
    return order[is_start], (np.cumsum(is_start) - 1)[leader][turn_of]


def _ascending(points: Ints) -> Ints:
    return points if (points[1:] > points[:-1]).all() else np.sort(points)


def _settle(block: Ints, ours: Ints, theirs: Ints, searcher: Searcher) -> Ints:
    keys = np.sort(np.minimum(ours, theirs) << 32 | np.maximum(ours, theirs))
    owners = np.arange(block[-1] + 1)
    forest.fastest(forest.claim, searcher.space.compiled)(owners, keys >> 32, keys & 0xFFFFFFFF)
    return owners[block]
