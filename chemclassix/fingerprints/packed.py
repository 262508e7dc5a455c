"""Packed fingerprints, and the ready-made bit vectors and arrays that become them."""

import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rdkit import DataStructs

from chemclassix.errors import InputError, InputTypeError
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.runtime.arrays import Array, slices

BIT_VECTORS = (DataStructs.ExplicitBitVect, DataStructs.SparseBitVect)
WIDEST_SPARSE = 1 << 20


@dataclass
class Fingerprints:
    """Bytes in RDKit's order (bit `k` is bit `k % 8` of byte `k // 8`), a row per valid input."""

    packed: Array
    width: int
    invalid: dict[int, str] = field(default_factory=dict)
    # Per input, where known.
    smiles: list[str] | None = None
    names: list[str] | None = None
    fingerprinter: Fingerprinter | None = None

    def __len__(self) -> int:
        return len(self.packed) + len(self.invalid)


def is_bit_vector(item: object) -> bool:
    return isinstance(item, BIT_VECTORS)


def is_count_vector(item: object) -> bool:
    return type(item).__name__.endswith("SparseIntVect")


def pack(fps: Any, packed: bool = False) -> Fingerprints:
    sparse = sys.modules.get("scipy.sparse")
    if isinstance(fps, str | bytes) or is_bit_vector(fps) or is_count_vector(fps):
        raise InputTypeError(f"expected a list of fingerprints, not one {type(fps).__name__}")
    if sparse and sparse.issparse(fps):
        return _from_matrix(fps.tocsr(), packed)
    if getattr(fps, "ndim", None) == 2:
        return _from_matrix(np.asarray(fps), packed)
    try:
        items = list(fps)
    except TypeError:
        raise InputTypeError(f"expected a list of fingerprints, not {type(fps).__name__}") from None
    invalid, rows, first = {}, [], None
    for position, item in enumerate(items):
        if item is None or (isinstance(item, float) and np.isnan(item) and len(items) > 1):
            invalid[position] = f"no fingerprint ({item})"
            continue
        row, width = _one_row(item, position, packed)
        first = first or (position, width)
        if width != first[1]:
            raise InputError(
                f"mixed fingerprint widths: {first[1]} bits at position {first[0]}, "
                f"but {width} at position {position}"
            )
        rows.append(row)
    return Fingerprints(
        as_rows(b"".join(rows), first[1] if first else 8), first[1] if first else 8, invalid
    )


def as_rows(data: bytes | bytearray, width: int) -> Array:
    return np.frombuffer(data, np.uint8).reshape(-1, (width + 7) // 8)


def _one_row(item: Any, position: int, packed: bool) -> tuple[bytes, int]:
    if isinstance(item, DataStructs.ExplicitBitVect) and item.GetNumBits():
        return DataStructs.BitVectToBinaryText(item), item.GetNumBits()
    if is_count_vector(item):
        raise InputTypeError(
            f"position {position} holds a count fingerprint; Tanimoto clustering needs bits: "
            "use the generator's GetFingerprint"
        )
    if isinstance(item, DataStructs.SparseBitVect):
        if not 0 < item.GetNumBits() <= WIDEST_SPARSE:
            raise InputError(
                f"position {position} holds an unfolded fingerprint; fold it to a fixed width "
                "with the generator's GetFingerprint"
            )
        row, packed = np.zeros(item.GetNumBits(), bool), False
        row[list(item.GetOnBits())] = True
    elif isinstance(item, bytes | bytearray) and packed:
        row = np.frombuffer(item, np.uint8)
    elif isinstance(item, list | tuple | np.ndarray) and np.ndim(item) == 1:
        row = np.asarray(item)
    else:
        raise InputTypeError(
            f"position {position} holds a {type(item).__name__}, not a fingerprint: give bit "
            "vectors or rows of 0 and 1 (bytes need packed=True; for molecules use "
            "cluster_molecules)"
        )
    one = _from_matrix(row[None], packed, position)
    return one.packed.tobytes(), one.width


def _from_matrix(matrix: Any, packed: bool, first_row: int = 0) -> Fingerprints:
    count, columns = matrix.shape
    if not columns:
        if count:
            raise InputError("the fingerprints have no bits")
        return Fingerprints(np.empty((0, 1), np.uint8), 8)
    if packed:
        if not isinstance(matrix, np.ndarray) or matrix.dtype.kind != "u":
            raise InputTypeError(f"packed=True needs a dense array of uint8, not {matrix.dtype}")
        rows = np.ascontiguousarray(matrix).view(np.uint8)
        return Fingerprints(rows, 8 * rows.shape[1])
    rows = np.empty((count, (columns + 7) // 8), np.uint8)
    for part in slices(count, max(1, (1 << 22) // columns)):
        values = matrix[part] if isinstance(matrix, np.ndarray) else matrix[part].toarray()
        ones = values == 1
        if not (binary := ones | (values == 0)).all():
            row, column = np.argwhere(~binary)[0]
            raise InputError(
                f"fingerprints must be binary (0 or 1), but row {first_row + part.start + row} has "
                f"{values[row].tolist()[column]!r} in column {column}; for counts use "
                "`counts > 0`, for packed bytes packed=True"
            )
        rows[part] = np.packbits(ones, axis=1, bitorder="little")
    return Fingerprints(rows, columns)
