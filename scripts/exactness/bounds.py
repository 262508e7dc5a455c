"""Feeds both front ends the worst input. With NUMBA_BOUNDSCHECK=1, a stray access raises.

usage: python -m exactness.bounds ROUNDS
"""

import sys
from collections.abc import Iterator
from random import Random

from numba import config
from rdkit import Chem

from chemclassix.fingerprints.batches import Form
from chemclassix.fingerprints.direct import probes, reader
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.runtime.texts import Spans
from exactness import inputs


def largest_smiles() -> Iterator[str]:
    for size in (
        15,
        16,
        17,
        29,
        30,
        31,
        32,
        99,
        166,
        167,
        249,
        250,
        333,
        499,
        500,
        999,
        1000,
        1001,
        30_000,
    ):
        yield from ("C" * size, "C" + "(C" * size + ")" * size, "C" + "(" * size, "C." * size + "C")
        yield from ("C1" + "C" * size + "1", "C1CC1" * size, "c1ccc(cc1)" * size, "C" + "11" * size)
        yield from (
            "C" + "([H])" * size,
            "[" + "1" * size + "C]",
            "C" + "1C1" * size,
            "[C" + "@" * size,
        )
        yield "C1C2" + "C1C1C2C2" * size + "C1C2"
        yield "c1ccc2c(c1)" + "cc1c(c2)cc2c(c1)" * size + "cccc2"
        yield "".join(f"C%{label}" for label in 2 * list(range(10, min(10 + size, 100))))


def _block(smiles: str) -> str:
    mol = Chem.MolFromSmiles(smiles, sanitize=False)
    mol.UpdatePropertyCache(strict=False)
    mol.AddConformer(Chem.Conformer(mol.GetNumAtoms()))
    return str(Chem.MolToMolBlock(mol, includeStereo=False, kekulize=False))


def largest_blocks() -> Iterator[str]:
    yield from map(_block, ("C" * 999, "C1" + "C" * 997 + "C1", "C1CC1" * 249, "C" + "([H])" * 99))
    head, atom = (
        "\n\n\n{:3}{:3}  0  0  0  0  0  0  0  0999 V2000\n",
        _block("C").splitlines()[4] + "\n",
    )
    for atoms, bonds in ((999, 999), (999, 0), (2, 999), (0, 999)):
        for body in ("", "\n" * 3000, atom * atoms + "  1  2  1\n" * bonds + "M  END"):
            yield head.format(atoms, bonds) + body


def hostile(seeds: list[str], keys: str, random: Random, rounds: int) -> Iterator[bytes]:
    for seed in seeds[:4]:
        yield from (seed[:cut].encode() for cut in range(min(len(seed), 3000)))
    for _ in range(rounds):
        yield random.randbytes(random.randrange(80))
        yield "".join(random.choices(keys, k=random.randrange(40))).encode()
        text = random.choice(seeds)
        for _ in range(random.randint(1, 4)):
            text = inputs.mistyped(text or "C", random, keys)
        yield text.encode()
        data = bytearray(text.encode() or b"C")
        data[random.randrange(len(data))] = random.randrange(256)
        yield bytes(data)


def main(rounds: int) -> None:
    if not config.BOUNDSCHECK:
        sys.exit("set NUMBA_BOUNDSCHECK=1")
    random, listed = Random(0), probes.MOLECULES + probes.SALTS
    cases: list[tuple[Form, list[str], list[str], str]] = [
        ("smiles", listed, list(largest_smiles()), inputs.SMILES_KEYS),
        ("molblock", list(map(_block, listed)), list(largest_blocks()), inputs.BLOCK_KEYS),
    ]
    kinds = [Fingerprinter.checked(fp_size=9), Fingerprinter.checked("morgan", 10**6, 64, True)]
    for form, seeds, largest, keys in cases:
        records = [*map(str.encode, largest), *hostile(seeds, keys, random, rounds)]
        # One at a time, so that past a record's end is past the array's end.
        spans = (Spans.of_bytes([record]) for record in records)
        taken = sum(
            int(reader.read(kind, form, one).accepted[0]) for one in spans for kind in kinds
        )
        print(f"{form}: {len(records):,} records in bounds, {taken:,} readings accepted")


if __name__ == "__main__":
    main(int(sys.argv[1]))
