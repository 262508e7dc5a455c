"""The other programs. Each gets its input in the form it likes best, outside the timing."""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

Timed = Callable[[], dict[str, Any] | None]


def bit_vectors(packed: Any) -> list[Any]:
    from rdkit import DataStructs

    return [DataStructs.CreateFromBinaryText(row.tobytes()) for row in packed]


def distance_list(fps: list[Any]) -> list[float]:
    from rdkit import DataStructs

    distances = []
    for row in range(1, len(fps)):
        distances += DataStructs.BulkTanimotoSimilarity(fps[row], fps[:row], returnDistance=True)
    return distances


def fit_bitbirch(packed: Any, threshold: float) -> Any:
    from bblean import BitBirch

    return BitBirch(threshold=threshold, branching_factor=254, merge_criterion="diameter").fit(
        packed
    )


def bitbirch(path: str) -> Timed:
    packed = np.load(path)
    fit_bitbirch(packed[:1000], 0.4)
    return lambda: {"clusters": len(fit_bitbirch(packed, 0.4).get_cluster_mol_ids())}


def classix(path: str, compiled: bool) -> Timed:
    suffix = "_cm" * compiled
    aggregate = importlib.import_module(f"classix.aggregate_td{suffix}").aggregate_tanimoto
    merge = importlib.import_module(f"classix.merge_td{suffix}").merge_tanimoto
    bits = np.unpackbits(np.load(path), axis=1).astype(np.float64)

    def run() -> None:
        groups = aggregate(bits, 0.4)
        starts = groups["splist"]
        sorted_rows, pops = groups["data_sorted"][starts], groups["sort_vals"][starts]
        merge(sorted_rows, groups["group_sizes"], pops, np.arange(len(starts)), 0.4, 1.5, 1, True)

    return run


def leader_picker(path: str, threads: int) -> Timed:
    from rdkit.SimDivFilters.rdSimDivPickers import LeaderPicker

    fps = bit_vectors(np.load(path))
    return lambda: {
        "picks": len(LeaderPicker().LazyBitVectorPick(fps, len(fps), 0.4, numThreads=threads))
    }


def butina(path: str, ours: bool = False, flat: bool = False) -> Timed:
    """`Butina.ClusterData` from bit vectors, or from a ready-made flat array."""
    module = importlib.import_module("chemclassix.Butina" if ours else "rdkit.ML.Cluster.Butina")
    fps = bit_vectors(np.load(path))
    triangle = np.array(distance_list(fps)) if flat else None

    def run() -> dict[str, Any]:
        if ours and not flat:
            return {"hash": hash(module.ClusterData(fps, len(fps), 0.4))}
        distances = triangle if flat else distance_list(fps)
        return {"hash": hash(module.ClusterData(distances, len(fps), 0.4, isDistData=True))}

    if ours:
        run()
    return run
