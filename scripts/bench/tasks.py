"""What is done with clusters: nearest, pick, extend, split, and count fingerprints."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from rdkit.Chem.Scaffolds.MurckoScaffold import MurckoScaffoldSmiles
from sklearn.metrics import adjusted_rand_score

from bench.datasets import Dataset, moses
from bench.measure import RACE, SCRIPTS, measure, print_table, race
from bench.speed import OURS, THREADS, Row
from chemclassix import cluster_fingerprints, cluster_molecules, nearest, split

QUERIES = 10_000


def speeds() -> None:
    library = moses().drawn(200_000)
    path, asked = library.npy(), str(Dataset("", moses().drawn(210_000).smiles[-QUERIES:]).npy())

    def rows() -> Iterator[Row]:
        work = f"`nearest`, {QUERIES:,} queries, k=5, {library.name}"
        ours = measure("ours.neighbours", path, queries=asked)
        for name, count, theirs in (
            (
                "`BulkTanimotoSimilarity` (1)",
                500,
                measure("peers.bulk_tanimoto", path, 1, queries=asked, count=500),
            ),
            *(
                (
                    f"FPSim2 ({n})",
                    2000,
                    measure("peers.fpsim2", library.smi, 1, queries=asked, count=2000, threads=n),
                )
                for n in sorted({1, THREADS})
            ),
        ):
            if theirs.details.get("first", ours.details["first"]) != ours.details["first"]:
                raise RuntimeError("RDKit finds other neighbours")
            scaled = replace(theirs, seconds=theirs.seconds * QUERIES / count)
            yield race(work, f"{name}, scaled from {count:,}", scaled, ours)
        both = (measure(f"{side}.maxmin", path, 1, count=5000) for side in ("peers", "ours"))
        yield race(f"5,000 MaxMin picks, {library.name}", "`MaxMinPicker` (1)", *both)
        million = moses().drawn(1_001_000).npy()
        added = measure("ours.extension", million, 3, added=1000)
        yield race("`extend`, 1,000 to a million", "a fresh run", measure(OURS, million, 3), added)
        both = (measure("ours.vectors", library.smi, 3, counts=counts) for counts in (False, True))
        yield race(f"RDKit count vectors, {library.name}", "its bit vectors", *both)

    print_table("Tasks", RACE, rows())


def drift(sets: Iterable[Dataset]) -> None:
    def rows() -> Iterator[Row]:
        for data in sets:
            order = np.random.default_rng(0).permutation(len(data.smiles))
            packed, truth = data.packed()[order], data.classes()[order]
            ends = np.linspace(len(packed) / 1.5, len(packed), 11).round().astype(int)
            for method in ("classix", "series"):
                options: dict[str, Any] = {"packed": True, "method": method}
                grown = cluster_fingerprints(packed[: ends[0]], **options)
                for part in np.split(packed, ends)[1:-1]:
                    grown = grown.extend(part, packed=True)
                fresh = cluster_fingerprints(packed, **options)
                scores = (fresh.labels, grown.labels), (truth, grown.labels), (truth, fresh.labels)
                ari = (f"{adjusted_rand_score(*pair):.3f}" for pair in scores)
                yield [data.name, method, f"{len(grown):,}", f"{len(fresh):,}", *ari]

    header = ["data", "method", "clusters", "fresh", "ARI to fresh", "ARI to the series", "fresh"]
    print_table("After ten additions of 5%", header, rows())


def leaks() -> None:
    smiles = pd.read_csv(SCRIPTS.parent / "data" / "sample.csv").smiles.to_numpy()

    def whole(sets: Any) -> Any:
        """Whole sets at random, as long as they fit in a fifth."""
        labels = pd.factorize(np.asarray(sets))[0]
        sizes, room, taken = np.bincount(labels), len(labels) // 5, []
        for one in np.random.default_rng(0).permutation(len(sizes)):
            if sizes[one] <= room:
                room -= sizes[one]
                taken.append(one)
        return np.flatnonzero(np.isin(labels, taken))

    tests = {
        "random": whole(np.arange(len(smiles))),
        "by Murcko scaffold": whole([MurckoScaffoldSmiles(one) for one in smiles]),
        "by Butina cluster": whole(cluster_molecules(smiles, method="butina").labels),
        "by CLASSIX cluster": whole(cluster_molecules(smiles).labels),
        "`split`": split(smiles).test,
    }

    def rows() -> Iterator[Row]:
        for name, test in tests.items():
            best = nearest(smiles[test], np.delete(smiles, test)).similarity
            spread = (f"{one:.3f}" for one in best.quantile([0.25, 0.5, 0.75, 1]))
            yield [name, *spread, f"{(best >= 0.6).mean():.0%}"]

    header = ["split", "lower quartile", "median", "upper quartile", "highest", "0.6 or more"]
    print_table("Nearest training similarity, on the sample", header, rows())
