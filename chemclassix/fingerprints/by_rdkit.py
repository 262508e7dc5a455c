"""Fingerprints from RDKit itself: of text that it parses, and of the caller's Mols."""

from dataclasses import replace
from typing import NamedTuple

from rdkit import Chem, rdBase

from chemclassix.fingerprints.batches import Batch
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.fingerprints.structures import (
    MOST_ATOMS,
    BadMolecule,
    MolBinary,
    Structure,
    first_line,
    parse,
)
from chemclassix.runtime.runners import Threads

_AROMATIC_BOND, _RING_DOUBLE_BOND = map(Chem.MolFromSmarts, ("*:*", "*=,#;@*"))


class Outcome(NamedTuple):
    """The packed bits, or the reason why there are none."""

    row: bytes | str
    is_mixture: bool = False


def fingerprint_chunk(
    _: None, fingerprinter: Fingerprinter, chunk: list[Structure]
) -> list[Outcome]:
    make, needs_stereo = fingerprinter.function(), fingerprinter.needs_stereo

    def outcome(structure: Structure) -> Outcome:
        try:
            mol = parse(structure, needs_stereo=needs_stereo)
            in_one_piece = isinstance(structure, str) and "." not in structure
            return Outcome(make(mol), not in_one_piece and len(Chem.GetMolFrags(mol)) > 1)
        except BadMolecule as error:
            return Outcome(str(error))
        except (ValueError, RuntimeError) as error:
            return Outcome(f"RDKit cannot fingerprint it: {first_line(str(error))}")

    with rdBase.BlockLogs():
        return list(map(outcome, chunk))


def with_mols_read(batch: Batch, fingerprinter: Fingerprinter, threads: Threads) -> Batch:
    """With bits and a compact copy in place of each Mol. The caller silences RDKit's log.

    A Mol that gets no bits here is parsed from its copy: on the workers, and with a reason.
    """
    if not batch.mols:
        return batch
    slow = fingerprinter.strip_salts or fingerprinter.kind == "maccs"
    ready = {} if slow else _ready(batch.mols, fingerprinter)
    vectors = threads.meanwhile(
        lambda: fingerprinter.vectors(list(ready.values()), threads.workers) if ready else []
    )
    copies = {at: MolBinary(mol.ToBinary()) for at, mol in batch.mols.items()}
    made = zip(ready, vectors(), strict=True)
    rows = {at: fingerprinter.as_bytes(bits) for at, bits in made if bits is not None}
    return replace(batch, others=batch.others | copies, mols={}, rows=rows)


def _ready(mols: dict[int, Chem.Mol], fingerprinter: Fingerprinter) -> dict[int, Chem.Mol]:
    """An error inside RDKit's threads ends the process, so only sanitised Mols go there."""
    ready = {}
    for place, mol in mols.items():
        try:
            if not _is_as_parsed(mol):
                mol = parse(mol)
            elif fingerprinter.radius is None:  # these kinds leave notes on the Mol
                mol = Chem.Mol(mol)
        except BadMolecule:
            continue
        ready[place] = mol
    return ready


def _is_as_parsed(mol: Chem.Mol) -> bool:
    """Sanitised, without hydrogen atoms, and certainly not in Kekulé form."""
    if not 0 < mol.GetNumHeavyAtoms() == mol.GetNumAtoms() <= MOST_ATOMS:
        return False
    try:
        if mol.NeedsUpdatePropertyCache():
            return False
        mol.GetRingInfo().NumRings()
    except RuntimeError:
        return False
    last = mol.GetNumBonds() - 1  # it mostly closes a ring, and is far quicker to ask than a search
    if last < 0 or mol.GetBondWithIdx(last).GetBondType() == Chem.BondType.AROMATIC:
        return True
    return mol.HasSubstructMatch(_AROMATIC_BOND) or not mol.HasSubstructMatch(_RING_DOUBLE_BOND)
