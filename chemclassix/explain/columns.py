"""The result as columns, a row per input."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from chemclassix.engine.trace import NOWHERE
from chemclassix.explain.one_liners import one_liners
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Array, Flags, Ints, slices

if TYPE_CHECKING:
    import pandas as pd


class Sparse(NamedTuple):
    """Numbers, of which only some are there."""

    values: Array
    present: Flags

    @classmethod
    def of(cls, present: Flags, some: Array) -> "Sparse":
        values = np.zeros(len(present), some.dtype)
        values[present] = some
        return cls(values, present)


Column = Array | Sparse | list[Any]
Columns = dict[str, Column]

# What each column holds; any of them but `cluster` and `is_representative` may be missing.
COLUMN_TYPES: dict[str, type] = {
    "cluster": int,
    "cluster_size": int,
    "representative": int,
    "is_representative": bool,
    "similarity": float,
    "group": int,
    "explanation": str,
    "error": str,
}


def result_columns(run: Run, positions: Ints, wanted: Iterable[str] = COLUMN_TYPES) -> Columns:
    labels, groups = run.labels[positions], run.groups[positions]
    placed = labels != NOWHERE
    leaders = Sparse.of(placed, run.representatives[labels[placed]])

    @cache
    def figures() -> Sparse:
        return Sparse.of(placed, run.figures(positions[placed], leaders.values[placed]))

    def explanations() -> list[str]:
        parts = slices(len(positions), 1 << 13)
        return [line for p in parts for line in one_liners(run, positions[p], figures().values[p])]

    makers: dict[str, Callable[[], Column]] = {
        "cluster": lambda: labels,
        "cluster_size": lambda: Sparse.of(placed, run.sizes[labels[placed]]),
        "representative": lambda: leaders,
        "is_representative": lambda: placed & (leaders.values == positions),
        "similarity": figures,
        "group": lambda: Sparse(groups, groups != NOWHERE),
        "explanation": explanations,
        "error": lambda: error_column(run.invalid, positions),
    }
    return {run.space.measure if name == "similarity" else name: makers[name]() for name in wanted}


def error_column(invalid: dict[int, str], positions: Ints) -> list[Any]:
    return list(map(invalid.get, positions.tolist())) if invalid else [None] * len(positions)


def taken(column: Column, places: Ints) -> Column:
    if isinstance(column, Sparse):
        return Sparse(column.values[places], column.present[places])
    return [column[at] for at in places.tolist()] if isinstance(column, list) else column[places]


def as_list(column: Column) -> Sequence[Any]:
    """With None for what is missing, and figures to six places."""
    if isinstance(column, list):
        return column
    values = column.values if isinstance(column, Sparse) else column
    values = values.round(6) if values.dtype.kind == "f" else values
    if isinstance(column, Sparse) and not column.present.all():
        values = np.where(column.present, values.astype(object), None)  # type: ignore[call-overload]
    return values.tolist()


def as_frame(columns: Columns, index: Any = None) -> "pd.DataFrame":
    import pandas as pd

    def converted(column: Column) -> Any:
        if not isinstance(column, Sparse):
            return pd.Series(column)
        if column.values.dtype.kind == "f":
            return np.where(column.present, column.values, np.nan)
        return pd.arrays.IntegerArray(column.values.astype(np.int64), ~column.present)

    frame = pd.DataFrame({name: converted(column) for name, column in columns.items()})
    return frame if index is None else frame.set_axis(index)
