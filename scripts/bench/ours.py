"""Our own calls, set up for timing."""

import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bench.peers import Timed
from chemclassix import Clustering, cluster_fingerprints, cluster_molecules

warnings.simplefilter("ignore")


def _details(clusters: Clustering) -> dict[str, Any]:
    return clusters.stats | {"clusters": len(clusters), "hash": hash(clusters[:1000])}


def _warm_up() -> None:
    cluster_fingerprints(np.random.default_rng(0).random((6000, 1024)) < 0.04)


def _took(action: Callable[..., Any], *arguments: Any) -> float:
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def fingerprints(path: str, copies: int = 0, **options: Any) -> Timed:
    packed = np.load(path)
    packed = np.repeat(packed[:1], copies, axis=0) if copies else packed
    _warm_up()
    return lambda: _details(cluster_fingerprints(packed, packed=True, **options))


def smiles(path: str, workers: int = 0) -> Timed:
    """Locally, or on so many one-thread Dask workers, which are started beforehand."""
    molecules, client = Path(path).read_text().split(), None
    _warm_up()
    if workers:
        from distributed import Client

        client = Client(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        )
        cluster_molecules(molecules[:20_000], client=client)

    def run() -> dict[str, Any]:
        import psutil

        driver, before = time.process_time(), psutil.net_io_counters(pernic=True).get("lo")
        details = _details(cluster_molecules(molecules, client=client))
        after = psutil.net_io_counters(pernic=True).get("lo")
        moved = after.bytes_sent - before.bytes_sent if before else float("nan")
        return details | {"driver": time.process_time() - driver, "bytes": moved}

    return run


def explanations(path: str, **options: Any) -> Timed:
    """The slowest of some questions, among them the ends of the largest clusters."""
    clusters = cluster_fingerprints(np.load(path), packed=True, **options)
    chosen = np.random.default_rng(0).integers(len(clusters.labels), size=(10, 2)).tolist()
    pairs = [*chosen, *([cluster[1], cluster[-1]] for cluster in clusters[:5])]
    pairs += [[clusters[k][0], clusters[k + 1][0]] for k in range(3)]
    return lambda: {
        "one": max(_took(clusters.explain, i) for i, _ in pairs),
        "pair": max(_took(clusters.explain, *pair) for pair in pairs),
        "frame": _took(clusters.to_frame),
    }


def report(path: str, out: str) -> Timed:
    molecules = Path(path).read_text().split()
    clusters = cluster_molecules(molecules, names=(f"compound-{n}" for n in range(len(molecules))))
    return lambda: clusters.report(out, activity=np.random.default_rng(0).random(len(molecules)))


def annotate_sdf(path: str) -> Timed:
    from chemclassix import cluster_file

    _warm_up()
    return lambda: _details(cluster_file(path, output=path))
