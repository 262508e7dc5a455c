"""R-group tables, by RDKit's decomposition on a cluster's core."""

import contextlib
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from rdkit import Chem, rdBase
from rdkit.Chem import rdRGroupDecomposition as decomposition

from chemclassix.analysis.cores import Core


class RGroups(NamedTuple):
    # With a numbered star for each R-group; empty if nothing matched.
    core: str
    labels: list[str]
    # Per molecule, a SMILES for each label; None if it lacks the core.
    rows: list[list[str] | None]


def decompose(mols: Sequence[Chem.Mol | None], core: Core) -> RGroups:
    pattern, options = (
        Chem.MolFromSmarts(core.smarts),
        decomposition.RGroupDecompositionParameters(),
    )
    # The default tries all of a symmetric core's ways round, for five molecules at once.
    options.matchingStrategy = decomposition.RGroupMatching.Greedy
    table, matched = decomposition.RGroupDecomposition(pattern, options), []
    with rdBase.BlockLogs():
        for at, mol in enumerate(mols):
            parts = (
                Chem.GetMolFrags(mol, asMols=True)
                if mol and len(Chem.GetMolFrags(mol)) > 1
                else [mol]
            )
            # A counter-ion is no R-group.
            main = next((one for one in parts if one and one.HasSubstructMatch(pattern)), None)
            if main is not None and table.Add(main) >= 0:
                matched.append(at)
        found = table.GetRGroupsAsRows(asSmiles=True) if matched and table.Process() else []
    labels = sorted({key for row in found for key in row} - {"Core"}, key=lambda key: int(key[1:]))
    rows: list[list[str] | None] = [None] * len(mols)
    for at, row in zip(matched, found, strict=False):
        rows[at] = [_readable(row.get(label, f"[H][*:{label[1:]}]")) for label in labels]
    return RGroups(
        max((row["Core"] for row in found), key=lambda one: one.count("*"), default=""),
        labels,
        rows,
    )


@lru_cache(maxsize=4096)
def _readable(smiles: str) -> str:
    """What is left of a fused aromatic ring is no valid SMILES until it has double bonds."""
    with rdBase.BlockLogs():
        if Chem.MolFromSmiles(smiles) is None:
            # The ring is closed through its stars. As oxygens, they take no double bond.
            for stand_in in (8, 0):
                with contextlib.suppress(ValueError, RuntimeError):
                    return _kekulised(smiles, stand_in)
    return smiles


def _kekulised(smiles: str, stand_in: int) -> str:
    mol = Chem.RWMol(Chem.MolFromSmiles(smiles, sanitize=False))
    stars = [atom.GetIdx() for atom in mol.GetAtoms() if not atom.GetAtomicNum()]
    for ends in pairwise(stars):
        mol.AddBond(*ends, Chem.BondType.AROMATIC)
    for star in map(mol.GetAtomWithIdx, stars):
        star.SetAtomicNum(stand_in)
        star.SetIsAromatic(True)
        for bond in star.GetBonds():
            bond.SetBondType(Chem.BondType.AROMATIC)
            bond.SetIsAromatic(True)
    mol.UpdatePropertyCache(strict=False)
    Chem.Kekulize(mol, True)
    for ends in pairwise(stars):
        mol.RemoveBond(*ends)
    for star in map(mol.GetAtomWithIdx, stars):
        star.SetAtomicNum(0)
    Chem.SanitizeMol(mol)
    return Chem.MolToSmiles(mol)
