"""The direct reader's bits beside those of plain RDKit calls."""

from typing import Any, NamedTuple

from rdkit import Chem, DataStructs, rdBase
from rdkit.Chem import rdFingerprintGenerator
from rdkit.Chem.MolStandardize.rdMolStandardize import FragmentParent

from chemclassix.fingerprints.batches import Form
from chemclassix.fingerprints.direct import reader
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.runtime.texts import Spans


class Tally(NamedTuple):
    inputs: int
    accepted: int
    # Accepted, though RDKit has other bits or rejects them.
    wrong: list[str]


def compare(texts: list[str], form: Form = "smiles", **options: Any) -> Tally:
    kind = Fingerprinter.checked(**options)
    generator = rdFingerprintGenerator.GetMorganGenerator(radius=kind.radius, fpSize=kind.width)

    def rdkit_bits(text: str) -> bytes | None:
        try:
            mol = (
                Chem.MolFromSmiles(text.strip()) if form == "smiles" else Chem.MolFromMolBlock(text)
            )
            if mol and kind.strip_salts:
                Chem.SanitizeMol(mol := FragmentParent(mol))
            return DataStructs.BitVectToBinaryText(generator.GetFingerprint(mol)) if mol else None
        except (ValueError, RuntimeError):
            return None

    rows, accepted, _ = reader.read(kind, form, Spans.of_strings(texts))
    with rdBase.BlockLogs():
        wrong = [
            text
            for text, row, taken in zip(texts, rows, accepted, strict=True)
            if taken and row.tobytes() != rdkit_bits(text)
        ]
    return Tally(len(texts), int(accepted.sum()), wrong)
