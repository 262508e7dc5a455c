"""A large library from building blocks: MOSES molecules cut in two, and the halves swapped."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from rdkit import Chem
from rdkit.Chem import BRICS

from chemclassix import fingerprint_molecules

PARENTS, AT_ONCE = 100_000, 500_000
# As in MOSES.
FEWEST_ATOMS, MOST_ATOMS = 18, 26
_RING_DIGIT = re.compile(r"(\[[^\]]*\])|(\d)")


class Halves(NamedTuple):
    # A SMILES with a star, not at its start; and a SMILES to put there.
    head: str
    tail: str
    head_atoms: int
    tail_atoms: int


def _cut(smiles: str, random: np.random.Generator) -> tuple[tuple[str, str], Halves] | None:
    """At one of its BRICS bonds; with the kind of that bond."""
    mol = Chem.MolFromSmiles(smiles)
    bonds = [one for one in BRICS.FindBRICSBonds(mol) if one[1][0][0] != "7"]  # not double ones
    if not bonds:
        return None
    ends, kind = bonds[random.integers(len(bonds))]
    bond = mol.GetBondBetweenAtoms(*ends).GetIdx()
    atoms: list[tuple[int, ...]] = []
    cut = Chem.FragmentOnBonds(mol, [bond], dummyLabels=[(0, 0)])
    parts = Chem.GetMolFrags(cut, asMols=True, fragsMolAtomMapping=atoms)
    head, tail = parts if ends[0] in atoms[0] else parts[::-1]
    behind = Chem.MolToSmiles(tail, rootedAtAtom=tail.GetNumAtoms() - 1)[1:]
    behind = _RING_DIGIT.sub(lambda found: found[1] or f"%1{found[2]}", behind)
    ahead = Chem.MolToSmiles(head, rootedAtAtom=0)
    return kind, Halves(ahead, behind, head.GetNumAtoms() - 1, tail.GetNumAtoms() - 1)


def library(parents: Sequence[str], count: int) -> Iterator[tuple[list[str], np.ndarray]]:
    """SMILES and packed rows, in parts. No two have the same bits, so no two are one molecule."""
    random = np.random.default_rng(0)
    by_kind = defaultdict(list)
    for at in random.permutation(len(parents))[:PARENTS]:
        if cut := _cut(parents[at], random):
            by_kind[cut[0]].append(cut[1])
    halves = [one for some in by_kind.values() for one in some]
    sizes = np.array([len(some) for some in by_kind.values()])
    firsts, choices = np.repeat(sizes.cumsum() - sizes, sizes), np.repeat(sizes, sizes)
    head_atoms, tail_atoms = np.array([one[2:] for one in halves]).T
    seen: set[int] = set()
    while len(seen) < count:
        heads = random.integers(len(halves), size=AT_ONCE)
        tails = firsts[heads] + random.integers(choices[heads])
        atoms = head_atoms[heads] + tail_atoms[tails]
        fitting = (atoms >= FEWEST_ATOMS) & (atoms <= MOST_ATOMS)
        pairs = zip(heads[fitting].tolist(), tails[fitting].tolist(), strict=True)
        smiles = [halves[a].head.replace("*", halves[b].tail) for a, b in pairs]
        packed = fingerprint_molecules(smiles, on_invalid="raise").packed
        new = []
        for at, row in enumerate(packed):
            if (
                len(seen) < count
                and (key := int.from_bytes(blake2b(row.data, digest_size=8).digest())) not in seen
            ):
                seen.add(key)
                new.append(at)
        yield [smiles[at] for at in new], packed[new]
