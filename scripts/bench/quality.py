"""How well each method recovers known classes, at its default and at its best on a grid."""

import importlib
import random
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.cluster import DBSCAN
from sklearn.metrics import adjusted_rand_score

from bench.datasets import Dataset
from bench.measure import print_table
from bench.peers import fit_bitbirch
from chemclassix import cluster_fingerprints
from chemclassix.engine.series import arrow_ends, draw_arrows
from chemclassix.fingerprints.kinds import KINDS
from chemclassix.runtime.progress import ignore
from chemclassix.search.bits import to_words
from chemclassix.search.searcher import Searcher
from chemclassix.search.tanimoto import TanimotoSpace
from chemclassix.search.threshold import Threshold

Grid = dict[str, Any]
Labeller = Callable[..., Any]


def steps(first: float, last: float, step: float) -> list[float]:
    return [round(first + step * n, 3) for n in range(round((last - first) / step) + 1)]


RADII = steps(0.2, 0.7, 0.05)


class Score(NamedTuple):
    ari: float
    largest: float
    setting: str
    values: dict[str, Any]


def score(truth: Any, label: Labeller, values: dict[str, Any]) -> Score:
    """DBSCAN's noise counts as one class, as `adjusted_rand_score` takes it."""
    with warnings.catch_warnings(action="ignore"):
        labels = np.asarray(label(**values), np.int64)
    largest = np.bincount(labels[labels >= 0], minlength=1).max() / len(labels)
    setting = ", ".join(f"{name}={value:g}" for name, value in values.items())
    return Score(adjusted_rand_score(truth, labels), largest, setting, values)


def best(truth: Any, label: Labeller, grid: Grid) -> Score:
    settings = (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))
    return max((score(truth, label, values) for values in settings), key=lambda one: one.ari)


def classix_on(packed: Any, **fixed: Any) -> Labeller:
    return lambda **values: cluster_fingerprints(packed, packed=True, **fixed, **values).labels


def dbscan_on(packed: Any, widest: float) -> Labeller:
    """scikit-learn's DBSCAN on a neighbour graph from our search, or a grid would take days."""
    space, point_of = TanimotoSpace.sort(to_words(packed))
    near = Searcher(space).pairs(np.arange(len(space)), None, Threshold(Fraction(str(widest))))

    def label(eps: float, min_samples: int) -> Any:
        first, second, distances = near.where(near.distances <= eps + 1e-9)
        graph = sparse.csr_array((distances, (first, second)), (len(space), len(space)))
        model = DBSCAN(eps + 1e-9, min_samples=min_samples, metric="precomputed")
        return model.fit_predict(graph + graph.T, sample_weight=np.bincount(point_of))[point_of]

    return label


def leiden_on(packed: Any) -> Labeller:
    """igraph's Leiden method, by modularity, on the graph of the series method."""
    igraph = importlib.import_module("igraph")
    space, point_of = TanimotoSpace.sort(to_words(packed))
    arrows = draw_arrows(Searcher(space), Threshold(Fraction(1, 2)), ignore)
    ends = arrow_ends(arrows, np.arange(len(space)))
    graph = igraph.Graph(len(space), np.column_stack(ends).tolist())

    def label(resolution: float) -> Any:
        random.seed(0)
        found = graph.community_leiden("modularity", space.figures(*ends), resolution)
        return np.array(found.membership)[point_of]

    return label


def radii(sets: list[Dataset]) -> None:
    """The mean ARI of each fingerprint at the default radius, and at its best."""

    def rows() -> Iterator[list[str]]:
        for kind in KINDS:
            labellers = [(data.classes(), classix_on(np.load(data.npy(kind)))) for data in sets]
            means = {
                radius: np.mean([score(*one, {"radius": radius}).ari for one in labellers])
                for radius in steps(0.1, 0.5, 0.05)
            }
            fitting = max(means, key=means.__getitem__)
            yield [kind, f"{fitting:g}", f"{means[fitting]:.3f}", f"{means[0.4]:.3f}"]

    header = ["fingerprint", "best radius", "ARI there", "ARI at 0.4"]
    print_table(f"Radii, on {' and '.join(data.name for data in sets)}", header, rows())


def table(data: Dataset) -> None:
    packed, truth = data.packed(), data.classes()
    ours = {"radius": RADII[:8], "merge_scale": [1.25, 1.5, 1.75], "min_pts": [1, 10, 50]}
    methods: dict[str, tuple[Labeller, Grid, Grid]] = {
        "ChemCLASSIX": (classix_on(packed), {"radius": 0.4}, ours),
        "series": (classix_on(packed, method="series"), {"radius": 0.4}, {"radius": RADII[2:7]}),
        "Leiden": (leiden_on(packed), {"resolution": 1}, {"resolution": [0.5, 1, 2, 4, 8]}),
        "published CLASSIX": (classix_on(packed, chain_guard=False), {"radius": 0.4}, ours),
        "Butina": (classix_on(packed, method="butina"), {"radius": 0.4}, {"radius": RADII}),
        "DBSCAN": (
            dbscan_on(packed, RADII[-3]),
            {"eps": 0.5, "min_samples": 5},
            {"eps": RADII[:-2], "min_samples": [1, 5, 10, 50]},
        ),
        "BitBIRCH-Lean": (
            lambda threshold: fit_bitbirch(packed, threshold).get_assignments(),
            {"threshold": 0.3},
            {"threshold": RADII},
        ),
    }

    def rows() -> Iterator[list[str]]:
        for name, (label, default, grid) in methods.items():
            scores = score(truth, label, default), best(truth, label, grid)
            yield [
                name,
                *(
                    f
                    for one in scores
                    for f in (f"`{one.setting}`", f"{one.ari:.3f}", f"{one.largest:.1%}")
                ),
            ]

    header = ["method", "default", "ARI", "largest", "best", "ARI", "largest"]
    print_table(f"Quality on {data.name}", header, rows())
