"""The speed tables: targets against peers, cliffs, the kernel's limit, and growth."""

import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from bench.datasets import Dataset, moses
from bench.measure import Measurement, measure, print_table, seconds, times, whole_process
from chemclassix.runtime.runners import worker_count

OURS = "ours.fingerprints"
THREADS = worker_count(None)
Row = list[Any]

_READ = "import sys; smiles = open(sys.argv[1]).read().split()\n"
_OUR_PROCESS = _READ + "import chemclassix; chemclassix.cluster_molecules(smiles)"
_RDKIT_LOOP = _READ + (
    "from rdkit import Chem; from rdkit.Chem import rdFingerprintGenerator as generators\n"
    "morgan = generators.GetMorganGenerator(radius=2, fpSize=1024)\n"
    "fps = [morgan.GetFingerprint(Chem.MolFromSmiles(one)) for one in smiles]"
)


def in_turns(rounds: int, *contenders: Callable[[], float]) -> list[float]:
    """Medians of alternating runs, so that a busy minute on the machine hits all alike."""
    runs = [[contender() for contender in contenders] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def _row(
    data: str, peer: str, theirs: Measurement | float, ours: Measurement | float, target: Any
) -> Row:
    shown = (side if isinstance(side, Measurement) else seconds(side) for side in (theirs, ours))
    slow, fast = (
        side.seconds if isinstance(side, Measurement) else side for side in (theirs, ours)
    )
    return [data, peer, *shown, times(slow / fast), target]


_HEADER = ["data", "peer (threads)", "peer", "ours", "times faster", "target"]


def peers(activity: Dataset) -> None:
    def rows() -> Iterator[Row]:
        path, ours = activity.npy(), measure(OURS, activity.npy(), 15)
        yield _row(activity.name, "BitBIRCH-Lean (1)", measure("peers.bitbirch", path), ours, 8)
        for name, target in (("Python", 200), ("compiled", 80)):
            theirs = measure("peers.classix", path, compiled=name == "compiled")
            yield _row(activity.name, f"classixclustering, {name} (1)", theirs, ours, target)
        theirs = measure("peers.leader_picker", path, 3, threads=THREADS)
        yield _row(activity.name, f"RDKit `LeaderPicker` ({THREADS})", theirs, ours, 40)
        for size, flat, target in ((20_000, False, 300), (5000, True, 5)):
            part = activity.drawn(size)
            theirs = measure("peers.butina", part.npy(), 3, flat=flat)
            if not flat:
                yield _row(
                    part.name, "RDKit Butina (1)", theirs, measure(OURS, part.npy(), 15), "1,000"
                )
            same = measure("peers.butina", part.npy(), flat=flat, ours=True)
            if same.details != theirs.details:
                raise RuntimeError("our Butina differs from RDKit's")
            form = "a flat array" if flat else "bit vectors"
            yield _row(
                f"{part.name}, our `Butina` from {form}", "RDKit Butina (1)", theirs, same, target
            )

    print_table("Against the peers", _HEADER, rows())


def from_smiles(activity: Dataset) -> None:
    def process(code: str, path: Path = activity.smi, **env: str) -> Callable[[], float]:
        return lambda: whole_process("-c", code, path, env=env)

    process(_OUR_PROCESS)()
    theirs, ours = in_turns(7, process(_RDKIT_LOOP), process(_OUR_PROCESS))
    row = _row(activity.name, "an RDKit loop that only fingerprints (1)", theirs, ours, 2)
    print_table("From SMILES, whole process", _HEADER, [row])
    with tempfile.TemporaryDirectory() as empty:
        cold = process(_OUR_PROCESS, NUMBA_CACHE_DIR=empty)()
        small = process(_OUR_PROCESS, activity.drawn(1000).smi, NUMBA_CACHE_DIR=f"{empty}/none")()
    print(f"\nWith no kernel cache: {seconds(cold)}; and for 1,000 SMILES {seconds(small)}.")


def growth(plot: Path | None) -> None:
    sets = [moses().drawn(size) for size in (16_000, 160_000, 200_000)] + [moses()]
    ours = [measure(OURS, data.npy(), 3) for data in sets]
    theirs = [measure("peers.bitbirch", data.npy(), 3) for data in sets]
    butina = [measure(OURS, data.npy(), 3, method="butina") for data in sets]
    rows = [
        _row(data.name, "BitBIRCH-Lean (1)", peer, own, target)
        for data, target, peer, own in zip(sets, ("", "", 5, 2.5), theirs, ours, strict=True)
    ]
    rows.append(_row('MOSES, `method="butina"`', "BitBIRCH-Lean (1)", theirs[-1], butina[-1], 1))
    print_table("Growth", _HEADER, rows)
    stages = ["sort", "aggregate", "merge", "result"]
    spent = (
        [d.name, *(seconds(m.details["seconds"][s]) for s in stages)]
        for d, m in zip(sets, ours, strict=True)
    )
    print_table("Time per stage", ["data", *stages], spent)
    if plot:
        lines = {
            "ChemCLASSIX": ours,
            'ChemCLASSIX, method="butina"': butina,
            "BitBIRCH-Lean": theirs,
        }
        _plot(plot, [len(data.smiles) for data in sets], lines)


def _plot(path: Path, sizes: list[int], lines: dict[str, list[Measurement]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6, 3.8), layout="constrained")
    ax = figure.subplots()
    for label, runs in lines.items():
        ax.loglog(sizes, [run.seconds for run in runs], marker="o", label=label)
    ax.set(xlabel="MOSES molecules", ylabel="Seconds, from fingerprints")
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=110)


def cliffs() -> None:
    data = moses().drawn(200_000)
    avx2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
    measure(OURS, data.npy(), 1, avx2)  # so that compiling does not count towards its memory

    def rows() -> Iterator[Row]:
        usual = measure(OURS, data.npy())
        yield [data.name, usual, "1.00"]
        cases: dict[str, dict[str, Any]] = {
            "AVX2 only": {"env": avx2},
            "2048 bits": {"path": data.npy(size=2048)},
            "RDKit path fingerprint, 2048 bits": {"path": data.npy("rdkit")},
            "MACCS keys": {"path": data.npy("maccs")},
            "MACCS keys, radius 0.15": {"path": data.npy("maccs"), "radius": 0.15},
            **{
                f"radius {radius}": {"radius": radius} for radius in (0.2, 0.3, 0.45, 0.5, 0.6, 0.7)
            },
            "radius 0.45, `merge_scale=1.8`": {"radius": 0.45, "merge_scale": 1.8},
            "`chain_guard=False`": {"chain_guard": False},
            "`min_pts=50`": {"min_pts": 50},
            "200,000 copies of one molecule": {"copies": 200_000},
        }
        for name, options in cases.items():
            run = measure(OURS, options.pop("path", data.npy()), 3, **options)
            if name == "AVX2 only" and run.details["hash"] != usual.details["hash"]:
                raise RuntimeError("the result depends on the instruction set")
            yield [name, run, f"{run.seconds / usual.seconds:.2f}"]

    print_table("Other settings", ["case", "ours", "time against the first row"], rows())


def kernel(activity: Dataset, sketch: Path | None) -> None:
    data = moses().drawn(200_000)
    path = data.npy()

    def took(contender: str, **options: Any) -> Callable[[], float]:
        return lambda: measure(contender, path, 3, **options).seconds

    one = measure("kernel.all_pairs", path, 1, threads=1).details

    def sketched() -> float:
        printed = subprocess.check_output(
            [sys.executable, str(sketch), path, "0.4", "--no-rowwise"], text=True
        )
        runs = re.findall(r"(\d+) pairs, ([\d.]+) s", printed)
        if {int(pairs) for pairs, _ in runs} != {one["found"]}:
            raise RuntimeError("the reference kernel finds other pairs")
        return min(float(spent) for _, spent in runs)

    def rows() -> Iterator[Row]:
        if sketch:
            theirs, ours = in_turns(3, sketched, took("kernel.all_pairs", threads=THREADS))
            yield _row(
                f"all pairs within 0.4, {data.name}",
                f"reference kernel ({THREADS})",
                theirs,
                ours,
                1.3,
            )
        for kind in ("morgan", "rdkit", "maccs"):
            plain = measure("kernel.row_wise", activity.npy(kind), 3)
            sliced = measure("kernel.all_pairs", activity.npy(kind), 3, threads=1)
            if plain.details["found"] != sliced.details["found"]:
                raise RuntimeError("the row-wise search finds other pairs")
            yield _row(
                f"all pairs, {activity.name}, {kind}, 1 thread",
                "row-wise pop-count (1)",
                plain.seconds,
                sliced.seconds,
                1,
            )

    print_table("The kernel", _HEADER, rows())

    def side_by_side() -> float:
        with ThreadPoolExecutor(2) as pool:
            return statistics.mean(pool.map(lambda _: took(OURS, n_jobs=1)(), range(2)))

    in_l1, adders, scan, alone, together, separate = in_turns(
        9,
        took("kernel.adders", columns=256),
        took("kernel.adders", columns=1024),
        took("kernel.all_pairs", threads=1),
        took(OURS, n_jobs=1),
        took(OURS, n_jobs=2),
        side_by_side,
    )
    columns = measure("kernel.adders", path, 1, columns=1024).details["columns"]
    figures = {
        "the adders alone, on a 16 kB tile": f"{columns / in_l1 / 1e9:.2f} G columns/s",
        "the adders alone, on a 64 kB tile": f"{columns / adders / 1e9:.2f} G columns/s",
        "our whole search": f"{one['columns'] / scan / 1e9:.2f} G columns/s",
        "the same in pairs": f"{one['asked'] / scan / 1e9:.0f} G pairs/s",
        "columns per query and tile": f"{512 * one['columns'] / one['in_window']:.1f}",
        "two threads against one (target 1.6)": times(alone / together),
        "two separate one-thread runs at once, against one": times(2 * alone / separate),
    }
    print_table(f"The machine's limit, {data.name}", ["what", "measured"], figures.items())
