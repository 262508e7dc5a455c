"""Adds molecules to a finished run, whose inputs keep their positions and their labels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from chemclassix.analysis.assign import comparable
from chemclassix.engine.extension import extended
from chemclassix.engine.trace import NOWHERE
from chemclassix.fingerprints.packed import Fingerprints, valid_positions, valid_rows
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints, lowest_by_key
from chemclassix.runtime.texts import Chained, Texts
from chemclassix.search.bits import to_words
from chemclassix.search.tanimoto import TanimotoSpace


def extend(run: Run, new: Fingerprints, job: Job) -> Run:
    assert isinstance(run.space, TanimotoSpace)
    new = comparable(run, new)
    with job.progress.stage("sort"):
        rows = to_words(valid_rows(new))
        known = run.space.points_of(rows)
        unseen = rows[known == NOWHERE]
        distinct, places = TanimotoSpace.sort(
            unseen, by_structure=run.settings.tiebreak == "structure"
        )
        firsts = lowest_by_key(places, np.arange(len(unseen)), len(distinct))
        space, ours, theirs = run.space.united(run.space.alike(unseen[firsts]))
        moved = np.append(ours, NOWHERE)
        points = moved[known]
        points[known == NOWHERE] = theirs[places]
        point_of = np.concatenate([moved[run.point_of], np.full(len(new), NOWHERE)])
        point_of[len(run) + valid_positions(new)] = points
    with job.searching(space) as searcher:
        valid = point_of[point_of != NOWHERE]
        trace = extended(searcher, run.trace, (ours, theirs), valid, run.settings, job.progress)
    rounds = np.concatenate([run.trace.rounds, [[len(run), len(run.trace.starts)]]])
    larger = Run(
        run.settings,
        space,
        replace(trace, rounds=rounds),
        point_of,
        run.invalid | {len(run) + position: why for position, why in new.invalid.items()},
        _both_names(run, new),
        _both_smiles(run, new),
        run.width if len(run.valid) and new.layout is None else new.width,
        run.fingerprinter,
        job.stats(searcher) | {"readers": {"direct": 0, "rdkit": 0} | new.readers},
        _both_indexes(run, new),
        new.layout,
    )
    before = len(run.trace.starts)
    if run.is_butina:
        larger.start_input = np.concatenate([run.start_input, larger.start_input[before:]])
    else:
        larger.cluster_of_group = _old_numbers_first(run.cluster_of_group, larger.cluster_of_group)
    return larger


def _old_numbers_first(old: Ints, by_size: Ints) -> Ints:
    number = np.full(by_size.max(initial=-1) + 2, NOWHERE)
    number[by_size[: len(old)]] = old
    fresh = np.flatnonzero(number[:-1] == NOWHERE)
    number[fresh] = old.max(initial=-1) + 1 + np.arange(len(fresh))
    return number[by_size]


def _both_names(run: Run, new: Fingerprints) -> Texts | None:
    if not run.names and not new.names:
        return None
    return Texts.of(run.names or [""] * len(run)) + Texts.of(new.names or [""] * len(new))


def _both_smiles(run: Run, new: Fingerprints) -> Sequence[str] | None:
    if not run.smiles and not new.smiles:
        return None
    both = Chained[str]()
    for smiles in (run.smiles or [""] * len(run), new.smiles or [""] * len(new)):
        for part in smiles.parts if isinstance(smiles, Chained) else [smiles]:
            both.add(part)
    return both


def _both_indexes(run: Run, new: Fingerprints) -> Any:
    if run.index is None and new.index is None:
        return None
    import pandas as pd

    ours = pd.RangeIndex(len(run)) if run.index is None else run.index
    return ours.append(pd.RangeIndex(len(new)) if new.index is None else new.index)
