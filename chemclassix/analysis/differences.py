"""What two molecules have in common, and what differs."""

from collections import Counter
from typing import NamedTuple

from rdkit import Chem, rdBase

from chemclassix.analysis.cores import LARGEST_SEED, Seed, grown

_NAMES = {
    "*C": "methyl", "*CC": "ethyl", "*CCC": "propyl", "*C(C)C": "isopropyl",
    "*C(C)(C)C": "tert-butyl", "*C1CC1": "cyclopropyl", "*c1ccccc1": "phenyl",
    "*Cc1ccccc1": "benzyl", "*F": "fluoro", "*Cl": "chloro", "*Br": "bromo", "*I": "iodo",
    "*O": "hydroxy", "*OC": "methoxy", "*OCC": "ethoxy", "*N": "amino", "*C#N": "cyano",
    "*N(C)C": "dimethylamino", "*C(F)(F)F": "trifluoromethyl", "*[N+](=O)[O-]": "nitro",
    "*C(C)=O": "acetyl", "*C(=O)O": "carboxy", "*N1CCOCC1": "morpholino",
}  # fmt: skip


class Difference(NamedTuple):
    # Atoms that lie at the same place in the two, as pairs; a ring atom's element may differ.
    mapping: tuple[tuple[int, int], ...]
    # Per molecule, the atoms that the other lacks or has another element for.
    atoms: tuple[tuple[int, ...], tuple[int, ...]]


def compare(first: Chem.Mol, second: Chem.Mol) -> Difference:
    mapping: tuple[tuple[int, int], ...] = ()
    if max(first.GetNumAtoms(), second.GetNumAtoms()) <= LARGEST_SEED:
        with rdBase.BlockLogs():
            mapping = max(_mapping(first, second), _flipped(_mapping(second, first)), key=len)
    same = [(a, b) for a, b in mapping if _element(first, a) == _element(second, b)]
    ours, theirs = (
        tuple(sorted(set(range(mol.GetNumAtoms())) - {pair[side] for pair in same}))
        for side, mol in enumerate((first, second))
    )
    return Difference(mapping, (ours, theirs))


def _flipped(mapping: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
    return tuple((b, a) for a, b in mapping)


def _element(mol: Chem.Mol, atom: int) -> str:
    return mol.GetAtomWithIdx(atom).GetSymbol()


def _mapping(first: Chem.Mol, second: Chem.Mol) -> tuple[tuple[int, int], ...]:
    seed = Seed(first, any_ring_atom=True)
    if not (pieces := grown(seed, [second], 1)):
        return ()
    pattern = Chem.MolFromSmarts(seed.smarts(atoms := max(pieces, key=len)))
    own = (one for one in first.GetSubstructMatches(pattern, uniquify=False) if set(one) == atoms)
    ours = next(own, first.GetSubstructMatch(pattern))
    kinds = [[(a.GetAtomicNum(), a.GetDegree()) for a in mol.GetAtoms()] for mol in (first, second)]

    def agreement(theirs: tuple[int, ...]) -> int:
        pairs = ((kinds[0][a], kinds[1][b]) for a, b in zip(ours, theirs, strict=True))
        return sum(2 * (a[0] == b[0]) + (a[1] == b[1]) for a, b in pairs)

    best = max(second.GetSubstructMatches(pattern, uniquify=False, maxMatches=200), key=agreement)
    return tuple(zip(ours, best, strict=True))


def _groups(mol: Chem.Mol, shared: set[int]) -> list[str]:
    """What hangs on the shared atoms, or lies apart from them."""
    cuts = [
        bond.GetIdx()
        for bond in mol.GetBonds()
        if (bond.GetBeginAtomIdx() in shared) != (bond.GetEndAtomIdx() in shared)
    ]
    cut = Chem.FragmentOnBonds(mol, cuts, dummyLabels=[(0, 0)] * len(cuts)) if cuts else mol
    pieces = (atoms for atoms in Chem.GetMolFrags(cut) if shared.isdisjoint(atoms))
    texts = (Chem.MolFragmentToSmiles(cut, atoms, isomericSmiles=False) for atoms in pieces)
    return [_NAMES.get(text, text) for text in texts]


def in_words(first: Chem.Mol, second: Chem.Mol, names: tuple[str, str]) -> str:
    """One sentence, from the first one's side."""
    if Chem.MolToSmiles(first) == Chem.MolToSmiles(second):
        return "They are the same structure."
    if Chem.MolToSmiles(first, False) == Chem.MolToSmiles(second, False):
        return "They differ only in stereochemistry or isotopes."
    mapping = compare(first, second).mapping
    if 3 * len(mapping) < min(first.GetNumAtoms(), second.GetNumAtoms()):
        return "They have no large part in common."
    sides = [_groups(mol, {pair[n] for pair in mapping}) for n, mol in enumerate((first, second))]
    ours, theirs = map(Counter, sides)
    moved, ours, theirs = ours & theirs, ours - theirs, theirs - ours
    swaps = [(_element(first, a), _element(second, b)) for a, b in mapping]
    swaps = [(a, b) for a, b in swaps if a != b]
    in_rings = [Counter(f"a ring {pair[side]}" for pair in swaps) for side in (0, 1)]
    moved += in_rings[0] & in_rings[1] - Counter({"a ring C": 999})
    ours, theirs = ours + (in_rings[0] - in_rings[1]), theirs + (in_rings[1] - in_rings[0])
    parts = []
    if ours or theirs:
        parts.append(f"has {_listed(ours)} where {names[1]} has {_listed(theirs)}")
    if moved:
        parts.append(f"has {_listed(moved)} at another position")
    if not parts:
        return "They differ only in charges or hydrogens."
    return f"{names[0]} {', and '.join(parts)}."


def _listed(groups: Counter[str]) -> str:
    texts = [f"{name} ({count} times)" if count > 1 else name for name, count in groups.items()]
    return " and ".join(texts) or "hydrogen"
