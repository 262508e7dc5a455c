"""Molecules from any container, as batches of text that a kernel can read."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, Literal

from rdkit import Chem

from chemclassix.errors import InputTypeError
from chemclassix.fingerprints.structures import MolBlock, Structure, as_structure
from chemclassix.runtime.texts import Spans, decoded

Form = Literal["smiles", "molblock"]

BATCH = 4096


@dataclass
class Batch:
    """Consecutive inputs. One that is no text of this form has an empty span; see `others`."""

    text: Spans
    form: Form = "smiles"
    others: dict[int, Structure] = field(default_factory=dict)
    # The caller's own objects, until their bits are in `rows` and their copies in `others`.
    mols: dict[int, Chem.Mol] = field(default_factory=dict)
    rows: dict[int, bytes] = field(default_factory=dict)
    names: Sequence[str] | None = None

    @classmethod
    def of_structures(
        cls, structures: Sequence[Any], names: Sequence[str] | None = None
    ) -> "Batch":
        try:
            return cls(Spans.of_strings(structures), names=names)
        except TypeError:
            others = {at: one for at, one in enumerate(structures) if not isinstance(one, str)}
        blocks = {at: one.text for at, one in others.items() if isinstance(one, MolBlock)}
        if 2 * len(blocks) > len(structures):
            text = Spans.of_bytes([blocks.get(at, b"") for at in range(len(structures))])
            others = {at: one for at, one in enumerate(structures) if at not in blocks}
            return cls(text, "molblock", others, names=names)
        text = Spans.of_strings([one if isinstance(one, str) else "" for one in structures])
        return cls(text, "smiles", others, names=names)

    def __len__(self) -> int:
        return len(self.text.ends)

    @property
    def texts(self) -> int:
        return len(self) - len(self.others) - len(self.mols)

    def structure(self, place: int) -> Structure:
        if place in self.others:
            return self.others[place]
        item = self.text.item(place)
        return MolBlock(item) if self.form == "molblock" else decoded(item).strip()


def batches(molecules: Any) -> Iterator[Batch]:
    if isinstance(molecules, str | bytes | os.PathLike | Chem.Mol):
        raise InputTypeError(
            f"expected a list of SMILES or Mols, not a single {type(molecules).__name__}: put a "
            "molecule in a list, or read a file with cluster_file"
        )
    is_table = getattr(molecules, "ndim", 1) != 1 or hasattr(molecules, "columns")
    if is_table or isinstance(molecules, Mapping | Set):
        raise InputTypeError(
            f"expected a list or one column of SMILES or Mols, not a {type(molecules).__name__}"
        )
    try:
        items = once_through(molecules)
    except TypeError:
        raise InputTypeError(f"expected a list of SMILES or Mols, not {molecules!r}") from None
    return map(_batch, _lists(molecules, items))


def once_through(items: Any) -> Iterator[Any]:
    """RDKit's suppliers are their own iterators, and start again at each `iter`."""
    return chain(iter(items))


def _lists(molecules: Any, items: Iterator[Any]) -> Iterator[list[Any]]:
    """NumPy, pandas and Arrow hand over a slice far faster than they iterate."""
    column = getattr(molecules, "iloc", molecules)
    way = next((way for way in ("to_pylist", "tolist") if hasattr(molecules, way)), None)
    if way and hasattr(column, "__getitem__"):
        return (getattr(column[at : at + BATCH], way)() for at in range(0, len(molecules), BATCH))
    if isinstance(molecules, Collection):
        return iter(lambda: list(islice(items, BATCH)), [])
    return iter(lambda: list(map(_as_it_is_now, islice(items, BATCH // 2))), [])


def _as_it_is_now(item: object) -> object:
    """A generator may hand out one Mol again and again, edited each time."""
    return Chem.Mol(item) if isinstance(item, Chem.Mol) else item


def _batch(items: list[Any]) -> Batch:
    try:
        return Batch(Spans.of_strings(items))
    except TypeError:
        mols = {at: item for at, item in enumerate(items) if isinstance(item, Chem.Mol)}
    batch = Batch.of_structures(
        ["" if at in mols else as_structure(item) for at, item in enumerate(items)]
    )
    titles = {at: _title(mol) for at, mol in mols.items() if mol.HasProp("_Name")}
    batch.mols = mols
    batch.names = [titles.get(at, "") for at in range(len(items))] if titles else None
    return batch


def _title(mol: Chem.Mol) -> str:
    try:
        return str(mol.GetProp("_Name")).strip()
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1").strip()
