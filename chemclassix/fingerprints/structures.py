"""The forms in which one input travels to a worker, and its parsing into a Mol."""

import io
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from rdkit import Chem, DataStructs, rdBase
from rdkit.Chem import rdqueries

from chemclassix.errors import InputTypeError

# RDKit's time grows faster than the atom count: past this it takes seconds per molecule.
MOST_ATOMS = 2000
LONGEST_SMILES = 100_000
TOO_LONG = f"the SMILES is longer than the limit of {LONGEST_SMILES:,} characters"
# The steps left out cannot fail, and set nothing that plain Morgan reads.
_FOR_MORGAN = (
    Chem.SANITIZE_ALL
    ^ Chem.SANITIZE_SETCONJUGATION
    ^ Chem.SANITIZE_SETHYBRIDIZATION
    ^ Chem.SANITIZE_CLEANUPCHIRALITY
    ^ getattr(Chem, "SANITIZE_CLEANUPATROPISOMERS", 0)
)


class MolBlock(NamedTuple):
    text: bytes


class MolBinary(NamedTuple):
    data: bytes


class Unusable(NamedTuple):
    reason: str


# A plain string is a SMILES.
Structure = str | MolBlock | MolBinary | Unusable


class BadMolecule(Exception):
    """The reason why one input cannot be fingerprinted."""


def as_structure(item: object) -> Structure:
    if isinstance(item, str):
        return str(item).strip()
    if isinstance(item, MolBlock | Unusable):
        return item
    if hasattr(item, "as_py"):  # a value from an Arrow array
        return as_structure(item.as_py())
    if isinstance(item, bytes):
        return item.decode("latin-1").strip()
    if item is None:
        return Unusable("no molecule (None)")
    if str(item) in ("nan", "<NA>", "NaT"):
        return Unusable("no molecule (NaN)")
    if isinstance(item, DataStructs.ExplicitBitVect | DataStructs.SparseBitVect):
        raise InputTypeError("these are fingerprints, not molecules: use cluster_fingerprints")
    return Unusable(f"not a SMILES or a Mol, but of type {type(item).__name__}")


def parse(structure: Structure | Chem.Mol, *, needs_stereo: bool = True) -> Chem.Mol:
    """A sanitised Mol without explicit hydrogens. The caller silences RDKit's log."""
    try:
        if isinstance(structure, str):
            mol = _from_smiles(structure, needs_stereo)
        elif isinstance(structure, MolBlock):
            mol = _without_hydrogens(_from_block(structure.text))
        elif isinstance(structure, MolBinary):
            mol = _without_hydrogens(_within_limit(Chem.Mol(structure.data)))
        elif isinstance(structure, Unusable):
            raise BadMolecule(structure.reason)
        else:
            mol = _without_hydrogens(_within_limit(structure))
    except (ValueError, RuntimeError) as error:
        raise BadMolecule(f"invalid structure: {first_line(str(error))}") from None
    if not mol.GetNumAtoms():
        raise BadMolecule("the molecule has no atoms")
    return mol


def parent_fragment(mol: Chem.Mol) -> Chem.Mol:
    from rdkit.Chem.MolStandardize.rdMolStandardize import FragmentParent

    parent = FragmentParent(mol)
    Chem.SanitizeMol(parent)  # a fragment comes back without its ring information
    return parent


def first_line(message: str) -> str:
    line = next((line for line in message.splitlines() if line.strip()), "")
    line = re.sub(r"^\[[\d:]+\] (SMILES Parse Error: )?", "", line)
    return re.sub(r" (while parsing|for input):.*", "", line).strip()[:160]


def _from_smiles(smiles: str, needs_stereo: bool) -> Chem.Mol:
    if not smiles:
        raise BadMolecule("empty SMILES")
    if len(smiles) > LONGEST_SMILES:
        raise BadMolecule(TOO_LONG)
    bare = smiles.partition(" ")[0].partition("\t")[0]
    if not (bare.isascii() and bare.isprintable()):  # RDKit may stop there without a word
        raise BadMolecule(f"invalid SMILES {shown(smiles)}: it has a character that no SMILES has")
    # Parsing such a chain only to count its atoms would take a tenth of a second.
    if len(bare) > 4 * MOST_ATOMS and sum(map(bare.count, "CNOcno")) > 4 * MOST_ATOMS:
        raise BadMolecule(f"its heavy atoms are far over the limit of {MOST_ATOMS:,}")
    mol = _within_limit(Chem.MolFromSmiles(smiles, sanitize=False))
    if mol is None:
        cause = _logged(lambda: Chem.MolFromSmiles(smiles)) or "syntax error"
        raise BadMolecule(f"invalid SMILES {shown(smiles)}: {cause}")
    try:
        Chem.SanitizeMol(mol, _FOR_MORGAN)
    except ValueError as error:
        if (whole := Chem.MolFromSmiles(smiles)) is not None:
            return whole
        raise BadMolecule(f"invalid SMILES {shown(smiles)}: {first_line(str(error))}") from None
    # All that MolFromSmiles does beyond sanitising is to drop hydrogen atoms and perceive stereo.
    if needs_stereo or bare != smiles or mol.GetNumHeavyAtoms() != mol.GetNumAtoms():
        return Chem.MolFromSmiles(smiles)
    return mol


def _from_block(block: bytes) -> Chem.Mol:
    # Titles and comments may be in any encoding; RDKit needs only that they stay lines.
    text = b"\n".join(block.splitlines()).decode("ascii", "replace").replace("\ufffd", "?") + "\n"
    if text.count("\n") > MOST_ATOMS:
        _within_limit(Chem.MolFromMolBlock(text, sanitize=False))
    mol = Chem.MolFromMolBlock(text, removeHs=False)
    if mol is None:
        if (raw := Chem.MolFromMolBlock(text, sanitize=False)) is not None:
            Chem.SanitizeMol(raw)
        cause = _logged(lambda: Chem.MolFromMolBlock(text)) or _supplier_cause(text)
        raise BadMolecule(f"invalid mol block: {cause or 'RDKit cannot read its connection table'}")
    return mol


def _supplier_cause(text: str) -> str:
    """Only the SD supplier logs a syntax error where it can be captured."""
    supplier = Chem.ForwardSDMolSupplier(io.BytesIO(text.encode() + b"$$$$\n"))
    cause = _logged(lambda: next(supplier, None)).removeprefix("ERROR: ")
    return re.sub(r" (?:on|at) line (\d+)", r" on line \1 of the block", cause)


def _without_hydrogens(mol: Chem.Mol) -> Chem.Mol:
    options = Chem.RemoveHsParameters()
    # In 3D every imine hydrogen points somewhere, which RDKit would keep as stereochemistry.
    if mol.GetNumConformers() and mol.GetConformer().Is3D():
        options.removeDefiningBondStereo = True
    return Chem.RemoveHs(mol, options)


def _within_limit(mol: Any) -> Any:
    if mol is not None and mol.GetNumAtoms() > MOST_ATOMS:
        atoms = len(mol.GetAtomsMatchingQuery(rdqueries.AtomNumEqualsQueryAtom(1, negate=True)))
        if atoms > MOST_ATOMS:
            raise BadMolecule(f"{atoms:,} heavy atoms, over the limit of {MOST_ATOMS:,}")
    return mol


def _logged(action: Callable[[], object]) -> str:
    """What RDKit logs as the cause of a failure; older releases cannot tell."""
    if not hasattr(rdBase, "CaptureErrorLog"):
        return ""
    try:
        with rdBase.CaptureErrorLog() as log:
            action()
        return first_line(log.messages)
    except UnicodeError:
        return ""


def shown(smiles: str) -> str:
    return repr(smiles if len(smiles) <= 60 else smiles[:57] + "...")
