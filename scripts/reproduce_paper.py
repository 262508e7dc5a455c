"""Run the experiments of the CLASSIX paper, and print Markdown tables. See docs/paper.md."""

import argparse
from collections.abc import Callable
from pathlib import Path

from bench import datasets
from paper import manhattan, molecules, pruning, reference, synthetic


def main() -> None:
    def activity() -> datasets.Dataset:
        return datasets.activity_set(given.ki_targets)

    parts: dict[str, Callable[[], None]] = {
        "synthetic": synthetic.run,
        "pruning": lambda: pruning.run([activity(), datasets.moses().drawn(200_000)]),
        "fingerprints": lambda: molecules.run(activity()),
        "manhattan": lambda: manhattan.run(given.banknote),
        "reference": lambda: reference.run(activity()),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--ki-targets", type=Path, help="without it, MoleculeACE stands in")
    parser.add_argument(
        "--banknote", type=Path, help="UCI Banknote as CSV with a header, class last"
    )
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in given.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
