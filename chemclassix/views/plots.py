"""Matplotlib plots (`plot` extra)."""

import contextlib
from collections import Counter
from typing import Any

import numpy as np

from chemclassix.analysis.activity import is_blank, per_input, read
from chemclassix.analysis.embedding import CAVEAT
from chemclassix.errors import InputError
from chemclassix.runtime.arrays import Ints
from chemclassix.runtime.extras import require
from chemclassix.views.sizes import size_bins

_BLUE = "#2f6fb3"
_SCAN_TITLES = {
    "clusters": "Clusters",
    "singletons": "Singletons",
    "largest_share": "Share in the largest cluster",
    "internal_similarity": "Similarity to the representative",
    "ari": "ARI against the labels",
}


def plot_sizes(sizes: Ints, noun: str, ax: Any) -> Any:
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot").subplots(
            figsize=(7, 3.6), layout="constrained"
        )
    bins = size_bins(sizes)
    bars = ax.bar(range(len(bins)), [one.members for one in bins], color=_BLUE)
    ax.bar_label(bars, [f"{one.clusters:,}" for one in bins], fontsize=9)
    ax.set_xticks(range(len(bins)), [one.label for one in bins], rotation=45 * (len(bins) > 9))
    ax.set(
        xlabel="Cluster size (above each bar: the number of clusters)", ylabel=f"{noun.title()}s"
    )
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plot_scan(table: Any) -> Any:
    pyplot = require("matplotlib.pyplot", "plot")
    measures = [name for name in _SCAN_TITLES if name in table]
    figure, axes = pyplot.subplots(
        1, len(measures), figsize=(2.9 * len(measures), 2.9), layout="constrained"
    )
    for ax, measure in zip(axes, measures, strict=True):
        for min_pts, rows in table.sort_values("radius").groupby("min_pts"):
            ax.plot(
                rows["radius"], rows[measure], marker="o", markersize=4, label=f"min_pts={min_pts}"
            )
        ax.set_title(_SCAN_TITLES[measure], fontsize=10)
        ax.set_xlabel("Radius")
        ax.set_ylim(bottom=min(0, table[measure].min()))
        ax.spines[["top", "right"]].set_visible(False)
    if table["min_pts"].nunique() > 1:
        axes[0].legend(frameon=False)
    pyplot.close(figure)  # or a notebook would show it twice
    return figure


def plot_map(table: Any, color: Any, ax: Any) -> Any:
    """Numbers get a colour scale; of other values, and of clusters, the commonest get a colour."""
    pyplot = require("matplotlib.pyplot", "plot")
    if isinstance(color, str) and color not in table:
        raise InputError(f"the map has no column {color!r}; add it, or pass its values")
    name = color if isinstance(color, str) else str(getattr(color, "name", None) or "")
    given = per_input(table[color] if isinstance(color, str) else color, len(table), "color")
    if ax is None:
        _, ax = pyplot.subplots(figsize=(7.5, 6), layout="constrained")
    x, y = table["x"].to_numpy(), table["y"].to_numpy()
    dots = {
        "s": min(30, max(0.5, 25_000 / max(1, len(table)))),
        "linewidths": 0,
        "rasterized": True,
    }
    ax.scatter(x, y, color="#c9ced6", **dots)
    numbers = None
    if name != "cluster" and not all(isinstance(one, bool) for one in given):
        with contextlib.suppress(InputError):
            numbers = read(given, len(given), name)
    if numbers is not None:
        order, scale = np.argsort(numbers.goodness), "linear" if numbers.log else "log"
        shown = ax.scatter(x[order], y[order], c=numbers.values[order], norm=scale, **dots)
        ax.figure.colorbar(shown, ax=ax, label=_plain(name), shrink=0.7)
    else:
        texts = np.array(["" if is_blank(one) else str(one) for one in given])
        counts = Counter(texts[(texts != "") & ((texts != "-1") | (name != "cluster"))].tolist())
        colours = [one for one in pyplot.get_cmap("tab20").colors if len(set(one)) > 1]  # no grey
        common = [value for value, _ in counts.most_common(len(colours))]
        marks = [
            ax.scatter(x[texts == value], y[texts == value], color=colour, **dots)
            for value, colour in zip(common, colours[::2] + colours[1::2], strict=False)
        ]
        title = _plain(name) + "\n(others grey)" * (len(counts) > len(common))
        look = {"markerscale": 6 / dots["s"] ** 0.5, "frameon": False, "bbox_to_anchor": (1, 1)}
        ax.legend(marks, list(map(_plain, common)), title=title, loc="upper left", **look)
    ax.set(xticks=[], yticks=[], aspect="equal")
    ax.set_xlabel(CAVEAT, fontsize=9)
    ax.spines[:].set_visible(False)
    return ax


def _plain(text: str) -> str:
    return text[:40].replace("$", r"\$")  # or it would be read as a formula
