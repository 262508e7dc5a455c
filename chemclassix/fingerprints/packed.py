"""Packed fingerprints, and the ready-made bit vectors and arrays that become them."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from rdkit import DataStructs

from chemclassix.errors import InputError, InputTypeError
from chemclassix.fingerprints import count_input
from chemclassix.fingerprints import counts as unary
from chemclassix.fingerprints.counts import Layout
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.runtime.arrays import Array, Ints, slices

BIT_VECTORS = (DataStructs.ExplicitBitVect, DataStructs.SparseBitVect)
WIDEST_SPARSE = 1 << 20


@dataclass(eq=False, repr=False)
class Fingerprints:
    """A fingerprint per input, which every call takes in place of molecules.

    Attributes
    ----------
    packed : ndarray of uint8
        A row per input, all zero for an invalid one. Bit `k` is bit `k % 8` of byte `k // 8`, as
        in RDKit's `BitVectToBinaryText`. For counts, a bit stands for "at least c" of a feature.
    width : int
        The number of bits.
    invalid : dict
        The reason for each invalid input, by position.
    readers : dict
        How many inputs the "direct" reader took, and how many "rdkit" did.
    """

    packed: Array
    width: int
    invalid: dict[int, str] = field(default_factory=dict)
    # The rest is not public. Per input, where known:
    smiles: Sequence[str] | None = None
    names: Sequence[str] | None = None
    fingerprinter: Fingerprinter | None = None
    readers: dict[str, int] = field(default_factory=dict)
    # How many inputs have several fragments.
    mixtures: int = 0
    # That of the Series that came in.
    index: Any = None
    layout: Layout | None = None

    def __len__(self) -> int:
        return len(self.packed)

    def __repr__(self) -> str:
        kind = self.fingerprinter or f"{self.width} bits"
        return f"<Fingerprints of {len(self):,} inputs, {len(self.invalid):,} invalid: {kind}>"

    def to_numpy(self) -> Array:
        """A row of 0 and 1 (uint8) per input, with bit `k` in column `k`; or a row of counts."""
        if self.layout is not None:
            return unary.as_counts(self.packed, self.layout)
        return np.unpackbits(self.packed, axis=1, count=self.width, bitorder="little")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.to_numpy(), dtype)

    def __getstate__(self) -> dict[str, Any]:
        """Plain values, so that a pickle names no class but this one."""
        texts = {name: (some := getattr(self, name)) and list(some) for name in ("smiles", "names")}
        kind = self.fingerprinter and vars(replace(self.fingerprinter, live=None))
        return (
            vars(self)
            | texts
            | {"fingerprinter": kind, "layout": self.layout and tuple(self.layout)}
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        kind = state["fingerprinter"] and Fingerprinter(**state["fingerprinter"])
        vars(self).update(vars(Fingerprints(state["packed"], 0)) | state, fingerprinter=kind)
        self.layout = Layout(*state["layout"]) if state.get("layout") else None


Fingerprints.__module__ = "chemclassix"  # what pickles name, wherever it moves


def valid_positions(fps: Fingerprints) -> Ints:
    return np.delete(np.arange(len(fps)), list(fps.invalid))


def valid_rows(fps: Fingerprints) -> Array:
    return fps.packed[valid_positions(fps)] if fps.invalid else fps.packed


def like(fps: Fingerprints, known: Fingerprints, ours: str, theirs: str) -> Fingerprints:
    """`fps` with the columns of `known`; an error, with these names, if they are another kind."""
    kinds = fps.fingerprinter, known.fingerprinter
    if None not in kinds and kinds[0] != kinds[1]:
        raise InputError(f"{ours} are {kinds[0]}; {theirs} {kinds[1]}")
    if len(fps) == len(fps.invalid):
        blank = np.zeros((len(fps), (known.width + 7) // 8), np.uint8)
        return replace(fps, packed=blank, width=known.width, layout=known.layout)
    if len(known) == len(known.invalid):
        return fps
    if fps.layout and known.layout and fps.layout.length == known.layout.length:
        rows, layout = unary.relaid(fps.packed, fps.layout, known.layout)
        return replace(fps, packed=rows, width=8 * rows.shape[1], layout=layout)
    # Packed bytes do not tell how many of their last bits are padding.
    if fps.layout or known.layout or (fps.width + 7) // 8 != (known.width + 7) // 8:
        raise InputError(f"{ours} have {_size(fps)}, {theirs} {_size(known).removesuffix(' bits')}")
    return fps


def _size(fps: Fingerprints) -> str:
    return f"{fps.layout.length} counts" if fps.layout else f"{fps.width} bits"


def from_counts(
    entries: unary.Entries, length: int, count: int, invalid: dict[int, str]
) -> Fingerprints:
    rows, layout = unary.as_bits(entries, count, length)
    return Fingerprints(rows, 8 * rows.shape[1], invalid, layout=layout)


def is_bit_vector(item: object) -> bool:
    return isinstance(item, BIT_VECTORS)


def is_count_vector(item: object) -> bool:
    return type(item).__name__.endswith("SparseIntVect")


def pack(fps: Any, packed: bool = False, counts: bool = False) -> Fingerprints:
    if isinstance(fps, Fingerprints):
        return replace(fps)
    sparse = sys.modules.get("scipy.sparse")
    if isinstance(fps, str | bytes) or is_bit_vector(fps) or is_count_vector(fps):
        raise InputTypeError(f"expected a list of fingerprints, not one {type(fps).__name__}")
    if counts and packed:
        raise InputError("packed=True is for bits, not for counts")
    if getattr(fps, "ndim", None) == 2:
        matrix = fps.tocsr() if sparse and sparse.issparse(fps) else np.asarray(fps)
        return (
            from_counts(*count_input.of_matrix(matrix)) if counts else _from_matrix(matrix, packed)
        )
    try:
        items = list(fps)
    except TypeError:
        raise InputTypeError(f"expected a list of fingerprints, not {type(fps).__name__}") from None
    if is_count_vector(
        example := next((one for one in items if not count_input.is_missing(one)), None)
    ):
        return from_counts(*count_input.of_vectors(items, type(example)))
    if counts and not is_bit_vector(example) and example is not None:
        return from_counts(*count_input.of_rows(items, np.zeros_like(example)))
    invalid, first = {}, None
    rows: list[bytes] = []
    for position, item in enumerate(items):
        if item is None or (count_input.is_missing(item) and len(items) > 1):
            invalid[position] = f"no fingerprint ({item})"
            rows.append(b"")
            continue
        row, width = _one_row(item, position, packed)
        first = first or (position, width)
        if width != first[1]:
            raise InputError(
                f"mixed fingerprint widths: {first[1]} bits at position {first[0]}, "
                f"but {width} at position {position}"
            )
        rows.append(row)
    width = first[1] if first else 8
    blank = bytes((width + 7) // 8)
    return Fingerprints(as_rows(b"".join(row or blank for row in rows), width), width, invalid)


def as_rows(data: bytes | bytearray, width: int) -> Array:
    return np.frombuffer(data, np.uint8).reshape(-1, (width + 7) // 8)


def _one_row(item: Any, position: int, packed: bool) -> tuple[bytes, int]:
    if isinstance(item, DataStructs.ExplicitBitVect) and item.GetNumBits():
        return DataStructs.BitVectToBinaryText(item), item.GetNumBits()
    if is_count_vector(item):
        raise InputTypeError(
            f"position {position} holds a count fingerprint, among bit fingerprints"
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
                f"{values[row].tolist()[column]!r} in column {column}; counts need "
                "counts=True, and packed bytes packed=True"
            )
        rows[part] = np.packbits(ones, axis=1, bitorder="little")
    return Fingerprints(rows, columns)
