"""What one cell of a table holds."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

from rdkit import Chem, rdBase

from chemclassix.files.text import trimmed
from chemclassix.fingerprints.structures import (
    LONGEST_SMILES,
    TOO_LONG,
    MolBlock,
    Structure,
    Unusable,
    shown,
)

# How much a cell looks like a molecule. N, CO and POS parse, but are mostly flags or words.
NO_MOLECULE, PARSES, LIKELY, SURE = range(4)
LONGEST_WEIGHED = 5000

_ALPHABET = r"\[[^\]]*\]?|Cl|Br|[BCNOPSFIbcnops*\d%()=#$:/\\.+@~<>-]"
_SMILES = re.compile(rf"(?=[A-Za-z*\[])(?:{_ALPHABET})++(\s+\|.*\|)?")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")
_COUNTS_LINE = re.compile(r"^[ \d]{6}.{6,30}V[23]000\s*$|^[ \d]{6}( +\d+){3,} *\r?$", re.MULTILINE)
_PLACEHOLDER = re.compile(
    r"\W*(n\W?a|nan|none|null|nil|missing|unknown|error|failed|invalid|tbd|n\W?d\W?"
    r"|(no|not)\W.*|inchi=.*)?\W*",
    re.IGNORECASE,
)


def is_block(cell: str) -> bool:
    return "\nM  END" in cell or "\rM  END" in cell


def likeness(cell: str) -> int:
    if is_block(cell):
        return SURE
    cell = trimmed(cell)
    return _likeness(cell) if len(cell) <= LONGEST_WEIGHED and _SMILES.fullmatch(cell) else 0


@lru_cache(maxsize=4096)
def _likeness(smiles: str) -> int:
    word = smiles.isalpha()
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles, sanitize=word) if smiles.isascii() else None
    atoms = mol.GetNumAtoms() if mol else 0
    if not atoms:
        return NO_MOLECULE
    if word:
        likely = atoms > 2 and any(part in smiles for part in ("CC", "Cl", "Br"))
        return SURE if likely and atoms > 5 else LIKELY if likely else PARSES
    has_carbon = "C" in smiles or "c" in smiles
    return SURE if (atoms > 2 and has_carbon) or (atoms > 1 and "[" in smiles) else PARSES


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def kind(cell: str) -> Literal["blank", "number", "molecule", "text"]:
    cell = trimmed(cell)
    if len(cell) < 40 and _PLACEHOLDER.fullmatch(cell):
        return "blank"
    if is_number(cell.lstrip("<>=~ ")):
        return "number"
    return "molecule" if likeness(cell) >= LIKELY else "text"


def shape(cell: str) -> str:
    """What the ids of one series have in common."""
    return re.sub(r"\d+", "0", trimmed(cell)[:100])


def is_meant_as_smiles(cell: str) -> bool:
    """Valid or not."""
    word = cell.partition(" |")[0][:LONGEST_WEIGHED]
    strange = len(re.sub(_ALPHABET, "", word))
    return bool(word) and (not strange or (" " not in word and 5 * strange < len(word)))


def all_trimmed(cells: Sequence[str]) -> list[str]:
    stripped = list(map(str.strip, cells))
    return stripped if "".join(stripped).isascii() else list(map(trimmed, stripped))


def structures(cells: Sequence[str], *, names_may_follow: bool = False) -> Sequence[Structure]:
    smiles = all_trimmed(cells)
    joined = "".join(smiles)
    spaced = " " in joined or "\t" in joined or "\n" in joined or not joined.isascii()
    if not spaced and max(map(len, smiles), default=0) <= LONGEST_SMILES:
        return smiles
    return [structure(cell, names_may_follow=names_may_follow) for cell in cells]


def structure(cell: str, *, names_may_follow: bool = False) -> Structure:
    if is_block(cell):
        return _mol_block(cell)
    smiles = trimmed(cell)
    if len(smiles) > LONGEST_SMILES:
        return Unusable(TOO_LONG)
    words = smiles.split(None, 1)
    if len(words) > 1 and not names_may_follow and not words[1].startswith("|"):
        # RDKit would read up to the space, and take the rest for a name.
        return Unusable(f"invalid SMILES {shown(smiles)}: there is a space in it")
    return smiles


def _mol_block(cell: str) -> MolBlock:
    """With its three header lines, of which a spreadsheet may have trimmed the empty ones."""
    text = re.sub(r"\r*\n|\r", "\n", cell)
    if counts := _COUNTS_LINE.search(text):
        header = ["", "", "", *text[: counts.start()].split("\n")][-4:]
        text = "\n".join(header) + text[counts.start() :]
    return MolBlock(text.encode("utf-8", "replace"))
