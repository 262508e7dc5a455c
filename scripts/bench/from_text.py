"""Speed from SMILES, Mols and files, against RDKit loops that only make the fingerprints."""

import tempfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from bench.datasets import Dataset, moses
from bench.measure import (
    COMMAND_LINE,
    RACE,
    Measurement,
    in_turns,
    measure,
    print_table,
    race,
    whole_process,
)
from bench.speed import THREADS, Row

LOOP = "RDKit loop (1)"
_READ = "import sys; smiles = open(sys.argv[1]).read().split()\n"
_OURS = _READ + "import chemclassix; chemclassix.cluster_molecules(smiles)"
_THEIRS = "import sys; from bench.peers import rdkit_loop; rdkit_loop(sys.argv[1])()"


@cache
def _loop(path: Path) -> Measurement:
    return whole_process(_THEIRS, path)


def smiles(activity: Dataset) -> None:
    part = moses().drawn(200_000)
    distinct = Dataset(f"distinct of {activity.name}", list(dict.fromkeys(activity.smiles)))

    def fingerprints() -> Iterator[Row]:
        for data in (part, distinct):
            ours = measure("ours.only_fingerprints", data.smi)
            work = f"{data.name} ({ours.details['rdkit'] / len(data.smiles):.2%} declined)"
            yield race(work, LOOP, measure("peers.rdkit_loop", data.smi, 1), ours)
            yield race(work, "chematic (1)", measure("peers.chematic", data.smi, 3), ours)
        sdf = part.converted(".sdf")
        yield race(
            f"{part.name}, from an SDF", LOOP, _loop(sdf), measure("ours.only_fingerprints", sdf, 3)
        )

    print_table("Fingerprints, one thread", RACE, fingerprints())

    def clusters() -> Iterator[Row]:
        both = (partial(whole_process, code, activity.smi) for code in (_THEIRS, _OURS))
        yield race(activity.name, LOOP, *in_turns(3, *both))
        yield race("MOSES", LOOP, _loop(moses().smi), whole_process(_OURS, moses().smi))
        path = activity.drawn(20_000).smi
        theirs = measure("peers.threaded_fingerprints", path, threads=THREADS)
        peer = f"`GetFingerprints` ({THREADS})"
        yield race("20,000 Mols, the call alone", peer, theirs, measure("ours.mols", path))
        for data in (activity, activity.drawn(1000)):
            with tempfile.TemporaryDirectory() as empty:
                cold = whole_process(_OURS, data.smi, env={"NUMBA_CACHE_DIR": empty})
            yield race(f"{data.name}, nothing compiled yet", LOOP, _loop(data.smi), cold)

    print_table("`cluster_molecules`, whole process", RACE, clusters())


def files() -> None:
    def rows() -> Iterator[Row]:
        with tempfile.TemporaryDirectory() as folder:
            for data, suffix in (
                (moses().drawn(20_000), ".sdf"),
                (moses().drawn(200_000), ".sdf"),
                (moses().drawn(160_000), ".csv"),
                (moses(), ".csv"),
            ):
                path, out = data.converted(suffix), Path(folder, f"out{suffix}")
                (ours,) = in_turns(
                    3, partial(whole_process, COMMAND_LINE, "cluster", path, "-o", out)
                )
                theirs = _loop(path if suffix == ".sdf" else data.smi)
                yield race(f"{data.name}, {suffix} to {suffix}", LOOP, theirs, ours)

    print_table("`chemclassix cluster`, whole process", RACE, rows())
