"""Cuts a connected set of molecules in two, giving up as few as it can at the border."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from chemclassix.runtime.arrays import Flags, Ints, totals
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher, all_pairs
from chemclassix.search.threshold import Threshold

# The pairs that are held, per molecule and in any case. Past that, the cut is a rougher one.
PAIRS_EACH, PAIRS_ANYWAY = 16, 1 << 22


def _most_pairs(points: int) -> int:
    return max(PAIRS_ANYWAY, PAIRS_EACH * points)


def peeling_order(
    searcher: Searcher, points: Ints, units: Ints, sizes: Ints, limit: Threshold, seed: int
) -> Ints:
    """The units, each time the one that widens the border least for its size."""
    unit_of = np.empty(len(searcher.space), np.int32)
    unit_of[points] = units
    ties = sparse.csr_array((len(sizes), len(sizes)))
    for pairs in searcher.search(points, None, limit, all_pairs):
        first, second = unit_of[pairs.queries], unit_of[pairs.targets]
        apart = first != second
        if ties.nnz < _most_pairs(len(points)):
            ties += sparse.csr_array(
                (np.ones(apart.sum()), (first[apart], second[apart])), ties.shape
            )
    ties = (ties + ties.T).tocsr()
    # A unit's many pairs with another mostly share their ends, so they cost less than their count.
    ties.data = np.sqrt(ties.data)
    costs = np.asarray(ties.sum(axis=1)).ravel()
    luck = (np.random.default_rng(seed).uniform(0.8, 1.25, len(sizes)) / sizes).tolist()
    queue = [(cost * luck[unit], unit) for unit, cost in enumerate(costs.tolist())]
    heapq.heapify(queue)
    order: dict[int, None] = {}
    while queue:
        unit = heapq.heappop(queue)[1]
        if unit not in order:
            order[unit] = None
            edges = slice(*ties.indptr[unit : unit + 2])
            others = ties.indices[edges]
            costs[others] -= 2 * ties.data[edges]
            for other, cost in zip(others.tolist(), costs[others].tolist(), strict=True):
                if other not in order:
                    heapq.heappush(queue, (cost * luck[other], other))
    return np.fromiter(order, np.int64)


def border(searcher: Searcher, ours: Ints, theirs: Ints, weights: Ints, limit: Threshold) -> Flags:
    """Per point of the space: the lightest set without which no pair joins the two sides."""
    size = len(searcher.space)
    touched, held = np.zeros(size, bool), 0
    found: list[Pairs] = []
    for pairs in searcher.search(ours, theirs, limit, all_pairs):
        touched[pairs.queries] = touched[pairs.targets] = True
        if (held := held + len(pairs.queries)) <= _most_pairs(size):
            found.append(pairs)
    if held > _most_pairs(size):
        touched[max(ours, theirs, key=lambda side: weights[side][touched[side]].sum())] = False
        return touched
    # A minimum cut between a source before our side and a sink behind theirs.
    (first, second, _), source, sink = Pairs.joined(found), size, size + 1
    ours, theirs = ours[touched[ours]], theirs[touched[theirs]]
    tails = np.concatenate([np.full(len(ours), source), first, theirs]).astype(np.int32)
    heads = np.concatenate([ours, second, np.full(len(theirs), sink)]).astype(np.int32)
    rooms = np.concatenate([weights[ours], np.full(len(first), 1 << 30), weights[theirs]])
    network = sparse.csr_matrix((rooms.astype(np.int32), (tails, heads)), (size + 2, size + 2))
    spare = network - maximum_flow(network, source, sink).flow
    spare.eliminate_zeros()
    reached = np.zeros(size + 2, bool)
    reached[breadth_first_order(spare, source, return_predecessors=False)] = True
    touched[ours], touched[theirs] = ~reached[ours], reached[theirs]
    return touched


def cuts(
    searcher: Searcher,
    points: Ints,
    units: Ints,
    weights: Ints,
    limit: Threshold,
    wanted: tuple[float, float],
) -> Iterator[tuple[Ints, Ints]]:
    """Ways to take the first units of `points` that leave a `wanted` weight inside the border.

    Each is the points taken, without the border; and the border.
    """
    running = totals(units, weights[points], 0).cumsum()
    low, high, aim = 0, len(running), wanted[0]
    while high - low > 1:
        count = min(max(int(np.searchsorted(running, aim)) + 1, low + 1), high - 1)
        taken = units < count
        lost = border(searcher, points[taken], points[~taken], weights, limit)
        kept = points[taken & ~lost[points]]
        weight = weights[kept].sum()
        if wanted[0] <= weight <= wanted[1] and not lost[points[~taken]].all():
            yield kept, np.flatnonzero(lost)
            if weight < wanted[0] + 0.1 * (wanted[1] - wanted[0]):
                return
        low, high = (count, high) if weight < wanted[0] else (low, count)
        # Mostly what is lacking, or too much, says how far to go.
        aim = running[count - 1] + 1.2 * (wanted[0] - weight)
        if not running[low] < aim < running[high - 1] or not weight:
            aim = running[(low + high) // 2 - 1]
