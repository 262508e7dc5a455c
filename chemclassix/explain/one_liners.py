"""A line of explanation per input: where it is and how alike first, and then how it got there."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from chemclassix.engine.trace import NOWHERE
from chemclassix.explain.describe import counted
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Floats, Ints

_CLUSTER = "cluster {cluster} ({size} molecules)"
_LINES = (
    "singleton: no other molecule is in cluster {cluster}; it starts group {group}",
    f"representative of {_CLUSTER}; it starts group {{group}}",
    f"{{to_leader}} to {{leader}}, the representative of {_CLUSTER}; it starts group {{group}}",
    f"{{to_start}} to {{start}}, the representative of {_CLUSTER}, which starts group {{group}}",
    f"{{to_start}} to {{start}}, in {_CLUSTER}, which it represents; group {{group}}",
    f"{{to_start}} to {{start}}, in {_CLUSTER} around {{leader}} ({{to_leader}}); group {{group}}",
)
_FIELD = re.compile(r"\{(\w+)\}")


def one_liners(run: Run, positions: Ints, to_representative: Floats) -> list[str]:
    valid = run.groups[positions] != NOWHERE
    if not valid.all():
        lines = iter(one_liners(run, positions[valid], to_representative[valid]))
        reasons = map(run.invalid.get, positions.tolist())
        return [next(lines) if one is None else f"invalid input: {one}" for one in reasons]
    if not len(positions):
        return []
    if run.is_butina:
        return _butina_lines(run, positions, to_representative)
    groups, labels = run.groups[positions], run.labels[positions]
    starts, placed = run.start_input[groups], labels != NOWHERE
    leaders, sizes = positions.copy(), np.zeros(len(positions), np.int64)
    leaders[placed], sizes[placed] = run.representatives[labels[placed]], run.sizes[labels[placed]]
    starts_it, leads, follows_leader = starts == positions, leaders == positions, starts == leaders
    cases = np.select(
        [sizes == 1, starts_it & leads, starts_it, follows_leader, leads], range(5), default=5
    )
    to_start = run.figures(positions, starts)
    fields: dict[str, Callable[[Ints], Any]] = {
        "cluster": lambda at: labels[at].tolist(),
        "size": lambda at: sizes[at].tolist(),
        "group": lambda at: groups[at].tolist(),
        "to_leader": lambda at: _worded(run, to_representative[at]),
        "to_start": lambda at: _worded(run, to_start[at]),
        "leader": lambda at: run.names_of(leaders[at]),
        "start": lambda at: run.names_of(starts[at]),
    }
    found = np.empty(len(positions), object)
    for case, line in enumerate(_LINES):
        places = np.flatnonzero(cases == case)
        form = _FIELD.sub("%s", line.replace("molecule", run.noun))
        values = zip(*(fields[name](places) for name in _FIELD.findall(line)), strict=True)
        found[places] = list(map(form.__mod__, values))
    return _with_moves(run, positions, found.tolist())


def _worded(run: Run, figures: Floats) -> list[str]:
    distinct, places = np.unique(figures, return_inverse=True)
    form = "similarity {:.3f}" if run.width else "distance {:.4g}"
    return np.array(list(map(form.format, distinct.tolist())), object)[places].tolist()


def _with_moves(run: Run, positions: Ints, lines: list[str]) -> list[str]:
    """What `min_pts` did."""
    groups = run.groups[positions]
    hosts = run.trace.host[groups]
    for at in np.flatnonzero(hosts == NOWHERE).tolist():
        size, fewest = run.merged_sizes.item(groups.item(at)), run.settings.min_pts
        follows = run.start_input.item(groups.item(at)) != positions.item(at)
        near = lines[at].rpartition(", in cluster -1")[0] + ", and like it an " if follows else ""
        lines[at] = f"{near}outlier: its cluster had only {size}, under min_pts={fewest}"
    moved = np.flatnonzero((hosts != groups) & (hosts != NOWHERE))
    nearest = run.start_input[hosts[moved]]
    figures = _worded(run, run.figures(run.start_input[groups[moved]], nearest))
    for at, figure, name in zip(moved.tolist(), figures, run.names_of(nearest), strict=True):
        lines[at] += f"; min_pts moved the group to this cluster ({figure} to {name})"
    return lines


def _butina_lines(run: Run, positions: Ints, figures: Floats) -> list[str]:
    labels = run.labels[positions]
    centroids = run.start_input[labels]
    rows = zip(
        (centroids == positions).tolist(),
        labels.tolist(),
        _worded(run, figures),
        run.names_of(centroids),
        strict=True,
    )
    return [
        _as_centroid(run, label) if leads else f"{near} to {name}, the centroid of cluster {label}"
        for leads, label, near, name in rows
    ]


def _as_centroid(run: Run, cluster: int) -> str:
    near = run.trace.neighbours.item(cluster) - 1
    if run.sizes.item(cluster) > 1:
        return f"centroid of cluster {cluster}, with {counted(near, 'neighbour')} within the radius"
    if near:
        return f"false singleton: earlier clusters took its {counted(near, 'neighbour')}"
    return "true singleton: no neighbour within the radius"
