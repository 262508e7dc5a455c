"""Results as columns of the user's own DataFrame."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from chemclassix.api.clustering import cluster_molecules
from chemclassix.errors import InputError, InputTypeError
from chemclassix.files import cells, headers, layout
from chemclassix.files.records import PREFIX, RESULT_NAMES, ReadOptions
from chemclassix.files.structure_column import SAMPLE_ROWS


def annotate(
    df: pd.DataFrame,
    smiles_column: Hashable | None = None,
    *,
    name_column: Hashable | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A copy of `df` with the columns of `Clustering.to_frame`, prefixed with `classix_`.

    Parameters
    ----------
    df : DataFrame
        Its index is kept, and may be anything. `classix_representative` is a position, for `iloc`.
    smiles_column : label, optional
        The column of SMILES or Mols. SMILES are found by name or content if it is not given.
    name_column : label, optional
        Names for the explanations.
    **options
        `radius` and the keywords of `cluster_molecules`.

    Examples
    --------
    >>> df = pd.DataFrame({"smiles": ["CCCCCCO", "c1ccccc1", "CCCCCCCO"]}, index=[7, 7, 3])
    >>> annotate(df, radius=0.4).classix_cluster.tolist()
    [0, 1, 0]
    """
    if not isinstance(df, pd.DataFrame):
        raise InputTypeError(f"annotate takes a DataFrame, not a {type(df).__name__}")
    if name_column is not None:
        options["names"] = _column(df, name_column)
    molecules = _found(df) if smiles_column is None else _column(df, smiles_column)
    read = (cells.structure(one) if isinstance(one, str) else one for one in molecules.tolist())
    results = cluster_molecules(list(read), **options).to_frame()
    annotated = df.loc[:, [column not in RESULT_NAMES for column in df.columns]].copy()
    for name, column in results.items():
        annotated[f"{PREFIX}{name}"] = column.array
    return annotated


def _column(df: pd.DataFrame, label: Hashable) -> pd.Series:
    if label not in df.columns:
        raise InputError(headers.no_such_column(str(label), list(map(str, df.columns))))
    if df[label].ndim > 1:
        raise InputError(f"more than one column is called {label!r}")
    return df[label]


def _found(df: pd.DataFrame) -> pd.Series:
    head = df.head(SAMPLE_ROWS).itertuples(index=False, name=None)
    sample = [[cell if isinstance(cell, str) else "" for cell in row] for row in head]
    try:
        found = layout.under_header(list(map(str, df.columns)), sample, ReadOptions())
    except InputError as error:
        raise InputError(str(error).replace("--smiles-column", "smiles_column=")) from None
    return df.iloc[:, found.structure]
