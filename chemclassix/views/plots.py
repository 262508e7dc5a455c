"""Matplotlib plots (`plot` extra)."""

from typing import Any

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
