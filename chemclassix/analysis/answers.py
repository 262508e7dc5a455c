"""Answers a question about a run: the chemistry first, and then the algorithm's steps."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from rdkit import Chem

from chemclassix.analysis import differences, remedies
from chemclassix.analysis.clusters import core_of, core_sentence, explain_cluster, parsed
from chemclassix.errors import InputError
from chemclassix.explain import describe
from chemclassix.explain.explanations import (
    Comparison,
    Explanation,
    MoleculeExplanation,
    PairExplanation,
)
from chemclassix.explain.why_molecule import explain_molecule
from chemclassix.explain.why_overall import overview
from chemclassix.explain.why_pair import explain_pair
from chemclassix.pipeline.run import Run

STEPS = "The algorithm's steps:"


def answer(run: Run, molecules: Iterable[object], cluster: object) -> Explanation:
    given = [run.position(key) for key in molecules if key is not None]
    if cluster is not None:
        if given:
            raise InputError("explain takes molecules or a cluster, not both")
        number = run.cluster_number(cluster)
        return explain_cluster(run, number, run.members(number).tolist())
    if len(given) == 2:
        return _about_pair(run, explain_pair(run, *given))
    return _about_molecule(run, explain_molecule(run, *given)) if given else overview(run)


def _what_differs(run: Run, first: int, second: int) -> list[str]:
    if first == second or len(mols := parsed(run, (first, second))) < 2:
        return []
    return [differences.in_words(mols[0], mols[1], (run.name(first), run.name(second)))]


def _is_close(run: Run, distance: float | None) -> bool:
    return bool(run.width) and distance is not None and distance <= float(run.settings.radius)


def _about_pair(run: Run, pair: PairExplanation) -> PairExplanation:
    if pair.verdict == "invalid":
        return pair
    ends = pair.first.index, pair.second.index
    lines = _what_differs(run, *ends)
    if not pair.same_cluster and pair.verdict != "outlier" and _is_close(run, pair.distance):
        changes, sentence = remedies.remedy(run, *ends)
        lines += [remedies.parting(run, pair), sentence]
        pair = replace(pair, joined_by=changes)
    return replace(pair, sentences=(pair.sentences[0], *lines, *pair.sentences[1:]))


def _nearest_member(run: Run, position: int) -> Comparison | None:
    others = np.flatnonzero(run.labels == run.labels[position])
    if not len(others := others[others != position]):
        return None
    distances = run.space.distances(run.point_of[[position]], run.point_of[others])
    return describe.comparison(run, position, others[distances.argmin()])


def _about_molecule(run: Run, found: MoleculeExplanation) -> MoleculeExplanation:
    position, lines, steps = found.molecule.index, [], list(found.sentences[1:])
    if found.status == "invalid":
        return found
    if found.cluster >= 0 and (member := _nearest_member(run, position)):
        if run.smiles:
            core = core_of(run, found.cluster)
            lines.append(core_sentence(core, int(run.sizes[found.cluster])))
            if core and core.is_good:
                found = replace(found, core_smiles=core.smiles)
                pattern = Chem.MolFromSmarts(core.smarts)
                if not all(mol.HasSubstructMatch(pattern) for mol in parsed(run, [position])):
                    lines.append(f"{found.molecule.name} itself lacks that core.")
        word = "most similar" if run.width else "nearest"
        lines.append(f"The {word} member is {member.target.name}, at {member.figure}.")
        lines += _what_differs(run, position, member.target.index)
        found = replace(found, nearest_member=member)
    if outside := found.nearest_outside:
        lines.append(
            f"The nearest {run.noun} in another cluster is {outside.target.name} "
            f"(cluster {found.nearest_cluster}), at {outside.figure}."
        )
        if found.cluster >= 0 and _is_close(run, outside.distance):
            pair = explain_pair(run, position, outside.target.index)
            changes, sentence = remedies.remedy(run, position, outside.target.index)
            lines += _what_differs(run, position, outside.target.index)
            lines += [remedies.parting(run, pair), sentence]
            found = replace(found, joined_by=changes)
    return replace(found, sentences=(found.sentences[0], *lines, STEPS, *steps))
