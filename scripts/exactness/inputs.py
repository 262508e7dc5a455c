"""Other spellings of real molecules, mistyped ones, and made-up ring systems."""

import re
from collections.abc import Callable, Iterator
from random import Random

from rdkit import Chem
from rdkit.Chem import rdDepictor

SMILES_KEYS = "CCccNnOoSsPFIBlrHe()()[]==#-+@/\\.:%*0112234 |"
BLOCK_KEYS = "000111223456789   -.CNOSHDPMlaR\n\r"

_RING_ATOMS = (
    ["C"] * 14 + ["N"] * 4 + ["O", "S", "[N+]", "[N+]", "[N-]", "[O+]", "[S+]", "[C+]", "[C-]"]
) * 2 + ["[Se]", "B", "[B-]", "P", "[Si]", "[13C]", "[Se+]", "[P+]"]
_SUBSTITUENTS = [
    "=O", "=O", "=O", "=S", "=N", "=C", "=[N+](C)C", "=[Se]", "=P", "=[O+]C", "C", "C", "C",
    "[O-]", "[O-]", "O", "N", "[2H]", "F", "[S-]", "[NH3+]", "[N-]C", "N(=O)=O", "C(=O)[O-]",
    "C(=O)O", "S(=O)(=O)O", "S(=O)(=O)[O-]", "P(=O)(O)O", "N=[N+]=[N-]", "[N+]#N", "S(C)=O",
    "[S+](C)[O-]", "C(N)=[NH2+]", "C=[N+](C)[O-]", "[N+](=O)[O-]", "O[N+](=O)[O-]",
    "=[N+]=[N-]", "[N+]#[C-]", "C=C[N+](=O)[O-]", "[N+]([O-])=N", "C#[N+][O-]",
    "[N+](C)(C)[O-]", "C=CN", "C=CO", "=[NH+]C", "S(=O)[O-]", "OC(=O)[O-]",
]  # fmt: skip
_PARTNERS = [
    "Cl", "[Cl-]", "[Na+]", "O", "[NH4+]", "[OH-]", "CC(=O)O", "CS(=O)(=O)[O-]", "OS(=O)(=O)O",
    "[Ca+2]", "F", "c1ccncc1",
]  # fmt: skip


def _shuffled(mol: Chem.Mol, random: Random) -> Chem.Mol:
    return Chem.RenumberAtoms(mol, random.sample(range(mol.GetNumAtoms()), mol.GetNumAtoms()))


def spellings(mol: Chem.Mol, random: Random) -> Iterator[str]:
    yield Chem.MolToSmiles(mol)
    yield (shuffled := Chem.MolToSmiles(_shuffled(mol, random), canonical=False))
    yield shuffled.replace("-c", "c").replace("-n", "n").replace("-1", "1").replace("-2", "2")
    yield Chem.MolToSmiles(_shuffled(mol, random), canonical=False, kekuleSmiles=True)
    yield Chem.MolToSmiles(_shuffled(Chem.AddHs(mol), random), canonical=False)
    yield Chem.MolToSmiles(mol, allHsExplicit=True) + random.choice(["", " name", "\tID 7"])


def blocks(mol: Chem.Mol, random: Random) -> Iterator[str]:
    mol = _shuffled(mol, random)
    rdDepictor.Compute2DCoords(mol)
    yield Chem.MolToMolBlock(mol)
    yield Chem.MolToMolBlock(mol, kekulize=False).replace("\n", "\r\n")
    mol = Chem.AddHs(mol, addCoords=True)
    yield Chem.MolToMolBlock(mol, kekulize=random.random() < 0.7)
    conformer = mol.GetConformer()
    for atom in range(mol.GetNumAtoms()):
        x, y, _ = conformer.GetAtomPosition(atom)
        conformer.SetAtomPosition(atom, (x, y, random.uniform(-1, 1)))
    conformer.Set3D(True)
    yield Chem.MolToMolBlock(mol)
    # As written by programs that have no coordinates.
    block = Chem.MolToMolBlock(mol, includeStereo=False)
    yield re.sub(r"[ \d-]{5}\.\d{4}", "    0.0000", block).replace(
        "3D", random.choice(["2D", "3D"])
    )


def mistyped(text: str, random: Random, keys: str) -> str:
    """With a character dropped, added, swapped or replaced. A block's columns mostly stay."""
    at, key = random.randrange(len(text)), random.choice(keys)
    if keys is BLOCK_KEYS and random.random() < 0.8:
        while text[at] in " \r\n" and random.random() < 0.8:
            at = random.randrange(len(text))
        return text[:at] + key + text[at + 1 :]
    before, after = text[:at], text[at + 1 :]
    swapped = before + after[:1] + text[at] + after[1:]
    return random.choice([before + after, before + key + text[at:], swapped, before + key + after])


def ring_system(random: Random) -> Chem.Mol | None:
    """Fused, bridged or caged rings with heteroatoms, charges and exocyclic bonds, if valid."""
    mol = Chem.RWMol()

    def bridge(start: int | None, length: int) -> int:
        for _ in range(length):
            atom = Chem.AtomFromSmiles(random.choice(_RING_ATOMS))
            atom.SetNoImplicit(False)
            new = mol.AddAtom(atom)
            if start is not None:
                mol.AddBond(start, new, Chem.BondType.SINGLE)
            start = new
        return start or 0

    mol.AddBond(
        bridge(None, random.choice([3, 4, 5, 5, 5, 6, 6, 6, 6, 7, 8, 10])), 0, Chem.BondType.SINGLE
    )
    for _ in range(random.choice([0, 1, 1, 1, 2, 2, 3, 4, 6])):
        free = [atom.GetIdx() for atom in mol.GetAtoms() if atom.GetDegree() == 2]
        if len(free) < 2:
            break
        start = random.choice(free)
        paths = [Chem.GetShortestPath(mol, start, other) for other in free if other != start]
        path = min(paths, key=lambda one: len(one) + random.expovariate(1.0))
        end = bridge(start, max(0, random.choice([4, 5, 5, 6, 6, 6, 7]) - len(path)))
        if not mol.GetBondBetweenAtoms(end, path[-1]):
            mol.AddBond(end, path[-1], Chem.BondType.SINGLE)
        mol.ClearComputedProps()
    return _decorated(mol, random)


def _decorated(mol: Chem.RWMol, random: Random) -> Chem.Mol | None:
    table = Chem.GetPeriodicTable()
    spare = []
    for atom in mol.GetAtoms():
        like = atom.GetAtomicNum() - atom.GetFormalCharge()
        if table.GetDefaultValence(like) < atom.GetDegree():
            atom.SetAtomicNum(like := 7)
            atom.SetFormalCharge(0)
            atom.SetIsotope(0)
        spare.append(table.GetDefaultValence(like) - atom.GetDegree())
    for bond in random.sample(list(mol.GetBonds()), mol.GetNumBonds()):
        a, b = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        if min(spare[a], spare[b]) > 0 and random.random() < 0.85:
            bond.SetBondType(Chem.BondType.DOUBLE)
            spare[a], spare[b] = -spare[a] + 1, -spare[b] + 1
    for atom, room in enumerate(spare):
        hypervalent = (
            mol.GetAtomWithIdx(atom).GetSymbol() in ("S", "P", "Se") and random.random() < 0.2
        )
        groups = [one for one in _SUBSTITUENTS if (one[0] == "=") == (room == 2 or hypervalent)]
        if hypervalent or (room and random.random() < (0.8 if room == 2 else 0.12)):
            group, first = random.choice(groups), mol.GetNumAtoms()
            mol.InsertMol(Chem.MolFromSmiles(group.lstrip("="), sanitize=False))
            mol.AddBond(
                atom, first, Chem.BondType.DOUBLE if group[0] == "=" else Chem.BondType.SINGLE
            )
    if Chem.SanitizeMol(mol, catchErrors=True):
        return None
    salt = "".join(f".{one}" for one in random.sample(_PARTNERS, random.choice([0, 0, 0, 1, 2])))
    return Chem.MolFromSmiles(Chem.MolToSmiles(mol) + salt)


def all_forms(
    mols: list[Chem.Mol | None],
    random: Random,
    forms: Callable[[Chem.Mol, Random], Iterator[str]],
    typos: int,
) -> tuple[list[str], list[str]]:
    """Each Mol in each form that RDKit can write, and so many mistyped copies of each of those."""
    right: list[str] = []
    for mol in filter(None, mols):
        try:
            right += forms(mol, random)
        except (ValueError, RuntimeError):
            continue
    keys = BLOCK_KEYS if forms is blocks else SMILES_KEYS
    return right, [mistyped(text, random, keys) for text in right for _ in range(typos)]
