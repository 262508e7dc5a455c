"""The tables that a result gives about its clusters' chemistry."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from rdkit import Chem

from chemclassix.analysis import clusters
from chemclassix.analysis.activity import Activity
from chemclassix.analysis.cliffs import Cliffs
from chemclassix.analysis.r_groups import decompose
from chemclassix.errors import InputError, warn
from chemclassix.pipeline.run import Run
from chemclassix.views.tables import CliffTable, RGroupTable, Summary


def summary(run: Run, numbers: Sequence[int], activities: Sequence[Activity]) -> pd.DataFrame:
    explained = [clusters.explain_cluster(run, n, run.members(n).tolist()) for n in numbers]
    table = Summary(clusters.summary_frame(run, explained))
    for activity in activities:
        for name, column in clusters.activity_columns(run, numbers, activity).items():
            whole = name == "best_position"
            table[f"{activity.name}_{name}"] = pd.array(column, "Int64") if whole else column
    table.attrs["notes"] = [note for one in activities for note in (one.rule, *one.remarks)]
    return table


def r_groups(run: Run, cluster: int, activities: Sequence[Activity]) -> pd.DataFrame:
    if not run.smiles:
        raise InputError("this result was not made from molecules, so it has no R-groups")
    members, core = run.members(cluster), clusters.core_of(run, cluster)
    mols: list[Chem.Mol | None] = [next(iter(clusters.parsed(run, [at])), None) for at in members]
    found = decompose(mols, core) if core else None
    if not core or not core.is_good:
        warn(f"cluster {cluster} has no good core, so its R-groups say little")
    rows = found.rows if found else [None] * len(members)
    table = RGroupTable(
        {
            "position": members,
            "name": run.names_of(members),
            "smiles": [run.smiles[at] for at in members.tolist()],
            "has_core": [row is not None for row in rows],
        }
    )
    for at, label in enumerate(found.labels if found else ()):
        table[label] = [row[at] if row else None for row in rows]
    for activity in activities:
        table[activity.name] = activity.values[members]
        if activity.sides.any():
            table[f"{activity.name}_qualifier"] = list(map(activity.qualifier, members))
    table.attrs["core"] = found.core if found else None
    return table


def cliffs(run: Run, found: Cliffs, activity: Activity) -> pd.DataFrame:
    table: dict[str, Any] = {"first": found.first, "second": found.second}
    table |= {run.space.measure: found.similarity, "difference": found.difference}
    for side, at in (("first", found.first), ("second", found.second)):
        distinct, places = np.unique(at, return_inverse=True)
        smiles = [run.smiles[one] if run.smiles else None for one in distinct.tolist()]
        table |= {
            f"{side}_name": np.array(run.names_of(distinct), object)[places],
            f"{side}_smiles": np.array(smiles, object)[places],
            f"{side}_qualifier": np.array(["", ">", "<"], object)[activity.sides[at]],
            f"{side}_activity": activity.values[at],
            f"{side}_cluster": run.labels[at],
        }
    frame = CliffTable(table)
    frame.attrs["notes"] = ["Orange: what differs.", activity.rule, *activity.remarks]
    return frame
