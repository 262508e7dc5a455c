"""Our own calls, set up for timing."""

import time
import warnings
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from rdkit import Chem

from bench import peak, peers
from bench.peers import Timed
from chemclassix import (
    Clustering,
    cluster_file,
    cluster_fingerprints,
    cluster_molecules,
    fingerprint_molecules,
    nearest,
)
from chemclassix.files.library import Library
from chemclassix.files.records import ReadOptions
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.pipeline.files import read_fingerprints
from chemclassix.pipeline.job import Job
from chemclassix.runtime.spill import Sorter

warnings.simplefilter("ignore")


def _details(clusters: Clustering) -> dict[str, Any]:
    return clusters.stats | {"clusters": len(clusters), "hash": hash(clusters[:1000])}


def _warm_up() -> None:
    cluster_fingerprints(np.random.default_rng(0).random((6000, 1024)) < 0.04)


def _took(action: Callable[..., Any], *arguments: Any) -> float:
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def fingerprints(
    path: str, copies: int = 0, first: int = 0, described: bool = False, **options: Any
) -> Timed:
    packed = np.array(np.load(path, mmap_mode="r")[:first]) if 0 < first < 10**7 else np.load(path)
    packed = np.repeat(packed[:1], copies, axis=0) if copies else packed
    _warm_up()

    def run() -> dict[str, Any]:
        clusters = cluster_fingerprints(packed, packed=True, **options)
        found = _details(clusters)
        if described:
            found |= {
                "inputs": len(packed),
                "groups": len(clusters._run.trace.starts),
                "links": sum(links),
            }
        return found

    links = _counting_links() if described else []
    return run


def _counting_links() -> list[int]:
    counts, add = [], Sorter.add

    def counted(self: Sorter, keys: Any) -> None:
        counts.append(len(keys))
        add(self, keys)

    mock.patch.object(Sorter, "add", counted).start()
    return counts


def only_fingerprints(path: str) -> Timed:
    """On one thread, from SMILES or from an SDF."""
    fingerprinter, job = Fingerprinter.checked(), Job(1, will_search=False)
    molecules = [] if path.endswith(".sdf") else Path(path).read_text().split()

    def run() -> dict[str, Any]:
        if molecules:
            return fingerprint_molecules(molecules, n_jobs=1).readers
        return read_fingerprints(Library(path, ReadOptions()), fingerprinter, job, False).readers

    run()
    return run


def mols(path: str) -> Timed:
    given = peers.parsed(path)
    _warm_up()
    return lambda: _details(cluster_molecules(given))


def vectors(path: str, counts: bool) -> Timed:
    make = getattr(peers.morgan(), "GetCountFingerprint" if counts else "GetFingerprint")
    given = [make(Chem.MolFromSmiles(one)) for one in Path(path).read_text().split()]
    _warm_up()
    return lambda: _details(cluster_fingerprints(given))


def neighbours(path: str, queries: str) -> Timed:
    library, asked = np.load(path), np.load(queries)
    nearest(asked, asked, packed=True)

    def run() -> dict[str, Any]:
        found = nearest(asked, library, k=5, packed=True)
        return {"first": found.similarity[: 5 * peers.CHECKED].round(5).tolist()}

    return run


def maxmin(path: str, count: int) -> Timed:
    clusters = cluster_fingerprints(np.load(path), packed=True)
    clusters.pick(2, strategy="maxmin")
    return lambda: {"picks": len(clusters.pick(count, strategy="maxmin"))}


def extension(path: str, added: int) -> Timed:
    packed = np.load(path)
    clusters = cluster_fingerprints(packed[:-added], packed=True)
    return lambda: _details(clusters.extend(packed[-added:], packed=True))


def on_dask(path: str, workers: int) -> Timed:
    """From a file of SMILES, on so many one-thread workers, which are started beforehand."""
    import psutil
    from distributed import Client

    address = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    client = Client(n_workers=workers, threads_per_worker=1, **address) if workers else None
    with open(path) as file:
        cluster_molecules(islice(file, 120_000), client=client)
    _warm_up()

    def costs() -> Any:
        theirs = sum(client.run(time.process_time).values()) if client else 0
        return np.array([time.process_time(), theirs, psutil.net_io_counters().bytes_sent])

    def run() -> dict[str, Any]:
        before, details = costs(), _details(cluster_file(path, client=client))
        own, theirs, sent = (costs() - before).tolist()
        peaks = client.run(peak.megabytes).values() if client else [0]
        return details | {"driver": own, "workers": theirs, "bytes": sent, "worker": max(peaks)}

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


def _named(path: str) -> Clustering:
    molecules = Path(path).read_text().split()
    return cluster_molecules(molecules, names=(f"compound-{n}" for n in range(len(molecules))))


def report(path: str, out: str) -> Timed:
    clusters = _named(path)
    activity = np.random.default_rng(0).normal(7, 1, len(clusters.labels)).round(2)
    return lambda: clusters.report(out, activity=activity, map=False)


def embedding(path: str) -> Timed:
    clusters = _named(path)
    return lambda: {"rows": len(clusters.map())}
