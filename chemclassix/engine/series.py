"""The series method: groups join into communities of the graph of nearest neighbours."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from chemclassix.engine.settings import SERIES_CONSTANT
from chemclassix.engine.trace import ARROWS
from chemclassix.runtime.arrays import Array, Floats, Ints, lowest_by_key, slices
from chemclassix.runtime.progress import Advance
from chemclassix.search import loops
from chemclassix.search.neighbours import Nearest
from chemclassix.search.protocol import Space
from chemclassix.search.searcher import Searcher, all_pairs
from chemclassix.search.threshold import Threshold


def draw_arrows(
    searcher: Searcher, limit: Threshold, advance: Advance, among: Ints | None = None
) -> Array:
    """A row of targets for every point, or for those `among`; -1 where it has fewer."""
    space = searcher.space
    points = np.arange(len(space))
    nearest = Nearest(len(points if among is None else among), ARROWS, space.compiled)
    queries, targets = (points, None) if among is None else (among, points)
    for pairs in searcher.search(queries, targets, limit, all_pairs, advance):
        if among is None:
            nearest.offer(*pairs)
            nearest.offer(pairs.targets, pairs.queries, pairs.distances)
        else:
            others = pairs.where(pairs.queries != pairs.targets)
            nearest.offer(np.searchsorted(among, others.queries), *others[1:])
    nearest.ids[nearest.distances >= 1] = -1  # they would weigh nothing
    return nearest.ids


def arrow_ends(arrows: Array, points: Ints) -> tuple[Ints, Ints]:
    """The arrows that these points draw."""
    rows, columns = np.nonzero(arrows[points] >= 0)
    return points[rows], arrows[points[rows], columns].astype(np.int64)


def communities(searcher: Searcher, arrows: Array, node_of: Ints, fixed: int = 0) -> Ints:
    """For each node, the lowest node of its cluster. No two of the first `fixed` ever join."""
    space, count = searcher.space, int(node_of.max(initial=-1)) + 1
    parts = zip(slices(len(space), 1 << 16))
    ties = _sum(list(searcher.threads.map(_ties, (space, arrows, node_of, count), parts)), count)
    first = graph = (ties + ties.T).tocsr()
    cluster_of = np.arange(count)
    while graph.shape[0]:
        kept, labels = np.unique(_moved(graph, fixed, space.compiled), return_inverse=True)
        if len(kept) == graph.shape[0]:
            break
        cluster_of = labels[cluster_of]
        members = sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
        graph = (members.T @ graph @ members).tocsr()
    # A node that moved away may have been all that held two parts together.
    first.data[np.repeat(cluster_of, np.diff(first.indptr)) != cluster_of[first.indices]] = 0
    first.eliminate_zeros()
    pieces = connected_components(first, directed=False)[1].astype(np.int64)
    return lowest_by_key(pieces, np.arange(count), count)[pieces]


def _ties(given: tuple[Space, Array, Ints, int], part: slice) -> Any:
    space, arrows, node_of, count = given
    sources, targets = arrow_ends(arrows, np.arange(part.start, part.stop))
    ends = (node_of[side].astype(np.int32) for side in (sources, targets))
    return sparse.csr_array((space.figures(sources, targets), tuple(ends)), (count, count))


def _sum(matrices: list[Any], count: int) -> Any:
    while len(matrices) > 1:
        matrices = [*matrices[2:], matrices[0] + matrices[1]]
    return matrices[0] if matrices else sparse.csr_array((count, count))


def _moved(graph: Any, fixed: int, compiled: bool) -> Ints:
    move_nodes: Any = loops.move_nodes
    if compiled:
        from chemclassix.search.kernels.graphs import move_nodes
    degrees: Floats = np.asarray(graph.sum(axis=1), float).ravel()
    between = (graph - sparse.diags(graph.diagonal())).tocsr()
    between.sort_indices()
    edges = between.indptr.astype(np.int64), between.indices.astype(np.int64), between.data
    labels, totals, ties = np.arange(len(degrees)), degrees.copy(), np.zeros(len(degrees))
    while move_nodes(*edges, degrees, fixed, float(SERIES_CONSTANT), labels, totals, ties):
        pass
    return labels
