"""What explanations, reports, SD files and Dask cost."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bench.datasets import Dataset, moses
from bench.measure import measure, print_table, seconds, times, whole_process


def explanations(activity: Dataset) -> None:
    def rows() -> Iterator[list[Any]]:
        million = moses().drawn(1_000_000)
        for data, guard in ((activity, True), (million, True), (million, False)):
            spent = measure("ours.explanations", data.npy(), 1, chain_guard=guard).details
            yield [data.name + ", unguarded" * (not guard), *map(seconds, spent.values())]

    header = ["data", "slowest `explain(i)`", "slowest `explain(i, j)`", "`to_frame()`"]
    print_table("Explanations", header, rows())
    with tempfile.TemporaryDirectory() as folder:
        page, data = Path(folder, "report.html"), moses().drawn(50_000)
        spent = measure("ours.report", data.smi, 1, out=str(page)).seconds
        print(
            f"\nThe report for {data.name}: {seconds(spent)}, {page.stat().st_size / 1e6:.1f} MB."
        )


def sd_files() -> None:
    def rows() -> Iterator[list[Any]]:
        for count in (50_000, 500_000):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "library.sdf")
                whole_process("-m", "chemclassix", "cluster", moses().drawn(count).smi, "-o", path)
                size, run = path.stat().st_size, measure("ours.annotate_sdf", path, 1)
            spent = [seconds(run.details["seconds"][stage]) for stage in ("fingerprint", "write")]
            yield [f"{count:,}", f"{size / 1e6:,.0f} MB", *spent, run]

    print_table(
        "Annotating an SDF in place", ["records", "file", "reading", "writing", "in all"], rows()
    )


def dask() -> None:
    small, data = moses().drawn(100_000), moses().drawn(500_000)
    turns = [[measure("ours.smiles", data.smi, 1, workers=n) for n in (0, 2)] for _ in range(3)]
    local, remote = (
        sorted(runs, key=lambda run: run.seconds)[1] for runs in zip(*turns, strict=True)
    )
    if local.details["hash"] != remote.details["hash"]:
        raise RuntimeError("the result on Dask differs from the local one")
    less = measure("ours.smiles", small.smi, 1, workers=2)
    count, spent = len(data.smiles), remote.details["seconds"]
    searching = spent["aggregate"] + spent["merge"]
    added = (remote.megabytes - less.megabytes) * 1e6

    def power(name: str) -> float:
        return math.log(remote.details[name] / less.details[name], count / len(small.smiles))

    figures = {
        "local": local,
        "two one-thread workers": remote,
        "time against local (target: at most 1.5)": times(remote.seconds / local.seconds),
        "parsing, per worker": f"{count / spent['fingerprint'] / 2:,.0f} molecules/s",
        "search, per worker": f"{remote.details['pairs'] / searching / 2e9:.1f} G pairs/s",
        "pairs searched": f"{remote.details['pairs']:.2g}, growing as n^{power('pairs'):.2f}",
        "pairs found": f"{remote.details['within']:.2g}, growing as n^{power('within'):.2f}",
        "bytes on the network": f"{remote.details['bytes'] / count:,.0f} per molecule",
        "driver memory": f"{added / (count - len(small.smiles)):,.0f} bytes per molecule",
        "driver and scheduler CPU": f"{seconds(remote.details['driver'])}, "
        f"{remote.details['driver'] / (2 * remote.seconds):.0%} of both cores' time",
    }
    print_table(f"Dask, {data.name} from SMILES", ["what", "measured"], figures.items())
