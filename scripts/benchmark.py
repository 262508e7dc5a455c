"""Measure speed, memory and quality beside the peers, and print Markdown tables.

All suites take about half an hour on two cores. RDKit's Butina in `peers` needs 18 GB of memory.
"""

import argparse
import platform
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from bench import datasets, features, quality, speed


def main() -> None:
    def activity() -> datasets.Dataset:
        return datasets.activity_set(given.ki_targets)

    def qualities() -> None:
        if given.patent_series:
            quality.table(datasets.patent_series(given.patent_series))
        quality.table(activity())

    suites: dict[str, Callable[[], None]] = {
        "peers": lambda: speed.peers(activity()),
        "smiles": lambda: speed.from_smiles(activity()),
        "growth": lambda: speed.growth(given.plot),
        "cliffs": speed.cliffs,
        "kernel": lambda: speed.kernel(activity(), given.reference_kernel),
        "explanations": lambda: features.explanations(activity()),
        "files": features.sd_files,
        "dask": features.dask,
        "quality": qualities,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(suites)}; all by default")
    parser.add_argument("--ki-targets", type=Path, help="without it, MoleculeACE stands in")
    parser.add_argument("--patent-series", type=Path, help="a second set for `quality`")
    parser.add_argument("--reference-kernel", type=Path, help="a script for `kernel` to race")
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
