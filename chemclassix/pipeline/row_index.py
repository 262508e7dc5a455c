"""The index of the Series that came in, and how a table of results is numbered."""

import contextlib
import sys
from typing import Any, Literal, get_args

from chemclassix.engine.settings import one_of
from chemclassix.errors import warn

Index = Literal["input", "position"]


def own_index(items: Any) -> Any:
    """None if there is no index, or if it only counts from 0."""
    pandas = sys.modules.get("pandas")
    if not pandas or not isinstance(items, pandas.Series | pandas.DataFrame):
        return None
    counts = items.index.equals(pandas.RangeIndex(len(items))) and items.index.name is None
    return None if counts else items.index.copy()


def chosen_index(own: Any, wanted: Index | None) -> Any:
    if wanted is not None:
        one_of("index", wanted, *get_args(Index))
    elif own is not None and not own.equals(sys.modules["pandas"].RangeIndex(len(own))):
        warn(
            "the input had an index of its own, but these rows are numbered by position, so a "
            'join would pair the wrong rows; pass index="input" to keep it, or index="position"'
        )
    return own if wanted == "input" else None


def flattened(index: Any) -> list[dict[str, Any]]:
    """As JSON, a level at a time. A label of a kind that JSON lacks becomes its text."""
    return [
        {"name": _plain(level.name), "dtype": str(level.dtype), "labels": list(map(_plain, level))}
        for level in map(index.get_level_values, range(index.nlevels))
    ]


def _plain(label: Any) -> Any:
    label = label.item() if hasattr(label, "item") else label
    if isinstance(label, str | int | float | None):
        return label
    return None if str(label) in ("<NA>", "NaT") else str(label)


def restored(stored: list[dict[str, Any]]) -> Any:
    import pandas as pd

    levels = []
    for level in stored:
        levels.append(pd.Index(level["labels"], dtype=object, name=level["name"]))
        with contextlib.suppress(TypeError, ValueError):
            levels[-1] = levels[-1].astype(level["dtype"])
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
