"""Noisy copies of random bit vectors, clustered beside scikit-learn's DBSCAN and OPTICS."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from bench.measure import print_table, seconds
from sklearn.cluster import DBSCAN, OPTICS
from sklearn.metrics import adjusted_rand_score

from chemclassix import cluster_fingerprints

Outcome = tuple[float, float]


def generate(seed_bits: Sequence[int], copies: int, dimension: int) -> tuple[Any, Any]:
    """Each seed, and copies whose bits flip with probability 0.1 times the seed's density."""
    random, families = np.random.default_rng(0), []
    for bits in seed_bits:
        seed = random.permutation(dimension) < bits
        families += [
            seed[None],
            seed ^ (random.random((copies, dimension)) < 0.1 * bits / dimension),
        ]
    return np.concatenate(families), np.repeat(np.arange(len(seed_bits)), copies + 1)


def spread_seeds(dimension: int) -> list[int]:
    """The paper leaves the seeds' pop-counts open; ours run from 5% to 50% of the bits."""
    return [dimension * step // 20 for step in range(1, 11)]


def separated_seeds(step: int) -> list[int]:
    return [50 + step * number for number in range(10)]


def compare(bits: Any, truth: Any, radius: float, peers: Sequence[str]) -> dict[str, Outcome]:
    """Seconds and ARI. OPTICS cuts its ordering at the radius, as DBSCAN would."""
    shared = {"min_samples": 5, "metric": "jaccard", "n_jobs": -1}
    methods: dict[str, Callable[[Any], Any]] = {
        "CLASSIX": lambda X: cluster_fingerprints(X, radius, min_pts=5, chain_guard=False).labels,
        "DBSCAN": DBSCAN(radius, **shared).fit_predict,
        "OPTICS": OPTICS(
            max_eps=radius, cluster_method="dbscan", **shared | {"n_jobs": 1}
        ).fit_predict,
    }
    outcomes = {}
    for name in ("CLASSIX", *peers):
        began = time.perf_counter()
        labels = methods[name](bits)
        outcomes[name] = time.perf_counter() - began, adjusted_rand_score(truth, labels)
    return outcomes


def run() -> None:
    compare(*generate(spread_seeds(1000), 1000, 1000), 0.4, [])  # loads the kernels

    def row(name: str, data: tuple[Any, Any], radius: float, peers: Sequence[str]) -> list[str]:
        found = {
            k: f"{seconds(took)}, ARI {ari:.3g}"
            for k, (took, ari) in compare(*data, radius, peers).items()
        }
        return [name, *(found.get(method, "not run") for method in ("CLASSIX", "DBSCAN", "OPTICS"))]

    def rows() -> Iterator[list[str]]:
        for copies in (200, 1000, 2000, 10_000):
            peers = ["DBSCAN"] * (copies <= 2000) + ["OPTICS"] * (copies <= 200)
            yield row(
                f"size {10 * copies:,}", generate(spread_seeds(1000), copies, 1000), 0.4, peers
            )
        for step in (0, 3, 9):
            yield row(
                f"pop-count step {step}",
                generate(separated_seeds(step), 1000, 2000),
                0.35,
                ["DBSCAN"],
            )
        for dimension in (500, 2500, 5000):
            yield row(
                f"dimension {dimension:,}",
                generate(spread_seeds(dimension), 1000, dimension),
                0.4,
                ["DBSCAN"],
            )

    print_table("Synthetic data", ["run", "ours", "DBSCAN", "OPTICS"], rows())
