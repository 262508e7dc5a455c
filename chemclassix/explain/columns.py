"""The result as columns: one row, and one line of explanation, per input."""

from typing import TYPE_CHECKING, Any

import numpy as np

from chemclassix.engine.trace import NOWHERE
from chemclassix.explain.describe import counted
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, list[Any]]

# What each column holds; any of them but `cluster` and `is_representative` may be None.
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


def result_columns(run: Run, positions: Ints) -> Columns:
    labels, groups = run.labels[positions], run.groups[positions]
    placed = labels != NOWHERE
    representatives = run.representatives[labels[placed]]

    def where_placed(values: Any) -> list[Any]:
        column = np.full(len(positions), None, object)
        column[placed] = values
        return list(column.tolist())

    leads = np.zeros(len(positions), bool)
    leads[placed] = representatives == positions[placed]
    return {
        "cluster": labels.tolist(),
        "cluster_size": where_placed(run.sizes[labels[placed]]),
        "representative": where_placed(representatives),
        "is_representative": leads.tolist(),
        run.space.measure: where_placed(run.figures(positions[placed], representatives)),
        "group": [None if group == NOWHERE else group for group in groups.tolist()],
        "explanation": one_liners(run, positions),
        "error": [run.invalid.get(position) for position in positions.tolist()],
    }


def as_frame(columns: Columns, types: dict[str, type]) -> "pd.DataFrame":
    import pandas as pd

    def dtype(name: str) -> Any:
        kind = types.get(name, float)
        return {int: "int64" if name == "cluster" else "Int64", str: None}.get(kind, kind)

    return pd.DataFrame(
        {name: pd.Series(column, dtype=dtype(name)) for name, column in columns.items()}
    )


def one_liners(run: Run, positions: Ints) -> list[str]:
    groups = run.groups[positions]
    valid = groups != NOWHERE
    figures = np.zeros(len(positions))
    figures[valid] = run.figures(positions[valid], run.start_input[groups[valid]])
    seen = np.unique(groups[valid])
    phrases = dict(zip(seen.tolist(), _group_phrases(run, seen), strict=True))
    lines = []
    for position, group, figure in zip(
        positions.tolist(), groups.tolist(), figures.tolist(), strict=True
    ):
        if group == NOWHERE:
            lines.append(f"invalid input: {run.invalid[position]}")
        else:
            start, as_start, as_member = phrases[group]
            lines.append(as_start if position == start else _worded(run, figure) + as_member)
    return lines


def _worded(run: Run, figure: float) -> str:
    return f"similarity {figure:.3f}" if run.width else f"distance {figure:.4g}"


def _group_phrases(run: Run, groups: Ints) -> list[tuple[int, str, str]]:
    """Per group: its starting input, the line for that one, and the end of its members' lines."""
    starts, hosts = run.start_input[groups], run.trace.host[groups]
    moves = run.figures(starts, run.start_input[hosts])
    phrases = []
    for group, start, host, move in zip(
        *(a.tolist() for a in (groups, starts, hosts, moves)), strict=True
    ):
        name = run.name(start)
        if run.is_butina:
            phrases.append(
                (start, _as_centroid(run, group), f" to {name}, the centroid of cluster {group}")
            )
        else:
            role = f"starting point of group {group}; {_fate(run, group, host, move)}"
            phrases.append((start, role, f" to {name}, the {role}"))
    return phrases


def _as_centroid(run: Run, cluster: int) -> str:
    near = run.trace.neighbours.item(cluster) - 1
    if run.sizes.item(cluster) > 1:
        return f"centroid of cluster {cluster}, with {counted(near, 'neighbour')} within the radius"
    if near:
        return f"false singleton: earlier clusters took its {counted(near, 'neighbour')}"
    return "true singleton: no neighbour within the radius"


def _fate(run: Run, group: int, host: int, move: float) -> str:
    if host == NOWHERE:
        size, fewest = run.merged_sizes.item(group), run.settings.min_pts
        return f"outlier: its cluster had only {size}, under min_pts={fewest}"
    cluster = run.cluster_of_group.item(group)
    if host != group:
        nearest = run.name(run.start_input.item(host))
        return f"min_pts moved the group to cluster {cluster} ({_worded(run, move)} to {nearest})"
    if (groups := run.groups_per_cluster.item(cluster)) == 1:
        return f"that group alone is cluster {cluster}"
    representative = run.name(run.representatives.item(cluster))
    return f"one of {groups} groups merged into cluster {cluster}, around {representative}"
