"""The other programs. Each gets its input in the form it likes best, outside the timing."""

import importlib
import multiprocessing
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Timed = Callable[[], dict[str, Any] | None]
# So many queries' similarities are compared between the contenders.
CHECKED = 100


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


def morgan() -> Any:
    from rdkit.Chem import rdFingerprintGenerator

    return rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=1024)


def parsed(path: str) -> list[Any]:
    from rdkit import Chem

    return [Chem.MolFromSmiles(one) for one in Path(path).read_text().split()]


def rdkit_loop(path: str) -> Timed:
    from rdkit import Chem

    make = morgan().GetFingerprint
    if path.endswith(".sdf"):
        return lambda: {"rows": len([make(mol) for mol in Chem.ForwardSDMolSupplier(path)])}
    smiles = Path(path).read_text().split()
    return lambda: {"rows": len([make(Chem.MolFromSmiles(one)) for one in smiles])}


def chematic(path: str) -> Timed:
    read, smiles = importlib.import_module("chematic").from_smiles, Path(path).read_text().split()
    return lambda: {"rows": len([read(one).rdkit_ecfp_config(2, 1024) for one in smiles])}


def threaded_fingerprints(path: str, threads: int) -> Timed:
    mols, generator = parsed(path), morgan()
    return lambda: {"rows": len(generator.GetFingerprints(mols, numThreads=threads))}


def bulk_tanimoto(path: str, queries: str, count: int) -> Timed:
    from rdkit.DataStructs import BulkTanimotoSimilarity

    library, asked = bit_vectors(np.load(path)), bit_vectors(np.load(queries)[:count])

    def run() -> dict[str, Any]:
        best = [
            np.sort(np.partition(BulkTanimotoSimilarity(one, library), -5)[-5:]) for one in asked
        ]
        return {"first": np.array(best)[:CHECKED, ::-1].ravel().round(5).tolist()}

    return run


def fpsim2(path: str, queries: str, count: int, threads: int) -> Timed:
    stored = Path(path).with_suffix(".h5")
    if not stored.exists():
        numbered = [[one, n] for n, one in enumerate(Path(path).read_text().split(), 1)]
        kind = {"radius": 2, "fpSize": 1024}
        importlib.import_module("FPSim2.io").create_db_file(
            numbered, str(stored), "smiles", "Morgan", kind
        )
    engine = importlib.import_module("FPSim2").FPSim2Engine(str(stored))
    asked = bit_vectors(np.load(queries)[:count])
    return lambda: {"rows": sum(len(engine.top_k(q, 5, 0.0, n_workers=threads)) for q in asked)}


def maxmin(path: str, count: int) -> Timed:
    from rdkit.SimDivFilters.rdSimDivPickers import MaxMinPicker

    fps = bit_vectors(np.load(path))
    return lambda: {"picks": len(MaxMinPicker().LazyBitVectorPick(fps, len(fps), count, seed=0))}


def _lay_out(smiles: str) -> None:
    from rdkit import Chem
    from rdkit.Chem import rdDepictor

    rdDepictor.Compute2DCoords(Chem.MolFromSmiles(smiles))


def coordinates(path: str, processes: int) -> Timed:
    smiles = Path(path).read_text().split()

    def run() -> None:
        with multiprocessing.Pool(processes) as pool:
            pool.map(_lay_out, smiles, 500)

    return run
