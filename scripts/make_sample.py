"""Rebuild data/sample.csv and data/sample.sdf from the MoleculeACE wheel."""

from pathlib import Path

import numpy as np
import pandas as pd
from bench import wheels
from rdkit import Chem

DATA = Path(__file__).resolve().parents[1] / "data"
TARGETS = {"JAK2": "CHEMBL2971_Ki", "OX2R": "CHEMBL4792_Ki", "PIM1": "CHEMBL2147_Ki"}


def main() -> None:
    sets = wheels.molecule_ace()
    sample = pd.concat(
        pd.DataFrame(
            {
                "id": [f"{target}-{row + 1:04}" for row in range(len(sets[name]))],
                "smiles": sets[name]["smiles"],
                "target": target,
                "pKi": (9 - np.log10(sets[name]["exp_mean [nM]"])).round(2),
            }
        )
        for target, name in TARGETS.items()
    )
    sample.to_csv(DATA / "sample.csv", index=False, lineterminator="\n")
    with Chem.SDWriter(str(DATA / "sample.sdf")) as writer:
        for row in sample.groupby("target").head(20).itertuples():
            mol = Chem.MolFromSmiles(row.smiles)
            for tag, value in (("_Name", row.id), ("target", row.target), ("pKi", row.pKi)):
                mol.SetProp(tag, str(value))
            writer.write(mol)


if __name__ == "__main__":
    main()
