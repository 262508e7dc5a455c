"""R-group tables, by RDKit's decomposition on a cluster's core."""

from collections.abc import Sequence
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
        rows[at] = [row.get(label, f"[H][*:{label[1:]}]") for label in labels]
    return RGroups(
        max((row["Core"] for row in found), key=lambda one: one.count("*"), default=""),
        labels,
        rows,
    )
