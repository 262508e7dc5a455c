"""The nearest molecules of a library, or of the others, by input position."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from chemclassix.fingerprints.packed import Fingerprints, like, valid_positions
from chemclassix.pipeline.job import Job
from chemclassix.runtime.arrays import Floats, Ints, lowest_by_key, members_by_label
from chemclassix.runtime.progress import Progress
from chemclassix.search.neighbours import k_nearest
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher, all_pairs
from chemclassix.search.threshold import Threshold

EVERYTHING = Threshold(Fraction(1))


class Hits(NamedTuple):
    """By query, then by rank."""

    query: Ints
    rank: Ints
    hit: Ints
    similarity: Floats


def nearest(
    queries: Fingerprints,
    library: Fingerprints | None,
    k: int | None,
    limit: Threshold | None,
    job: Job,
) -> Hits:
    both = queries if library is None else _together(queries, library)
    space, points = job.sorted(both)
    del both
    asking = valid_positions(queries)
    offered = asking if library is None else valid_positions(library)
    ours, theirs = points[: len(asking)], points[len(points) - len(offered) :]
    with job.searching(space) as searcher:
        found = among_points(searcher, ours, theirs, k, limit, job.progress, library is None)
    return found._replace(query=asking[found.query], hit=offered[found.hit])


def _together(queries: Fingerprints, library: Fingerprints) -> Fingerprints:
    queries = like(queries, library, "the queries", "the library's fingerprints")
    rows = np.zeros((len(queries) + len(library), queries.packed.shape[1]), np.uint8)
    rows[: len(queries)] = queries.packed
    if len(library) > len(library.invalid):
        rows[len(queries) :, : library.packed.shape[1]] = library.packed
    invalid = queries.invalid | {len(queries) + at: why for at, why in library.invalid.items()}
    return replace(queries, packed=rows, invalid=invalid)


def among_points(
    searcher: Searcher,
    ours: Ints,
    theirs: Ints,
    k: int | None,
    limit: Threshold | None,
    progress: Progress,
    others_only: bool = False,
) -> Hits:
    """`ours` and `theirs` give the point of each query and of each library entry."""
    space, limit = searcher.space, limit or EVERYTHING
    queries, targets = np.unique(ours), np.unique(theirs)
    most = None if k is None else min(k + others_only, len(theirs))
    if not len(queries) or not len(targets):
        pairs = Pairs.joined([])
    elif most is None:
        with progress.stage("search", len(queries) * len(targets)) as advance:
            pairs = Pairs.joined(list(searcher.search(queries, targets, limit, all_pairs, advance)))
    else:
        firsts = lowest_by_key(theirs, np.arange(len(theirs)), len(space))
        with progress.stage("search", len(queries)) as advance:
            count = min(most, len(targets))
            best = k_nearest(searcher, queries, targets, firsts, count, limit, advance)
        rows, columns = np.nonzero(best.ids >= 0)
        pairs = Pairs(queries[rows], theirs[best.ids[rows, columns]], best.distances[rows, columns])

    # From points to the entries that have them.
    of_pair, hits = copies(pairs.targets, theirs, len(space), most)
    order = np.lexsort((hits, pairs.distances[of_pair], pairs.queries[of_pair]))
    asked, hits = pairs.queries[of_pair[order]], hits[order]
    query, places = copies(ours, asked, len(space), most)
    hit = hits[places]
    if others_only:
        query, hit = query[query != hit], hit[query != hit]
    rank = 1 + np.arange(len(query)) - np.searchsorted(query, query)
    kept = rank <= (k or len(theirs))
    query, rank, hit = query[kept], rank[kept], hit[kept]
    return Hits(query, rank, hit, space.figures(ours[query], theirs[hit]))


def copies(wanted: Ints, among: Ints, points: int, most: int | None) -> tuple[Ints, Ints]:
    """Each place in `wanted`, paired with the first `most` places in `among` that equal it."""
    members, offsets = members_by_label(among, points)
    counts = np.minimum(np.diff(offsets)[wanted], len(among) if most is None else most)
    places = np.repeat(offsets[wanted] - counts.cumsum() + counts, counts) + np.arange(counts.sum())
    return np.repeat(np.arange(len(wanted)), counts), members[places]
