"""What explanations, cores, the map, the report and Dask cost."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bench.datasets import Dataset, moses
from bench.measure import (
    RACE,
    Measurement,
    in_turns,
    measure,
    print_table,
    race,
    seconds,
)
from bench.speed import THREADS
from chemclassix import cluster_molecules


def explanations(activity: Dataset) -> None:
    def rows() -> Iterator[list[Any]]:
        million = moses().drawn(1_000_000)
        for data, guard in ((activity, True), (million, True), (million, False)):
            spent = measure("ours.explanations", data.npy(), 1, chain_guard=guard).details
            yield [data.name + ", unguarded" * (not guard), *map(seconds, spent.values())]

    header = ["data", "slowest `explain(i)`", "slowest `explain(i, j)`", "`to_frame()`"]
    print_table("Explanations", header, rows())


def views(series: list[Dataset]) -> None:
    def cores() -> Iterator[list[Any]]:
        for data in series:
            clusters, began = cluster_molecules(data.smiles), time.perf_counter()
            good = clusters.summary(20).core_is_good.sum()
            yield [data.name, good, seconds(time.perf_counter() - began)]

    print_table("Good cores among the 20 largest clusters", ["data", "good", "time"], cores())
    with tempfile.TemporaryDirectory() as folder:
        page, data = Path(folder, "report.html"), moses().drawn(50_000)
        theirs, ours = in_turns(
            3,
            lambda: measure("peers.coordinates", data.smi, 1, processes=THREADS),
            lambda: measure("ours.report", data.smi, 1, out=str(page)),
        )
        work = f"the report, {data.name}, {page.stat().st_size / 1e6:.1f} MB, no map"
    print_table("The report", RACE, [race(work, f"RDKit's coordinates ({THREADS})", theirs, ours)])
    print(f"\nThe map of {data.name}: {measure('ours.embedding', data.smi, 1)}.")


def dask() -> None:
    sets = moses().drawn(400_000), moses()
    local = measure("ours.on_dask", sets[1].smi, 1, workers=0)
    count = len(sets[1].smiles)

    def rows() -> Iterator[list[Any]]:
        yield ["none", local, "", "", ""]
        for workers in (2, 4, 8):
            runs[workers] = run = measure("ours.on_dask", sets[1].smi, 1, workers=workers)
            if run.details["hash"] != local.details["hash"]:
                raise RuntimeError("the result on Dask differs from the local one")
            own, theirs = run.details["driver"], run.details["workers"]
            yield [
                workers,
                run,
                f"{run.details['worker']:,.0f} MB",
                f"{run.details['bytes'] / count:,.0f}",
                f"{seconds(own)} of {seconds(own + theirs)}, {own / (own + theirs):.0%}",
            ]

    runs: dict[int, Measurement] = {}
    header = ["workers", "driver", "largest worker", "bytes sent per molecule", "driver's CPU time"]
    print_table("Dask on loopback, MOSES from a file of SMILES", header, rows())
    added = runs[2].megabytes - measure("ours.on_dask", sets[0].smi, 1, workers=2).megabytes
    print(f"\nThe driver grows by {added * 1e6 / (count - 400_000):.0f} bytes per molecule.")
