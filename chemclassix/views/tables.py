"""DataFrames that a notebook shows with structures."""

import re
from collections.abc import Callable
from typing import Any, ClassVar

import pandas as pd
from markupsafe import Markup

from chemclassix.analysis.differences import compare
from chemclassix.views import structures
from chemclassix.views.pages import TEMPLATES

SHOWN_ROWS = 20


class _Pictured(pd.DataFrame):
    """`attrs["notes"]` are sentences to show beneath it."""

    # For programs, or said by the pictures.
    _left_out: ClassVar[tuple[str, ...]] = ()

    @property
    def _constructor(self) -> Callable[..., Any]:
        return type(self)

    def _pictures(self, row: dict[Any, Any]) -> dict[Any, Markup]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        head = self.head(SHOWN_ROWS)
        kept = [name for name in head if name not in self._left_out] or list(head)
        rows = []
        for label, values in zip(head.index, head.itertuples(index=False, name=None), strict=True):
            row = dict(zip(head, values, strict=True))
            row |= {name: picture for name, picture in self._pictures(row).items() if picture}
            rows.append([label, *(_cell(row[name]) for name in kept)])
        notes = list(self.attrs.get("notes", ()))
        if len(self) > len(head):
            notes.append(f"The first {len(head)} of {len(self):,} rows.")
        header = [self.index.name or "", *kept]
        core = _drawn(self.attrs.get("core"))
        return TEMPLATES.get_template("table.html").render(
            header=header, rows=rows, notes=notes, core=core
        )


def _cell(value: Any) -> Any:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    return (
        f"{value:.3g}"
        if isinstance(value, float) and abs(value) < 100
        else f"{value:.6g}"
        if isinstance(value, float)
        else value
    )


def _drawn(smiles: Any, size: tuple[int, int] = structures.SIZE) -> Markup:
    return structures.svg(
        structures.drawable(smiles) if isinstance(smiles, str) else None, size=size
    )


class Summary(_Pictured):
    _left_out = (
        "core",
        "core_timed_out",
        "representative",
        "scaffold",
        "scaffold_share",
        "core_is_good",
    )

    def _pictures(self, row: dict[Any, Any]) -> dict[Any, Markup]:
        pictures = {name: _drawn(row[name]) for name in ("smiles", "core_smiles") if name in row}
        if not row.get("core_is_good", True) and row.get("scaffold") and "core_smiles" in row:
            note = Markup("No good core; the main scaffold:")
            pictures["core_smiles"] = note + _drawn(row["scaffold"])
        return pictures


class RGroupTable(_Pictured):
    _left_out = ("smiles",)

    def _pictures(self, row: dict[Any, Any]) -> dict[Any, Markup]:
        groups = {name: one for name, one in row.items() if re.fullmatch(r"R\d+", str(name))}
        return {
            name: Markup("H") if str(one).startswith("[H][*") else _drawn(one, (130, 90))
            for name, one in groups.items()
        }


class CliffTable(_Pictured):
    _left_out = ("first", "second")

    def _pictures(self, row: dict[Any, Any]) -> dict[Any, Markup]:
        names = "first_smiles", "second_smiles"
        first, second = (
            structures.drawable(one) if isinstance(one, str) else None
            for one in map(row.get, names)
        )
        if not first or not second:
            return {}
        difference = compare(first, second)
        structures.lay_on(second, first, difference.mapping)
        return {
            name: structures.svg(mol, dict.fromkeys(atoms, structures.DIFFERENT))
            for name, mol, atoms in zip(names, (first, second), difference.atoms, strict=True)
        }


class Map(pd.DataFrame):
    """`x`, `y` and `cluster` per input. Distances on it are not similarities."""

    @property
    def _constructor(self) -> Callable[..., Any]:
        return Map

    def plot(self, color: Any = "cluster", ax: Any = None) -> Any:
        """Coloured by a column of this table, or by a value per row; returns Matplotlib's axes."""
        from chemclassix.views.plots import plot_map

        return plot_map(self, color, ax)
