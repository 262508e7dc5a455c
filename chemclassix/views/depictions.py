"""Laid-out molecules as a few bytes each, for the report's script to draw (see draw.js)."""

from typing import Any

import numpy as np
from rdkit import Chem
from rdkit.Chem import rdqueries
from rdkit.Chem.Draw import rdMolDraw2D

from chemclassix.runtime.arrays import Array, Ints

# Steps to RDKit's unit of length, of which a bond has 1.5.
SCALE = 24
# Like numbers lie together, which compresses far better.
STREAMS = ("counts", "kinds", "marks", "xs", "ys", "begins", "ends", "orders")
_ORDERS = {Chem.BondType.DOUBLE: 2, Chem.BondType.TRIPLE: 3, Chem.BondType.DATIVE: 6}
_WEDGES = {Chem.BondDir.BEGINWEDGE: 4, Chem.BondDir.BEGINDASH: 5}
_NOT_PLAIN_CARBON = Chem.MolFromSmarts("[!#6,!+0,!0*,!v4,D0]")
_STEREOCENTRE = rdqueries.HasChiralTagQueryAtom()


class Depictions:
    def __init__(self) -> None:
        self._streams: dict[str, list[int]] = {name: [] for name in STREAMS[:3]}
        self._bonds: list[Array] = [np.empty((3, 0), np.int32)]
        self._places: list[Array] = [np.empty((0, 3))]
        self.count = 0

    def add(self, mol: Chem.Mol | None, marks: dict[int, int] | None = None) -> int:
        """Returns its number. The Mol is changed. None stands for what cannot be drawn."""
        streams, self.count = self._streams, self.count + 1
        if mol is None:
            streams["counts"] += (0, 0)
            return self.count - 1
        if has_stereo := len(mol.GetAtomsMatchingQuery(_STEREOCENTRE)) > 0:
            mol = rdMolDraw2D.PrepareMolForDrawing(mol)  # with a hydrogen where a wedge needs one
        else:
            Chem.KekulizeIfPossible(mol, True)
        atoms, bonds = mol.GetNumAtoms(), mol.GetNumBonds()
        kinds, flags = [0] * atoms, [0] * atoms
        for (at,) in mol.GetSubstructMatches(_NOT_PLAIN_CARBON, maxMatches=atoms):
            kinds[at] = _kind(mol.GetAtomWithIdx(at))
        for at, mark in (marks or {}).items():
            flags[at] = mark
        streams["counts"] += (atoms, bonds)
        streams["kinds"] += kinds
        streams["marks"] += flags
        self._places.append(mol.GetConformer().GetPositions())
        # Asking bond by bond takes longer than laying the molecule out.
        orders = Chem.GetAdjacencyMatrix(mol, True, force=True)
        begins, ends = np.nonzero(orders)
        if has_stereo or len(begins) != 2 * bonds or (orders.max(initial=0) > 3):
            self._bonds.append(
                np.array(list(map(_bond, mol.GetBonds())), np.int32).reshape(-1, 3).T
            )
        else:
            begins, ends = begins[begins < ends], ends[begins < ends]
            self._bonds.append(np.array([begins, ends, orders[begins, ends]], np.int32))
        return self.count - 1

    def arrays(self) -> dict[str, Array]:
        found = {name: np.array(values, np.int32) for name, values in self._streams.items()}
        places = np.nan_to_num(np.concatenate(self._places)) * SCALE
        found["xs"], found["ys"] = places[:, :2].round().astype(np.int32).T
        found["begins"], found["ends"], found["orders"] = np.concatenate(self._bonds, axis=1)
        return found


def _bond(bond: Chem.Bond) -> tuple[int, int, int]:
    order = _ORDERS.get(bond.GetBondType()) or _WEDGES.get(bond.GetBondDir(), 1)
    return bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), order


def _kind(atom: Chem.Atom) -> int:
    """0 for plain carbon; else element, hydrogens, charge, radicals and isotope or R number."""
    number = atom.GetAtomicNum()
    extra = atom.GetIsotope() if number else atom.GetAtomMapNum()
    charge = int(_zigzag(atom.GetFormalCharge()))
    fields = min(atom.GetTotalNumHs(), 7), min(charge, 31), min(atom.GetNumRadicalElectrons(), 3)
    return (
        1
        + number
        + (fields[0] << 7)
        + (fields[1] << 10)
        + (fields[2] << 15)
        + (min(extra, 999) << 17)
    )


def _zigzag(values: Any) -> Any:
    return values << 1 ^ values >> 63


def packed(sheets: list[dict[str, Array]]) -> bytes:
    """Each stream's length and then the streams, as signed numbers of seven bits to a byte."""
    streams = {
        name: np.concatenate([np.empty(0, np.int64), *(sheet[name] for sheet in sheets)])
        for name in STREAMS
    }
    streams["ends"] -= streams["begins"]
    for name in ("xs", "ys", "begins"):
        streams[name] = np.diff(streams[name], prepend=0)
    lengths = np.array(list(map(len, streams.values())))
    return b"".join(map(_varints, (lengths, *streams.values())))


def _varints(values: Ints) -> bytes:
    values = _zigzag(values)
    sizes = np.maximum((np.frexp(values)[1] + 6) // 7, 1)
    data, starts = np.empty(sizes.sum(), np.uint8), sizes.cumsum() - sizes
    for place in range(sizes.max(initial=0)):
        long = np.flatnonzero(sizes > place)
        data[starts[long] + place] = (
            values[long] >> 7 * place & 127 | (sizes[long] > place + 1) << 7
        )
    return data.tobytes()
