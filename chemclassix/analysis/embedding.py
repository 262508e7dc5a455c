"""A place in the plane for each input, by t-SNE on the exact nearest neighbours (`map` extra)."""

from importlib.util import find_spec

import numpy as np

from chemclassix.analysis.nearest import EVERYTHING
from chemclassix.errors import InputError
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Floats, Ints, slices
from chemclassix.runtime.extras import require
from chemclassix.search import bits
from chemclassix.search.neighbours import k_nearest
from chemclassix.search.searcher import Searcher
from chemclassix.search.tanimoto import TanimotoSpace

MOST_EMBEDDED = 60_000
NEIGHBOURS, PERPLEXITY = 45, 15
CAVEAT = "Close points are mostly similar, but distances on the map are not similarities."


def is_available() -> bool:
    return find_spec("openTSNE") is not None


def embed(run: Run, seed: int, job: Job) -> Floats:
    """A row per input; NaN for an invalid one."""
    require("openTSNE", "map")
    space, trace = run.space, run.trace
    if not isinstance(space, TanimotoSpace):
        raise InputError("only a clustering of molecules or fingerprints has a map")
    points = anchors = stand_in = np.arange(len(space))
    with job.searching(space) as searcher:
        if len(space) > MOST_EMBEDDED:
            # The others lie by their starting point, or by the embedded one nearest to that.
            anchors = np.sort(
                trace.starts[np.argsort(-run.group_sizes, kind="stable")[:MOST_EMBEDDED]]
            )
            rest, nearest = np.setdiff1d(trace.starts, anchors), points.copy()
            with job.progress.stage("place", len(rest)) as advance:
                nearest[rest] = searcher.nearest(rest, anchors, run.settings.radius, advance)
            stand_in = nearest[trace.starts[trace.group_of]]
        random = np.random.default_rng(seed)
        places = _tsne(searcher, anchors, _principal(space, anchors, random), seed, job)
    places = places[np.searchsorted(anchors, stand_in)]
    scatter = (
        space.distances(points, stand_in) * (stand_in != points) * np.ptp(places, 0).max() / 400
        if len(points)
        else np.empty(0)
    )
    places += random.normal(size=places.shape) * scatter[:, None]
    return np.vstack([places, [np.nan, np.nan]])[run.point_of]


def _principal(space: TanimotoSpace, points: Ints, random: np.random.Generator) -> Floats:
    """Roughly the first two principal components, as a start that keeps the broad layout."""
    noise = random.normal(size=(len(points), 2))
    if len(points) < 3:
        return noise
    sample = bits.unpack(space.rows[points[:: 1 + len(points) * space.bit_width // (1 << 22)]])
    centred = sample - sample.mean(axis=0)
    scores = random.normal(size=(len(centred), 2))
    for _ in range(15):
        scores = np.linalg.qr(centred @ (centred.T @ scores))[0]
    axes = (centred.T @ scores).round(4)  # the last digits depend on the machine
    parts = (bits.unpack(space.rows[points[part]]) @ axes for part in slices(len(points), 1024))
    places = np.concatenate(list(parts)).round(4)
    return (places - places.mean(axis=0)) / (places.std(axis=0) + 1e-9) + noise / 50


def _tsne(searcher: Searcher, points: Ints, start: Floats, seed: int, job: Job) -> Floats:
    if len(points) < 5:
        return start
    tsne, k = require("openTSNE", "map"), min(NEIGHBOURS, len(points) - 1)
    with job.progress.stage("neighbours", len(points)) as advance:
        numbers = np.arange(len(searcher.space))
        found = k_nearest(searcher, points, points, numbers, k + 1, EVERYTHING, advance)
    others = np.argsort(found.ids == points[:, None], axis=1, kind="stable")[:, :k]
    ids, distances = (np.take_along_axis(one, others, 1) for one in (found.ids, found.distances))
    index = tsne.nearest_neighbors.PrecomputedNeighbors(np.searchsorted(points, ids), distances)
    graph = tsne.affinity.PerplexityBasedNN(knn_index=index, perplexity=min(PERPLEXITY, k / 3))
    with job.progress.stage("map", 500) as advance:
        model = tsne.TSNE(
            early_exaggeration_iter=150,
            n_iter=350,
            # Threads would add up the forces in another order, and the map would differ.
            n_jobs=1,
            random_state=seed,
            callbacks=lambda *_: advance(50),
            callbacks_every_iters=50,
        )
        return np.array(model.fit(affinities=graph, initialization=start * 1e-4))
