"""Hands a question about a run to the explanation that answers it."""

from collections.abc import Iterable

from chemclassix.errors import InputError
from chemclassix.explain.explanations import Explanation
from chemclassix.explain.why_molecule import explain_molecule
from chemclassix.explain.why_overall import overview
from chemclassix.explain.why_pair import explain_pair
from chemclassix.pipeline.run import Run


def answer(run: Run, molecules: Iterable[object], cluster: object) -> Explanation:
    given = [run.position(key) for key in molecules if key is not None]
    if cluster is not None:
        from chemclassix.analysis.clusters import explain_cluster

        if given:
            raise InputError("explain takes molecules or a cluster, not both")
        number = run.cluster_number(cluster)
        return explain_cluster(run, number, run.members(number).tolist())
    if len(given) == 2:
        return explain_pair(run, *given)
    return explain_molecule(run, *given) if given else overview(run)
