"""Chooses compounds from a finished run."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, Literal

import numpy as np

from chemclassix.engine.trace import NOWHERE
from chemclassix.errors import InputError, PositionError, warn
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Flags, Floats, Ints, members_by_label
from chemclassix.runtime.progress import Progress
from chemclassix.search.maxmin import farthest_first, many_farthest

Strategy = Literal["clusters", "maxmin"]


def flagged(run: Run, given: Any, what: str) -> Flags:
    """From positions, names or a flag per input. A name stands for all that have it."""
    flags = np.zeros(len(run), bool)
    if given is None:
        return flags
    keys = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if keys and all(isinstance(key, bool | np.bool_) for key in keys):
        if len(keys) != len(run):
            raise InputError(f"{what} has {len(keys):,} flags for {len(run):,} inputs")
        return np.array(keys)
    if names := {key for key in keys if isinstance(key, str)}:
        flags[:] = [name in names for name in run.names] if run.names else False
        if missing := names - set(run.names_of(np.flatnonzero(flags))):
            raise PositionError(f"{what}: no {run.noun} is named {min(missing)!r}")
    flags[[run.position(key) for key in keys if not isinstance(key, str)]] = True
    return flags


def pick(
    run: Run,
    n: int,
    scores: Floats | None,
    strategy: Strategy,
    excluded: Flags,
    held: Flags,
    progress: Progress,
) -> Ints:
    held = held & (run.point_of != NOWHERE)
    free = run.valid[~(excluded | held)[run.valid]]
    if n > len(free):
        warn(f"{n:,} picks were asked for, but there are only {len(free):,} to pick from")
    count = min(n, len(free))
    if not count:
        return np.empty(0, np.int64)
    if scores is not None:
        free = free[np.argsort(-scores[free], kind="stable")]  # NaN sorts last
    if strategy == "clusters" and scores is not None:
        return _best_by_turns(run, free, np.flatnonzero(held))[:count]
    if strategy == "clusters":
        picks = islice(_by_turns(run, free, np.flatnonzero(held)), count)
    else:
        picks = islice(_maxmin(run, free, np.flatnonzero(held), count, scores is None), count)
    found = []
    with progress.stage("pick", count) as advance:
        for position in picks:
            found.append(position)
            advance(1)
    return np.array(found, np.int64)


def _turns(run: Run) -> Ints:
    """Per input, its cluster's place from largest to smallest. Each outlier has one after them."""
    place = np.argsort(np.argsort(-run.sizes, kind="stable"))
    outliers = len(place) + np.cumsum(run.labels == NOWHERE) - 1
    return np.where(run.labels == NOWHERE, outliers, np.append(place, 0)[run.labels])


def _best_by_turns(run: Run, best_first: Ints, held: Ints) -> Ints:
    turns = _turns(run)
    members, offsets = members_by_label(turns[best_first], len(run) + 1)
    rounds = np.bincount(turns[held], minlength=len(run) + 1)[turns[best_first]]
    rounds[members] += np.arange(len(members)) - offsets[turns[best_first[members]]]
    return best_first[np.argsort(rounds, kind="stable")]


def _by_turns(run: Run, free: Ints, held: Ints) -> Iterator[int]:
    """A cluster sits out a round for each of its compounds that is in hand."""
    turns = _turns(run)
    count = int(turns.max()) + 1
    (ours, our_ends), (theirs, their_ends) = (
        members_by_label(turns[some], count) for some in (free, held)
    )
    leads = np.isin(free, run.representatives)

    def of_cluster(turn: int) -> Iterator[int]:
        places = ours[our_ends[turn] : our_ends[turn + 1]]
        candidates, in_hand = free[places], held[theirs[their_ends[turn] : their_ends[turn + 1]]]
        if not len(in_hand):
            first = int(leads[places].argmax())
            if not leads[places[first]] and len(candidates) > 1:  # its nearest stands in
                leader = run.representatives[run.labels[candidates[:1]]]
                first = int(
                    run.space.distances(*(run.point_of[p] for p in (leader, candidates))).argmin()
                )
            yield int(candidates[first])
            candidates, in_hand = np.delete(candidates, first), candidates[[first]]
        for place in farthest_first(run.space, run.point_of[candidates], run.point_of[in_hand]):
            yield int(candidates[place])

    skipped, left, streams = np.diff(their_ends), np.diff(our_ends), {}
    for number in range(int((skipped + left).max())):
        for turn in np.flatnonzero((skipped <= number) & (number < skipped + left)).tolist():
            if turn not in streams:
                streams[turn] = of_cluster(turn)
            yield next(streams[turn])


def _maxmin(run: Run, free: Ints, held: Ints, count: int, central: bool) -> Iterator[int]:
    """With nothing in hand it starts from the best score, or in the largest cluster's middle."""
    if not len(held):
        first = next(_by_turns(run, free, held)) if central else int(free[0])
        yield first
        free, held, count = free[free != first], np.array([first]), count - 1
    for place in many_farthest(run.space, run.point_of[free], run.point_of[held], count):
        yield int(free[place])
