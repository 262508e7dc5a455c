"""The paper's table for real fingerprints: its settings, and the best on its grid."""

import time
from collections.abc import Iterator

from bench import quality
from bench.datasets import Dataset
from bench.measure import print_table, seconds

RADII = quality.steps(0.2, 0.5, 0.025)


def scores(
    data: Dataset, sizes: range
) -> Iterator[tuple[str, quality.Score, float, quality.Score]]:
    packed, truth = data.packed(), data.classes()
    classix = {"radius": 0.4, "min_pts": 50}, {"radius": RADII, "min_pts": sizes}
    methods: dict[str, tuple[quality.Labeller, quality.Grid, quality.Grid]] = {
        "Butina": (
            quality.classix_on(packed, method="butina"),
            {"radius": 0.35},
            {"radius": RADII},
        ),
        "DBSCAN": (
            quality.dbscan_on(packed, 0.5),
            {"eps": 0.35, "min_samples": 50},
            {"eps": RADII, "min_samples": sizes},
        ),
        "published CLASSIX": (quality.classix_on(packed, chain_guard=False), *classix),
        "the same, `merge_scale=1`": (
            quality.classix_on(packed, chain_guard=False, merge_scale=1),
            *classix,
        ),
        "with the chain guard": (quality.classix_on(packed), *classix),
    }
    for name, (label, setting, grid) in methods.items():
        best, began = quality.best(truth, label, grid), time.perf_counter()
        yield name, quality.score(truth, label, setting), time.perf_counter() - began, best


def run(data: Dataset) -> None:
    rows = (
        [
            name,
            f"`{fixed.setting}`",
            f"{fixed.ari:.3f}",
            seconds(took),
            f"`{best.setting}`",
            f"{best.ari:.3f}",
        ]
        for name, fixed, took, best in scores(data, range(10, 101, 5))
    )
    print_table(
        f"Fingerprints: {data.name}",
        ["method", "the paper's setting", "ARI", "time", "best", "ARI"],
        rows,
    )
