"""Compare the direct reader with RDKit on millions of inputs. Exits with 1 on any difference."""

import argparse
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random
from typing import Any

from bench import wheels
from bench.measure import print_table
from exactness import inputs
from exactness.comparison import Tally, compare
from rdkit import Chem, RDConfig, rdBase

PART = 2000
Work = tuple[str, list[str], int]


def check(work: Work) -> dict[str, Tally]:
    """A part of a set as given; with a seed, its other forms; with no molecules, ring systems."""
    name, smiles, seed = work
    if not seed:
        return {name: compare(smiles)}
    random = Random(seed)
    options: dict[str, Any] = {
        "fp_radius": random.choice([1, 2, 2, 3, 6]),
        "fp_size": random.choice([2048, 4093]),
    }
    with rdBase.BlockLogs():
        mols = [*map(Chem.MolFromSmiles, smiles)] or [
            inputs.ring_system(random) for _ in range(PART)
        ]
        right, typos = inputs.all_forms(mols, random, inputs.spellings, 4)
        blocks, bad_blocks = inputs.all_forms(mols[::8], random, inputs.blocks, 8)
    return {
        f"{name}, respelled": compare(right, **options),
        f"{name}, mistyped": compare(typos, **options),
        f"{name}, as mol blocks": compare(blocks, "molblock", **options),
        f"{name}, as mistyped mol blocks": compare(bad_blocks, "molblock", **options),
        f"{name}, salts stripped": compare(right[::6], strip_salts=True, **options),
    }


def all_work(share: float) -> Iterator[Work]:
    nci = Path(RDConfig.RDDataDir, "NCI", "first_5K.smi").read_text().splitlines()
    sets = {
        "NCI": [line.split()[0] for line in nci],
        "MoleculeACE": [one for table in wheels.molecule_ace().values() for one in table.smiles],
        "MOSES": wheels.moses(),
    }
    for name, smiles in sets.items():
        varied = Random(0).sample(smiles, min(len(smiles), int(20_000 * share)))
        given = smiles[:: round(1 / share)]
        yield from ((name, given[at : at + PART], 0) for at in range(0, len(given), PART))
        yield from ((name, varied[at : at + PART], at + 1) for at in range(0, len(varied), PART))
    yield from (("ring systems", [], seed + 1) for seed in range(int(30 * share)))


def _row(named: tuple[str, list[Tally]]) -> list[Any]:
    name, parts = named
    count, accepted = sum(one.inputs for one in parts), sum(one.accepted for one in parts)
    return [name, f"{count:,}", f"{1 - accepted / count:.2%}", sum(len(one.wrong) for one in parts)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1.0, help="do this part of the work")
    parser.add_argument("--jobs", type=int, help="all cores by default")
    given = parser.parse_args()
    compare(["C"]), compare([""], "molblock")  # compiles once, not in each worker
    tallies: dict[str, list[Tally]] = defaultdict(list)
    with ProcessPoolExecutor(given.jobs) as pool:
        for found in pool.map(check, all_work(given.share)):
            for name, tally in found.items():
                tallies[name].append(tally)
                for text in tally.wrong[:3]:
                    print(f"DIFFERS ({name}): {text!r}", flush=True)
    print_table(
        f"RDKit {rdBase.rdkitVersion}",
        ["inputs", "number", "declined", "different"],
        map(_row, tallies.items()),
    )
    fuzz = [sys.executable, "-m", "exactness.bounds", str(int(25_000 * given.share))]
    strayed = subprocess.call(
        fuzz, cwd=Path(__file__).parent, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    )
    sys.exit(bool(strayed) or any(one.wrong for parts in tallies.values() for one in parts))


if __name__ == "__main__":
    main()
