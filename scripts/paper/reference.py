"""The Python path of the authors' package, on the very inputs where we differ from the paper."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from bench import quality
from bench.datasets import Dataset
from bench.measure import print_table
from sklearn.datasets import load_iris
from sklearn.metrics import adjusted_rand_score

from paper import manhattan


def theirs_on(X: Any, metric: str) -> quality.Labeller:
    from classix import CLASSIX

    def label(radius: float, min_pts: int, merge_scale: float) -> Any:
        model = CLASSIX(
            metric=metric, radius=radius, minPts=min_pts, mergeScale=merge_scale, verbose=0
        )
        model.__enable_cython__ = False  # compiled, it reads a Tanimoto radius as a similarity
        with warnings.catch_warnings(action="ignore"):
            return model.fit(X).labels_

    return label


def run(data: Dataset) -> None:
    packed, truth = data.packed(), data.classes()
    both = (
        quality.classix_on(packed, chain_guard=False),
        theirs_on(np.unpackbits(packed, axis=1), "tanimoto"),
    )

    def fingerprints() -> Iterator[list[str]]:
        for scale in (1.5, 1):
            with warnings.catch_warnings(action="ignore"):
                ours, theirs = (one(radius=0.4, min_pts=50, merge_scale=scale) for one in both)
            pairs = (truth, ours), (truth, theirs), (ours, theirs)
            yield [f"{scale:g}", *(f"{adjusted_rand_score(*pair):.3f}" for pair in pairs)]

    header = ["`merge_scale`", "ours", "classixclustering", "between the two"]
    print_table(f"ARI on {data.name}, radius 0.4, min_pts=50", header, fingerprints())

    scores: dict[str, list[str]] = {"ours": [], "classixclustering": []}
    for seed in range(10):
        X, species = manhattan.embedded(load_iris(return_X_y=True), seed)
        label, grid = manhattan.methods("Iris, UMAP", X)["ours"]
        for row, one in zip(scores.values(), (label, theirs_on(X, "manhattan")), strict=True):
            row.append(f"{quality.best(species, one, grid).ari:.2f}")
    rows = ([name, *row] for name, row in scores.items())
    print_table("Best ARI on Iris, by UMAP's seed", ["seed", *map(str, range(10))], rows)
