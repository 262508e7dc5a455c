"""Measure speed, memory and quality beside the peers, and print Markdown tables.

All suites take over an hour on two cores. RDKit's Butina in `peers` needs 18 GB of memory.
"""

import argparse
import platform
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from bench import datasets, features, from_text, quality, speed, tasks


def main() -> None:
    def activity() -> datasets.Dataset:
        return datasets.activity_set(given.ki_targets)

    def series() -> list[datasets.Dataset]:
        paths = filter(None, (given.patent_series, given.paper_series))
        return list(map(datasets.series, paths)) or [activity()]

    def qualities() -> None:
        for data in {data.name: data for data in (*series(), activity())}.values():
            quality.table(data)

    suites: dict[str, Callable[[], None]] = {
        "smiles": lambda: from_text.smiles(activity()),
        "files": from_text.files,
        "peers": lambda: speed.peers(activity()),
        "growth": lambda: speed.growth(given.plot),
        "cliffs": speed.cliffs,
        "kernel": lambda: speed.kernel(activity()),
        "tasks": tasks.speeds,
        "drift": lambda: tasks.drift(series()),
        "leaks": tasks.leaks,
        "explanations": lambda: features.explanations(activity()),
        "views": lambda: features.views(series()),
        "dask": features.dask,
        "quality": qualities,
        "radii": lambda: quality.radii(series()),
        "ten-million": speed.ten_million,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(suites)}; all by default")
    parser.add_argument("--ki-targets", type=Path, help="without it, MoleculeACE stands in")
    for name in ("patent", "paper"):
        parser.add_argument(f"--{name}-series", type=Path, help="a set of known chemical series")
    parser.add_argument("--plot", type=Path, help="where `growth` saves its plot")
    given = parser.parse_args()
    if unknown := set(given.suites) - set(suites):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    packages = ", ".join(f"{name} {version(name)}" for name in ("rdkit", "numba", "numpy"))
    machine = f"{platform.machine()}, {speed.THREADS} cores"
    print(f"{machine}, Python {platform.python_version()}, {packages}")
    for name in given.suites or suites:
        suites[name]()


if __name__ == "__main__":
    main()
