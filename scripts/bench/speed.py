"""Speed from fingerprints: the peers, other settings, the kernel, and growth."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from bench.datasets import Dataset, enumerated, moses
from bench.measure import (
    COMMAND_LINE,
    RACE,
    Measurement,
    in_turns,
    measure,
    print_table,
    race,
    seconds,
    times,
    whole_process,
)
from chemclassix.runtime.runners import worker_count

OURS = "ours.fingerprints"
THREADS = worker_count(None)
Row = list[Any]


@cache
def bitbirch(path: Path) -> Measurement:
    return measure("peers.bitbirch", path, 3)


def peers(activity: Dataset) -> None:
    def rows() -> Iterator[Row]:
        path, ours = activity.npy(), measure(OURS, activity.npy(), 15)
        yield race(activity.name, "BitBIRCH-Lean (1)", bitbirch(path), ours)
        for name in ("Python", "compiled"):
            theirs = measure("peers.classix", path, 1, compiled=name == "compiled")
            yield race(activity.name, f"classixclustering, {name} (1)", theirs, ours)
        theirs = measure("peers.leader_picker", path, 1, threads=THREADS)
        yield race(activity.name, f"RDKit `LeaderPicker` ({THREADS})", theirs, ours)
        for size, flat in ((20_000, False), (5000, True)):
            part = activity.drawn(size)
            theirs = measure("peers.butina", part.npy(), 1, flat=flat)
            if not flat:
                yield race(part.name, "RDKit Butina (1)", theirs, measure(OURS, part.npy(), 15))
            same = measure("peers.butina", part.npy(), flat=flat, ours=True)
            if same.details != theirs.details:
                raise RuntimeError("our Butina differs from RDKit's")
            form = "a flat array" if flat else "bit vectors"
            yield race(f"{part.name}, our `Butina` from {form}", "RDKit Butina (1)", theirs, same)

    print_table("Against the peers", RACE, rows())


def growth(plot: Path | None) -> None:
    sets = [moses().drawn(size) for size in (20_000, 200_000)] + [moses()]
    paths, sizes = [data.npy() for data in sets], [len(data.smiles) for data in sets]
    lines = {
        f'method="{method}"': [measure(OURS, path, 3, method=method) for path in paths]
        for method in ("classix", "series", "butina")
    }
    theirs = list(map(bitbirch, paths))
    rows = (
        race(f"{data.name}, `{method}`", "BitBIRCH-Lean (1)", theirs[at], runs[at])
        for method, runs in lines.items()
        for at, data in enumerate(sets)
    )
    print_table("Growth", RACE, rows)
    if plot:
        _plot(plot, sizes, lines | {"BitBIRCH-Lean": theirs})


def ten_million() -> None:
    """Ours comes first; BitBIRCH-Lean then takes a quarter of an hour."""
    smi, npy = enumerated(10_000_000)
    runs = {"MOSES": measure(OURS, moses().npy(), 1, described=True)}
    for size in (1_000_000, len(moses().smiles), 3_000_000, 10_000_000):
        runs[f"{size:,} enumerated"] = ours = measure(OURS, npy, 1, first=size, described=True)
    stages = ["aggregate", "merge"]
    rows = (
        [
            name,
            run,
            *(seconds(run.details["seconds"][stage]) for stage in stages),
            f"{run.details['groups'] / run.details['inputs']:.3f}",
            f"{run.details['links'] / run.details['groups']:.0f}",
        ]
        for name, run in runs.items()
    )
    header = ["data", "ours", *stages, "groups per molecule", "links per group"]
    print_table("To ten million, from fingerprints", header, rows)
    with tempfile.TemporaryDirectory(dir=npy.parent) as folder:
        table, saved = Path(folder, "out.parquet"), Path(folder, "saved")
        whole = whole_process(COMMAND_LINE, "cluster", smi, "-o", table, "--save", saved)
        figures = {"`cluster`, from .smi.gz to Parquet, with `--save`": str(whole)}
        for ids in ((), ("E00000007",), ("E00000007", "E09999999")):
            took = whole_process(COMMAND_LINE, "explain", saved, *ids).seconds
            figures[f"`explain` with {len(ids)} ids"] = seconds(took)
        figures["the saved file"] = f"{saved.stat().st_size / 1e6:,.0f} MB"
    print_table("Ten million, whole process", ["command", "measured"], figures.items())
    row = race("10,000,000 enumerated", "BitBIRCH-Lean (1)", bitbirch(npy), ours)
    print_table("Ten million against the peer", RACE, [row])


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

    def rows() -> Iterator[Row]:
        usual = measure(OURS, data.npy())
        yield [data.name, usual, "1.00"]
        cases: dict[str, dict[str, Any]] = {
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
            run = measure(OURS, options.pop("path", data.npy()), 2, **options)
            yield [name, run, f"{run.seconds / usual.seconds:.2f}"]

    print_table("Other settings", ["case", "ours", "time against the first row"], rows())


def kernel(activity: Dataset) -> None:
    data = moses().drawn(200_000)
    path = data.npy()

    def took(contender: str, **options: Any) -> Callable[[], Measurement]:
        return lambda: measure(contender, path, 3, **options)

    one = measure("kernel.all_pairs", path, 1, threads=1).details

    def rows() -> Iterator[Row]:
        for kind in ("morgan", "rdkit", "maccs"):
            plain = measure("kernel.row_wise", activity.npy(kind), 1)
            sliced = measure("kernel.all_pairs", activity.npy(kind), 3, threads=1)
            if plain.details["found"] != sliced.details["found"]:
                raise RuntimeError("the row-wise search finds other pairs")
            work = f"all pairs, {activity.name}, {kind}, 1 thread"
            yield race(work, "row-wise pop-count (1)", plain, sliced)

    print_table("The kernel", RACE, rows())

    def side_by_side() -> Measurement:
        with ThreadPoolExecutor(2) as pool:
            first, second = pool.map(lambda _: took(OURS, n_jobs=1)(), range(2))
        return replace(first, seconds=(first.seconds + second.seconds) / 2)

    contenders = took("kernel.all_pairs", threads=1), took(OURS, n_jobs=1), took(OURS, n_jobs=2)
    scan, alone, together, separate = (
        one.seconds for one in in_turns(3, *contenders, side_by_side)
    )
    figures = {
        "all pairs within 0.4, one thread": f"{one['asked'] / scan / 1e9:.0f} G pairs/s",
        "two threads against one": times(alone / together),
        "two separate one-thread runs at once, against one": times(2 * alone / separate),
    }
    print_table(f"Threads, {data.name}", ["what", "measured"], figures.items())
