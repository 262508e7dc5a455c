"""Explains what the members of one cluster have in common."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdFMCS
from rdkit.Chem.Scaffolds import MurckoScaffold

from chemclassix.explain import describe
from chemclassix.explain.explanations import ClusterExplanation
from chemclassix.fingerprints.structures import parent_fragment
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints

if TYPE_CHECKING:
    import pandas as pd

# Larger clusters are judged by this many evenly spaced members.
SAMPLE = 1000
CORE_SAMPLE = 20
CORE_SECONDS = 1
LISTED_MEMBERS = 8


def evenly(members: Sequence[int], most: int) -> Ints:
    places = np.linspace(0, len(members) - 1, min(most, len(members))).astype(np.int64)
    return np.array([members[place] for place in places], np.int64)


def parsed(run: Run, positions: Iterable[int]) -> list[Chem.Mol]:
    """The molecules as they were fingerprinted; none if the result has no structures."""
    if not run.smiles:
        return []
    with rdBase.BlockLogs():
        mols = [mol for at in positions if (mol := Chem.MolFromSmiles(run.smiles[at]))]
        if run.fingerprinter and run.fingerprinter.strip_salts:
            return [parent_fragment(mol) for mol in mols]
    return mols


def common_core(mols: list[Chem.Mol]) -> tuple[str | None, bool]:
    """The maximum common substructure as SMARTS, and whether time cut its search short."""
    if len(mols) < 2:
        return (Chem.MolToSmarts(mols[0], isomericSmiles=False) if mols else None), False
    with rdBase.BlockLogs():
        found = rdFMCS.FindMCS(
            mols,
            timeout=CORE_SECONDS,
            ringMatchesRingOnly=True,
            completeRingsOnly=True,
            bondCompare=rdFMCS.BondCompare.CompareOrderExact,  # or benzene would match cyclohexane
        )
    return (found.smartsString if found.numBonds else None), bool(found.canceled)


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
    mean = mean_figure(run, members)
    if mean is not None:
        lines.append(f"The mean {run.space.measure} of two members is {mean:.3f}{sampled}.")

    scaffold = share = None
    if mols := parsed(run, evenly(members, SAMPLE)):
        scaffolds = Counter(MurckoScaffold.MurckoScaffoldSmiles(mol=mol) for mol in mols)
        ((scaffold, count),) = scaffolds.most_common(1)
        share = count / len(mols)
        shown = scaffold or "none (no ring)"
        lines.append(f"The commonest Murcko scaffold, in {share:.0%}{sampled}, is {shown}")
    core, timed_out = common_core(parsed(run, evenly(members, CORE_SAMPLE)))
    if len(mols) > 1:
        whose = f"{CORE_SAMPLE} sampled members" if len(members) > CORE_SAMPLE else "the members"
        late = f", as far as found in {CORE_SECONDS} s," if timed_out else ""
        lines.append(f"The common core of {whose}{late} is {core or 'empty'}")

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
        core=core,
        core_timed_out=timed_out,
        members=tuple(describe.molecule(run, at) for at in evenly(members, LISTED_MEMBERS)),
    )


def summary_frame(run: Run, explanations: list[ClusterExplanation]) -> "pd.DataFrame":
    import pandas as pd

    plain = [f"mean_{run.space.measure}", "scaffold", "scaffold_share", "core", "core_timed_out"]
    rows = [
        [one.size, *vars(one.representative).values(), *(getattr(one, name) for name in plain)]
        for one in explanations
    ]
    index = pd.Index([one.cluster for one in explanations], name="cluster", dtype="int64")
    return pd.DataFrame(rows, index, ["size", "representative", "name", "smiles", *plain])
