"""Ready-made count fingerprints, checked and listed entry by entry."""

from typing import Any, NamedTuple

import numpy as np

from chemclassix.errors import InputError, InputTypeError
from chemclassix.fingerprints.counts import Entries, entries_of
from chemclassix.runtime.arrays import Array


class Counted(NamedTuple):
    entries: Entries
    length: int
    inputs: int
    invalid: dict[int, str]


def is_missing(item: object) -> bool:
    return item is None or (isinstance(item, float) and item != item)


def _missing(items: list[Any]) -> dict[int, str]:
    return {at: f"no fingerprint ({one})" for at, one in enumerate(items) if is_missing(one)}


def of_vectors(items: list[Any], kind: type) -> Counted:
    invalid = {} if set(map(type, items)) == {kind} else _missing(items)
    for at, one in enumerate(items):
        if type(one) is not kind and at not in invalid:
            raise InputTypeError(
                f"position {at} holds a {type(one).__name__}, among count vectors ({kind.__name__})"
            )
    binaries = [b"" if at in invalid else one.ToBinary() for at, one in enumerate(items)]
    return Counted(*entries_of(binaries), len(items), invalid)


def of_rows(items: list[Any], blank: Array) -> Counted:
    invalid = _missing(items)
    rows = [blank if at in invalid else one for at, one in enumerate(items)]
    if odd := [at for at, row in enumerate(rows) if np.ndim(row) != 1 or len(row) != blank.size]:
        raise InputError(f"position {odd[0]} is not a row of counts as long as the first")
    return of_matrix(np.array(rows))._replace(invalid=invalid)


def of_matrix(matrix: Any) -> Counted:
    rows, columns = (side.astype(np.int64) for side in matrix.nonzero())
    values = np.asarray(matrix[rows, columns]).ravel() if len(rows) else np.empty(0)
    if values.dtype.kind not in "biuf":
        raise InputTypeError(f"counts must be whole numbers, not {values.dtype}")
    if len(odd := np.flatnonzero(~np.isfinite(values) | (values != np.floor(values + 0.0)))):
        raise InputError(
            f"counts must be whole numbers, but row {rows[odd[0]]} has {values[odd[0]]}"
        )
    entries = Entries(rows, columns, values.astype(np.int64))
    return Counted(entries, matrix.shape[1], matrix.shape[0], {})
