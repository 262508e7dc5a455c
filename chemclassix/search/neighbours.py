"""The exact k nearest targets of many queries."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from chemclassix.runtime.arrays import Floats, Ints, slices
from chemclassix.runtime.progress import Advance
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher, all_pairs
from chemclassix.search.threshold import Threshold


class Nearest:
    """Per row, the k least (distance, id) that it was offered; (inf, -1) where there are fewer."""

    def __init__(self, rows: int, k: int, compiled: bool) -> None:
        self.distances, self.ids = np.full((rows, k), np.inf), np.full((rows, k), -1, np.int32)
        self.worst, self._compiled = np.full(rows, np.inf), compiled

    def offer(self, rows: Ints, ids: Ints, distances: Floats) -> None:
        if not len(rows):
            return
        if self._compiled:
            from chemclassix.search.kernels.graphs import keep_nearest

            keep_nearest(self.distances.ravel(), self.ids.ravel(), self.worst, rows, ids, distances)
            return
        hopeful, k = distances <= self.worst[rows], self.ids.shape[1]
        touched = np.unique(rows[hopeful])
        rows = np.concatenate([rows[hopeful], touched.repeat(k)])
        ids = np.concatenate([ids[hopeful], self.ids[touched].ravel()])
        distances = np.concatenate([distances[hopeful], self.distances[touched].ravel()])
        order = np.lexsort((ids, distances, rows))
        best = order[np.searchsorted(rows[order], touched)[:, None] + np.arange(k)]
        self.distances[touched], self.ids[touched] = distances[best], ids[best]
        self.worst[touched] = distances[best[:, -1]]


def k_nearest(
    searcher: Searcher,
    queries: Ints,
    targets: Ints,
    ids: Ints,
    k: int,
    limit: Threshold,
    advance: Advance,
) -> Nearest:
    """A row per query. `ids` names each point and breaks ties. Tight limits go first."""
    space = searcher.space
    found = Nearest(len(queries), k, space.compiled)
    row_of = np.empty(len(space), np.int64)
    row_of[queries] = np.arange(len(queries))
    waiting, done = queries, -1.0
    for rung in space.ladder(Threshold(0 * limit.value)):
        rung = rung if rung.value < limit.value else limit
        digest = partial(_pairs_beyond, done)
        if done < 0 and np.array_equal(queries, targets):
            # Each pair serves both its ends.
            own = space.distances(queries, queries)
            within = np.flatnonzero(own <= float(rung))
            found.offer(within, ids[queries[within]], own[within])
            for first, second, distances in searcher.search(queries, None, rung, digest):
                found.offer(row_of[first], ids[second], distances)
                found.offer(row_of[second], ids[first], distances)
            advance(int(np.isfinite(found.worst).sum()))
        else:
            for part in slices(len(waiting), 1 << 17):
                for pairs in searcher.search(waiting[part], targets, rung, digest):
                    found.offer(row_of[pairs.queries], ids[pairs.targets], pairs.distances)
                advance(int(np.isfinite(found.worst[row_of[waiting[part]]]).sum()))
        waiting, done = queries[np.isinf(found.worst)], float(rung)
        if rung is limit or not len(waiting):
            break
    return found


def _pairs_beyond(floor: float, chunks: Iterator[Pairs], queries: Ints, targets: Ints) -> Pairs:
    if floor < 0:
        return all_pairs(chunks, queries, targets)
    return Pairs.joined([chunk.where(chunk.distances > floor) for chunk in chunks])
