"""Explains where one molecule ended up."""

import numpy as np

from chemclassix.engine.trace import NOWHERE
from chemclassix.explain import describe
from chemclassix.explain.describe import counted, demand
from chemclassix.explain.explanations import Comparison, MoleculeExplanation, Status
from chemclassix.pipeline.run import Run


def explain_molecule(run: Run, position: int) -> MoleculeExplanation:
    subject = describe.molecule(run, position)
    if position in run.invalid:
        reason = run.invalid[position]
        line = f"{subject.name} is invalid input and in no cluster: {reason}."
        return MoleculeExplanation((line,), subject, "invalid", error=reason)

    cluster, group = int(run.labels[position]), int(run.groups[position])
    start = describe.comparison(run, position, run.start_input[group])
    moved_from = None
    if run.trace.host[group] != group:
        together = run.trace.merged == run.trace.merged[group]
        moved_from = tuple(run.valid[together[run.groups[run.valid]]].tolist())
    status = _status(run, cluster, group)
    representative = None
    if status == "outlier":
        lines = [f"{subject.name} is an outlier (label -1)."]
    else:
        representative = describe.molecule(run, run.representatives[cluster])
        role = "centroid" if run.is_butina else "representative"
        who = f"its {role}" if representative == subject else f"its {role} is {representative.name}"
        size = counted(int(run.sizes[cluster]), run.noun)
        joint = ", and is" if representative == subject else ";"
        lines = [f"{subject.name} is in cluster {cluster} ({size}){joint} {who}."]
    lines += (
        _butina_lines(run, start, status) if run.is_butina else _group_lines(run, start, status)
    )

    outside = _nearest_outside(run, position, cluster)
    outside_cluster = int(run.labels[outside.target.index]) if outside else None
    chain = describe.chain(run, position, representative.index) if representative else ()
    if chain:
        lines.append(f"The chain to the {role}:")
    return MoleculeExplanation(
        tuple(lines),
        subject,
        status,
        cluster,
        group,
        starting_point=start.target,
        similarity=start.similarity,
        distance=start.distance,
        representative=representative,
        chain=chain,
        moved_from=moved_from,
        nearest_outside=outside,
        nearest_cluster=outside_cluster,
    )


def _status(run: Run, cluster: int, group: int) -> Status:
    if cluster == NOWHERE:
        return "outlier"
    if run.is_butina and run.sizes[cluster] == 1:
        return "false singleton" if run.trace.neighbours[group] > 1 else "true singleton"
    return "clustered" if run.trace.host[group] == group else "reassigned"


def _butina_lines(run: Run, start: Comparison, status: Status) -> list[str]:
    within = demand(run, run.settings.radius.value)
    near = counted(int(run.trace.neighbours[run.groups[start.source.index]]) - 1, "neighbour")
    if status == "true singleton":
        return [f"It is a true singleton: no other {run.noun} has {within} to it."]
    if status == "false singleton":
        return [f"It is a false singleton: earlier clusters took its {near} at {within}."]
    if start.source == start.target:
        return [f"It has {near} at {within}, and took those that were still free."]
    return [f"It has {start.figure} to the centroid; the radius needs {within}."]


def _group_lines(run: Run, start: Comparison, status: Status) -> list[str]:
    group = int(run.groups[start.source.index])
    within = demand(run, run.settings.radius.value)
    where = f"group {group} ({counted(int(run.group_sizes[group]), run.noun)})"
    if start.source == start.target:
        lines = [f"It is the starting point of {where}: no earlier one has {within} to it."]
    else:
        lines = [
            f"It has {start.figure} to {start.target.name}, the starting point of {where}; "
            f"the radius needs {within}."
        ]
    small = (
        f"{counted(int(run.merged_sizes[group]), run.noun)}, under min_pts={run.settings.min_pts}"
    )
    if status == "outlier":
        lines.append(f"Its cluster had only {small}.")
    elif status == "reassigned":
        move = describe.comparison(run, start.target.index, run.start_input[run.trace.host[group]])
        lines.append(
            f"Its first cluster had only {small}, so its group moved to the nearest starting "
            f"point in a large enough one: {move.target.name}, at {move.figure}."
        )
    return lines


def _nearest_outside(run: Run, position: int, cluster: int) -> Comparison | None:
    labels = run.cluster_of_point
    others = np.flatnonzero((labels != cluster) & (labels != NOWHERE))
    if not len(others):
        return None
    distances = run.space.distances(run.point_of[[position]], others)
    nearest = run.first_input[others[distances == distances.min()]].min()
    return describe.comparison(run, position, nearest)
