"""The Manhattan tables on the paper's grids, and what orthant shifting saves."""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from bench import quality
from bench.measure import print_table
from bench.quality import steps
from sklearn import datasets
from sklearn.cluster import DBSCAN, OPTICS
from sklearn.preprocessing import scale

from chemclassix.engine.settings import Settings
from chemclassix.pipeline.job import Job
from chemclassix.search.norms import ManhattanSpace
from chemclassix.sklearn import Classix

Labelled = tuple[Any, Any]


_SIZES, _USUAL = range(5, 51, 5), steps(0.1, 0.5, 0.025)
# CLASSIX's radii and min_pts, then DBSCAN's eps and OPTICS' max_eps.
GRIDS = {
    "Iris": (steps(0.005, 0.1, 0.005), _SIZES, steps(0.25, 5, 0.25), steps(0.1, 2, 0.1)),
    "Banknote": (
        steps(0.005, 0.1, 0.005),
        range(5, 101, 5),
        steps(0.05, 1.05, 0.05),
        steps(1, 2.5, 0.05),
    ),
    "Iris, UMAP": (_USUAL, range(0, 51, 5), _USUAL, _USUAL),
    "Banknote, UMAP": (_USUAL, range(0, 51, 5), _USUAL, _USUAL),
    "digits, UMAP": (
        steps(0.01, 0.1, 0.005),
        range(0, 51, 5),
        steps(0.1, 1, 0.025),
        steps(0.1, 3, 0.025),
    ),
}


def methods(name: str, X: Any) -> dict[str, tuple[quality.Labeller, quality.Grid]]:
    """The paper gives neither its merge scale nor the peers' scaling, so two of each are tried.

    Slow OPTICS gets a thinned grid.
    """
    radii, sizes, eps, max_eps = GRIDS[name]

    def by(model: Any) -> quality.Labeller:
        return lambda standardised=False, **values: model(metric="manhattan", **values).fit_predict(
            scale(X) if standardised else X
        )

    either = {"standardised": [False, True]}
    thinned = {"max_eps": max_eps[:: len(max_eps) // 4], "min_samples": _SIZES[::3]}
    return {
        "ours": (by(Classix), {"radius": radii, "min_pts": sizes, "merge_scale": [1.4, 1.5]}),
        "DBSCAN": (by(DBSCAN), either | {"eps": eps, "min_samples": _SIZES}),
        "OPTICS": (by(OPTICS), either | thinned),
    }


def distances_computed(X: Any, radius: float, origin: Any) -> int:
    """With the same scale, but sorted by the 1-norm about `origin`."""
    scaled = (X - origin) / np.median((X - X.min(axis=0)).sum(axis=1))
    norms = np.abs(scaled).sum(axis=1)
    order = np.argsort(norms, kind="stable")
    space = ManhattanSpace(scaled[order], origin, np.ones(1), np.ones(X.shape[1]))
    space.scores = norms[order]
    run = Job(1).run(space, np.argsort(order), Settings.checked(radius, below_one=False))
    return int(run.stats["compared"])


def embedded(data: Labelled, seed: int = 0) -> Labelled:
    from umap import UMAP

    with warnings.catch_warnings(action="ignore"):
        return UMAP(n_components=2, metric="manhattan", random_state=seed).fit_transform(
            data[0]
        ), data[1]


def run(banknote: Path | None) -> None:
    sets: dict[str, Labelled] = {"Iris": datasets.load_iris(return_X_y=True)}
    if banknote:
        table = np.loadtxt(banknote, delimiter=",", skiprows=1)
        sets["Banknote"] = table[:, :-1], table[:, -1]
    originals = sets | {"digits": datasets.load_digits(return_X_y=True)}
    sets |= {f"{name}, UMAP": embedded(data) for name, data in originals.items()}

    def cells(name: str, X: Any, truth: Any) -> Iterator[str]:
        for method, (label, grid) in methods(name, X).items():
            best, began = quality.best(truth, label, grid), time.perf_counter()
            quality.score(truth, label, best.values)
            yield f"{best.ari:.2f}, {1000 * (time.perf_counter() - began):.0f} ms"
            if method == "ours":
                yield f"`{best.setting}`"

    rows = ([name, *cells(name, *data)] for name, data in sets.items())
    print_table(
        "Manhattan: best ARI, and its time", ["data", "ours", "at", "DBSCAN", "OPTICS"], rows
    )
    counts = (
        [
            name,
            *(
                f"{distances_computed(X, 0.05, origin):,}"
                for origin in (0 * X[0], X.mean(axis=0), X.min(axis=0))
            ),
        ]
        for name, (X, _) in sets.items()
    )
    print_table(
        "Distances computed at radius 0.05",
        ["data", "as given", "centred", "orthant-shifted"],
        counts,
    )
