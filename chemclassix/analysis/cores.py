"""The core that most of a set of molecules share: connected, and of whole rings.

It is grown on a few of the molecules, a ring or a chain atom at a time. The search is bounded by
steps, not by time, so the result is the same on every machine.
"""

import heapq
import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rdkit import Chem, rdBase

LEAST_SHARE = 0.75
# A good core has this share of the median molecule's atoms.
GOOD_SIZE = 0.4
# The molecules that guide the search, those that it grows on, and the parts tried on each.
GUIDES, SEEDS, STEPS = 32, 4, 120
LARGEST_SEED = 150
_BONDS = {Chem.BondType.SINGLE: "-", Chem.BondType.DOUBLE: "=", Chem.BondType.TRIPLE: "#"}

Atoms = frozenset[int]


class Core(NamedTuple):
    smarts: str
    smiles: str
    share: float
    is_good: bool


class Seed:
    """One molecule as parts. With `any_ring_atom`, a ring matches whatever its elements."""

    def __init__(self, mol: Chem.Mol, any_ring_atom: bool = False) -> None:
        self.mol, info = mol, mol.GetRingInfo()
        atoms = [mol.GetAtomWithIdx(at) for at in range(mol.GetNumAtoms())]
        bonds = [mol.GetBondWithIdx(at) for at in range(mol.GetNumBonds())]
        self._near = [{other.GetIdx() for other in atom.GetNeighbors()} for atom in atoms]
        ring_atom = "[R]" if any_ring_atom else "[#{}&R]"
        self._atom_symbols = [
            (ring_atom if atom.IsInRing() else "[#{}&!R]").format(atom.GetAtomicNum())
            for atom in atoms
        ]
        # Two molecules are compared this way; a methyl must not pass for the carbon of an acid.
        for at, atom in enumerate(atoms if any_ring_atom else ()):
            if not atom.IsInRing():
                self._atom_symbols[at] = f"[#{atom.GetAtomicNum()}&!R&X{atom.GetTotalDegree()}]"
        self._bond_symbols = [
            ":"
            if bond.GetIsAromatic()
            else _BONDS.get(bond.GetBondType(), "~") + ("&@" if bond.IsInRing() else "&!@")
            for bond in bonds
        ]
        self._chain_bonds = {
            bond.GetIdx(): frozenset((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()))
            for bond in bonds
            if not bond.IsInRing()
        }
        # The oxygen of a carbonyl or a nitro group belongs to its neighbour.
        owner = {
            atom.GetIdx(): atom.GetNeighbors()[0].GetIdx()
            for atom in atoms
            if atom.GetDegree() == 1 < atom.GetNeighbors()[0].GetDegree()
            and (atom.GetFormalCharge() or atom.GetBonds()[0].GetBondTypeAsDouble() > 1)
        }
        self._rings = list(zip(map(frozenset, info.AtomRings()), info.BondRings(), strict=True))
        chain = [
            frozenset([a.GetIdx()]) for a in atoms if not a.IsInRing() and a.GetIdx() not in owner
        ]
        self.parts = [
            part | {atom for atom, own in owner.items() if own in part}
            for part in (*(ring for ring, _ in self._rings), *chain)
        ]
        self._reach = [
            part.union(*(ends for ends in self._chain_bonds.values() if ends & part))
            for part in self.parts
        ]
        # A molecule that is mostly chain may share nothing else.
        self.starts = (
            self.parts[: len(self._rings)]
            + self.parts[len(self._rings) :][1::4] * (2 * len(chain) > len(atoms))
            or self.parts[:1]
        )

    def beside(self, atoms: Atoms) -> list[Atoms]:
        """The one with most behind it comes first: once it is in place, it may rule out others."""
        pairs = zip(self.parts, self._reach, strict=True)
        parts = [part for part, reach in pairs if reach & atoms and not part <= atoms]
        return sorted(parts, key=lambda part: -self._behind(part, atoms))

    def _behind(self, part: Atoms, atoms: Atoms) -> int:
        seen = set(atoms | part)
        reached = list(part - atoms)
        for atom in reached:
            reached += (new := self._near[atom] - seen)
            seen |= new
        return len(reached)

    def _bonds(self, atoms: Atoms) -> list[int]:
        in_rings = {bond for ring, bonds in self._rings if ring <= atoms for bond in bonds}
        return [*in_rings, *(bond for bond, ends in self._chain_bonds.items() if ends <= atoms)]

    def smarts(self, atoms: Atoms) -> str:
        symbols = self._atom_symbols, self._bond_symbols
        return Chem.MolFragmentToSmiles(
            self.mol, sorted(atoms), self._bonds(atoms) or None, *symbols, False, canonical=False
        )

    def smiles(self, atoms: Atoms) -> str:
        """With hydrogens where the rest was.

        Where that would cost a ring its aromaticity, stars stand for the rest of its ring system.
        """
        plain = self._piece(atoms, self._bonds(atoms), frozenset())
        if plain and self.mol.HasSubstructMatch(plain):
            return Chem.MolToSmiles(plain)
        whole, is_aromatic = atoms, [atom.GetIsAromatic() for atom in self.mol.GetAtoms()]
        for _ in self._rings:
            for ring, _ in self._rings:
                if len(ring & whole) > 1 and all(is_aromatic[at] for at in ring):
                    whole |= ring
        starred = self._piece(whole, self._bonds(whole), whole - atoms)
        return (
            Chem.MolToSmiles(starred)
            if starred
            else Chem.MolFragmentToSmiles(self.mol, sorted(atoms))
        )

    def _piece(self, atoms: Atoms, bonds: list[int], stars: Atoms) -> Chem.Mol | None:
        piece = Chem.RWMol(self.mol)
        Chem.RemoveStereochemistry(piece)
        for atom in map(piece.GetAtomWithIdx, atoms):
            lost = (bond for bond in atom.GetBonds() if bond.GetIdx() not in bonds)
            hydrogens = atom.GetTotalNumHs() + sum(int(bond.GetBondTypeAsDouble()) for bond in lost)
            if atom.GetIdx() in stars:
                hydrogens = 0
                atom.SetAtomicNum(0)
                atom.SetFormalCharge(0)
            atom.SetNumExplicitHs(hydrogens)
            atom.SetNoImplicit(True)
            atom.SetAtomMapNum(0)
            atom.SetIsotope(0)
        return Chem.MolFromSmiles(Chem.MolFragmentToSmiles(piece, sorted(atoms), bonds or None))


def grown(
    seed: Seed, guides: Sequence[Chem.Mol], needed: int, steps: int = STEPS
) -> dict[Atoms, int]:
    """Pieces of the seed that at least `needed` guides have, and how many do."""
    found: dict[Atoms, int] = {}
    tried: dict[Atoms, list[Chem.Mol]] = {}

    def having(atoms: Atoms, among: Sequence[Chem.Mol]) -> list[Chem.Mol]:
        if atoms not in tried:
            pattern, spare = Chem.MolFromSmarts(seed.smarts(atoms)), len(among) - needed
            tried[atoms] = kept = []
            for mol in among:
                if mol.HasSubstructMatch(pattern):
                    kept.append(mol)
                elif (spare := spare - 1) < 0:
                    break
            if len(kept) >= needed:
                found[atoms] = len(kept)
        return tried[atoms]

    # The starts go first; then whichever piece is largest and most shared.
    queue: list[tuple[float, int, Atoms, frozenset[Atoms]]] = [
        (-math.inf, turn, start, frozenset()) for turn, start in enumerate(seed.starts)
    ]
    closed: list[tuple[Atoms, int]] = []
    while queue and len(tried) < steps:
        _, _, atoms, failed = heapq.heappop(queue)
        owners = having(atoms, guides)
        if len(owners) < needed or any(atoms <= a and len(owners) == n for a, n in closed):
            continue
        # A part that costs no guide is taken at once. One that fails, fails on all larger pieces.
        costly: set[Atoms] = set()
        while fresh := [part for part in seed.beside(atoms) if part not in failed | costly]:
            for part in fresh:
                count = len(having(atoms | part, owners))
                if count == len(owners):
                    atoms |= part
                    break
                elif count >= needed:
                    costly.add(part)
                else:
                    failed |= {part}
        closed.append((atoms, len(owners)))
        for part in sorted(costly, key=sorted):
            if (count := len(having(atoms | part, owners))) >= needed:
                heapq.heappush(
                    queue, (-len(atoms | part) * count, len(tried), atoms | part, failed)
                )
    return found


def _spread(mols: Sequence[Chem.Mol], most: int) -> list[Chem.Mol]:
    count = min(most, len(mols))
    return [mols[at * len(mols) // count] for at in range(count)]


def _candidates(mols: Sequence[Chem.Mol], good: float) -> Iterator[tuple[Seed, Atoms]]:
    """Good ones first, then by atoms times share: one more atom is not worth many members."""
    guides = _spread(mols, GUIDES)
    # A sample may fall a little short where the whole does not.
    needed = math.ceil((LEAST_SHARE - 0.07 * (len(guides) < len(mols))) * len(guides))
    ranked = []
    for turn, mol in enumerate(_spread(mols, SEEDS)):
        if mol.GetNumAtoms() <= LARGEST_SEED:
            pieces = grown(seed := Seed(mol), guides, needed).items()
            ranked += [(len(a) >= good, len(a) * count, count, seed, a) for a, count in pieces]
            # What nearly all share is on this seed too, so another would find the same.
            if any(one[0] and one[2] == len(guides) for one in ranked) and (turn or len(mols) < 4):
                break
    ranked.sort(key=lambda one: one[:3], reverse=True)
    return (one[3:] for one in ranked if len(one[4]) > 1)


def find_core(mols: Sequence[Chem.Mol]) -> Core | None:
    """The first molecule should be a typical one."""
    if not mols:
        return None
    good = GOOD_SIZE * statistics.median(mol.GetNumHeavyAtoms() for mol in mols)
    order, seen = list(mols), set()
    with rdBase.BlockLogs():
        for seed, atoms in _candidates(mols, good):
            if (smarts := seed.smarts(atoms)) in seen:
                continue
            seen.add(smarts)
            pattern, lacking = Chem.MolFromSmarts(smarts), []
            for at, mol in enumerate(order):
                if not mol.HasSubstructMatch(pattern):
                    lacking.append(at)
                    if len(lacking) > (1 - LEAST_SHARE) * len(mols):
                        break
            else:
                share = (len(mols) - len(lacking)) / len(mols)
                return Core(smarts, seed.smiles(atoms), share, len(atoms) >= good)
            # Those that lacked this one are the quickest way to rule out the next.
            order = [order.pop(at) for at in reversed(lacking)] + order
    return None
