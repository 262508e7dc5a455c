"""The series method's reasons: chains over arrows, and how strongly two clusters are tied."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from chemclassix.engine.series import arrow_ends
from chemclassix.engine.settings import SERIES_CONSTANT
from chemclassix.explain.explanations import StepKind
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Flags, slices


class Tie(NamedTuple):
    arrows: int
    weight: float
    needed: float
    # Two points, one in each cluster; None if there is no arrow.
    strongest: tuple[int, int] | None


def _members(run: Run, group: int) -> Flags:
    return (run.trace.merged == run.trace.merged[group])[run.trace.group_of]


def path(run: Run, first: int, last: int) -> list[tuple[int, StepKind]]:
    """The points after `first`: the fewest steps, and of those the most similar."""
    trace = run.trace
    inside = _members(run, trace.group_of[first])
    points = np.flatnonzero(inside)
    sources, targets = arrow_ends(trace.arrows, points)
    within = [sources[inside[targets]], targets[inside[targets]]]
    edges = np.concatenate([within, [points, trace.starts[trace.group_of[points]]]], axis=1)
    ours, theirs = np.unique(edges, axis=1)
    costs = 1 + run.space.distances(ours, theirs) / 1024
    ends = tuple(np.searchsorted(points, side).astype(np.int32) for side in (ours, theirs))
    graph = sparse.csr_matrix((costs, ends), (len(points), len(points)))
    way, goal = [int(np.searchsorted(points, first))], int(np.searchsorted(points, last))
    _, following = dijkstra(graph, directed=False, indices=goal, return_predecessors=True)
    while way[-1] != goal:
        way.append(int(following[way[-1]]))
    return [
        (b, "arrow" if b in trace.arrows[a] or a in trace.arrows[b] else "group")
        for a, b in pairwise(points[way].tolist())
    ]


def tie(run: Run, group: int, other: int) -> Tie:
    """Between the clusters of two groups, as they were before `min_pts`."""
    arrows, (a, b) = run.trace.arrows, (_members(run, one) for one in (group, other))
    either = np.append(a | b, False)
    parts = slices(len(arrows), 1 << 16)
    touching = np.concatenate([either[arrows[part]].any(axis=1) for part in parts]) | either[:-1]
    sources, targets = arrow_ends(arrows, np.flatnonzero(touching))
    weights = run.space.figures(sources, targets)
    degrees = [weights[side[sources]].sum() + weights[side[targets]].sum() for side in (a, b)]
    between = np.flatnonzero((a[sources] & b[targets]) | (b[sources] & a[targets]))
    strongest = None
    if len(between):
        best = between[weights[between].argmax()]
        ends = int(sources[best]), int(targets[best])
        strongest = ends if a[ends[0]] else (ends[1], ends[0])
    needed = float(degrees[0] * degrees[1] / SERIES_CONSTANT)
    return Tie(len(between), float(weights[between].sum()), needed, strongest)
