"""Explains what the members of one cluster have in common."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem.Scaffolds import MurckoScaffold

from chemclassix.analysis.activity import Activity
from chemclassix.analysis.cores import Core, find_core
from chemclassix.explain import describe
from chemclassix.explain.explanations import ClusterExplanation
from chemclassix.fingerprints.structures import parent_fragment
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints, members_by_label

if TYPE_CHECKING:
    import pandas as pd

# Larger clusters are judged by this many evenly spaced members.
SAMPLE = 1000
# The share of a core is counted on up to so many.
CORE_SAMPLE = 3000
MAIN_SCAFFOLDS = 3
LISTED_MEMBERS = 8


def evenly(members: Sequence[int], most: int) -> Ints:
    places = np.linspace(0, len(members) - 1, min(most, len(members))).astype(np.int64)
    return np.array([members[place] for place in places], np.int64)


def parsed(run: Run, positions: Iterable[int]) -> list[Chem.Mol]:
    """The molecules as they were fingerprinted; none if the result has no structures."""
    return as_mols([run.smiles[at] for at in positions] if run.smiles else [], strips_salts(run))


def strips_salts(run: Run) -> bool:
    return bool(run.fingerprinter and run.fingerprinter.strip_salts)


def as_mols(smiles: Iterable[str], strip_salts: bool) -> list[Chem.Mol]:
    with rdBase.BlockLogs():
        mols = [mol for one in smiles if one and (mol := Chem.MolFromSmiles(one))]
        return list(map(parent_fragment, mols)) if strip_salts else mols


def core_of(run: Run, cluster: int) -> Core | None:
    key = "core", cluster
    if key not in run.remembered:
        run.remembered[key] = find_core(
            parsed(run, evenly(run.members(cluster).tolist(), CORE_SAMPLE))
        )
    return run.remembered[key]


def core_sentence(core: Core | None, size: int) -> str:
    if core is None:
        return "There is no common core: no part is shared by three quarters of the members."
    sampled = f" (from a sample of {CORE_SAMPLE:,})" * (size > CORE_SAMPLE)
    whose = "All the members" if core.share == 1 else f"{int(100 * core.share)}% of the members"
    if core.is_good:
        return f"{whose}{sampled} share the core {core.smiles}"
    return f"There is no good core: {whose.lower()}{sampled} share only the part {core.smiles}"


def main_scaffolds(mols: Sequence[Chem.Mol]) -> tuple[tuple[str, float], ...]:
    """Murcko scaffolds, each with its share."""
    counts = Counter(MurckoScaffold.MurckoScaffoldSmiles(mol=mol) for mol in mols)
    return tuple((one, count / len(mols)) for one, count in counts.most_common(MAIN_SCAFFOLDS))


def mean_figure(run: Run, members: Sequence[int]) -> float | None:
    """The mean similarity, or distance, over the pairs of members."""
    sample = evenly(members, SAMPLE)
    first, second = np.triu_indices(len(sample), 1)
    return float(run.figures(sample[first], sample[second]).mean()) if len(first) else None


def explain_cluster(run: Run, cluster: int, members: Sequence[int]) -> ClusterExplanation:
    representative = describe.molecule(run, members[0])
    lines = [
        f"Cluster {cluster} has {describe.counted(len(members), run.noun)}; its "
        f"{'centroid' if run.is_butina else 'representative'} is {representative.name}."
    ]
    sampled = f" (from a sample of {SAMPLE:,})" if len(members) > SAMPLE else ""
    mols = parsed(run, evenly(members, SAMPLE))
    if len(members) <= SAMPLE and ("core", cluster) not in run.remembered:
        run.remembered["core", cluster] = find_core(mols)  # spares parsing them again
    core, scaffolds = core_of(run, cluster), main_scaffolds(mols)
    if len(mols) > 1:
        lines.append(core_sentence(core, len(members)))
    if scaffolds:
        shown = scaffolds[: 1 if core and core.is_good else None]
        listed = ", ".join(f"{one or 'no ring'} ({share:.0%})" for one, share in shown)
        lines.append(
            f"Its main Murcko scaffold{'s are' if shown[1:] else ' is'}{sampled} {listed}."
        )
    scaffold, share = scaffolds[0] if scaffolds else (None, None)
    mean = mean_figure(run, members)
    if mean is not None:
        lines.append(f"The mean {run.space.measure} of two members is {mean:.3f}{sampled}.")

    similar = run.space.measure == "similarity"
    return ClusterExplanation(
        tuple(lines),
        cluster,
        len(members),
        representative,
        mean_similarity=mean if similar else None,
        mean_distance=None if similar else mean,
        scaffold=scaffold,
        scaffold_share=share,
        core=core.smarts if core else None,
        core_timed_out=False,
        core_smiles=core.smiles if core else None,
        core_share=core.share if core else None,
        core_is_good=bool(core and core.is_good),
        scaffolds=scaffolds,
        members=tuple(describe.molecule(run, at) for at in evenly(members, LISTED_MEMBERS)),
    )


def summary_frame(run: Run, explanations: list[ClusterExplanation]) -> "pd.DataFrame":
    import pandas as pd

    plain = [f"mean_{run.space.measure}", "scaffold", "scaffold_share", "core", "core_timed_out"]
    plain += ["core_smiles", "core_share", "core_is_good"]
    rows = [
        [one.size, *vars(one.representative).values(), *(getattr(one, name) for name in plain)]
        for one in explanations
    ]
    index = pd.Index([one.cluster for one in explanations], name="cluster", dtype="int64")
    return pd.DataFrame(rows, index, ["size", "representative", "name", "smiles", *plain])


def activity_columns(run: Run, clusters: Iterable[int], activity: Activity) -> dict[str, list[Any]]:
    """Per cluster. The spread is that of the middle half."""
    members, offsets = members_by_label(run.labels + 1, len(run.sizes) + 1)
    names = "count", "qualified", "median", "spread", "best", "best_qualifier", "best_position"
    table: dict[str, list[Any]] = {name: [] for name in names}
    goodness = activity.goodness
    for cluster in clusters:
        own = members[offsets[cluster + 1] : offsets[cluster + 2]]
        own = own[~np.isnan(activity.values[own])]
        row: tuple[Any, ...] = 0, 0, np.nan, np.nan, np.nan, "", None
        if len(own):
            low, median, high = np.quantile(activity.values[own], [0.25, 0.5, 0.75])
            best = int(own[goodness[own].argmax()])
            counts = len(own), np.count_nonzero(activity.sides[own])
            row = *counts, median, high - low, activity.values[best], activity.qualifier(best), best
        for column, value in zip(table.values(), row, strict=True):
            column.append(value)
    return table
