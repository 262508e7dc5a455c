"""Explains why two molecules are in one cluster, or why they are not."""

from dataclasses import replace

import numpy as np

from chemclassix.engine.trace import ARROWS, NOWHERE
from chemclassix.explain import describe
from chemclassix.explain.chains import Linkage
from chemclassix.explain.describe import counted, demand
from chemclassix.explain.explanations import PairExplanation, Verdict
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher

_OLD = "an extension never joins two clusters that were there before it"


def explain_pair(run: Run, first: int, second: int) -> PairExplanation:
    ends = describe.molecule(run, first), describe.molecule(run, second)
    a, b = int(run.labels[first]), int(run.labels[second])
    both = f"{ends[0].name} and {ends[1].name}"
    if bad := [end for end in ends if end.index in run.invalid]:
        reasons = (f"{end.name} is invalid input: {run.invalid[end.index]}." for end in bad)
        lines = (f"{both} share no cluster.", *reasons)
        return PairExplanation(lines, *ends, (a, b), False, "invalid")

    direct = describe.comparison(run, first, second)

    def found(verdict: Verdict, *lines: str) -> PairExplanation:
        same = verdict == "same cluster"
        return PairExplanation(
            lines, *ends, (a, b), same, verdict, direct.similarity, direct.distance
        )

    if NOWHERE in (a, b):
        reasons = (
            f"{end.name} is an outlier: its cluster had only "
            f"{run.merged_sizes[run.groups[end.index]]}, under min_pts={run.settings.min_pts}."
            for end in ends
            if run.labels[end.index] == NOWHERE
        )
        return found("outlier", f"{both} ({direct.figure}) share no cluster.", *reasons)
    if a == b:
        chain = describe.chain(run, first, second)
        intro = [f"The shortest chain between them has {counted(len(chain), 'step')}:"] * bool(
            chain
        )
        together = found(
            "same cluster", f"{both} ({direct.figure}) are both in cluster {a}.", *intro
        )
        return replace(together, chain=chain)
    apart = found("no link", f"{both} ({direct.figure}) are in different clusters, {a} and {b}.")
    if run.is_series:
        return _series_apart(run, apart)
    return _butina_apart(run, apart) if run.is_butina else _classix_apart(run, apart)


def _butina_apart(run: Run, pair: PairExplanation) -> PairExplanation:
    centroids = describe.comparison(run, *run.start_input[list(pair.clusters)])
    earlier = min(pair.clusters)
    later = pair.second if earlier == pair.clusters[0] else pair.first
    missed = describe.comparison(run, later.index, run.start_input[earlier])
    lines = (
        f"Their centroids are {centroids.source.name} and {centroids.target.name} "
        f"({centroids.figure}), and Butina never merges clusters.",
        f"Cluster {earlier} was formed first. {later.name} has {missed.figure} to its centroid, "
        + (
            "but came in an extension, and joined the centroid nearest to it."
            if run.round_of_input(np.array(later.index))
            and missed.distance <= float(run.settings.radius)
            else f"and the radius needs {demand(run, run.settings.radius.value)}."
        ),
    )
    return replace(
        pair,
        sentences=pair.sentences + lines,
        verdict="different centroids",
        closest_starting_points=centroids,
        threshold=run.as_figure(run.settings.radius.value),
    )


def _series_apart(run: Run, pair: PairExplanation) -> PairExplanation:
    from chemclassix.explain.arrows import tie

    groups = run.groups[[pair.first.index, pair.second.index]]
    hosts, merged = run.trace.host[groups], run.trace.merged[groups]
    if merged[0] == merged[1]:
        lines = (*pair.sentences, _dissolved(run, groups[0]))
        return replace(pair, sentences=lines, verdict="dissolved")
    found = tie(run, *hosts)
    pair = replace(
        pair,
        threshold=run.as_figure(run.merge_distance.value),
        arrows=found.arrows,
        tie=found.weight,
        tie_needed=found.needed,
    )
    rule = f"{ARROWS} nearest, at {demand(run, run.merge_distance.value)}"
    if found.strongest is None:
        line = f"Nothing ties them: no member of one is among another's {rule}."
        return replace(pair, sentences=(*pair.sentences, line))
    strongest = describe.comparison(run, *run.first_input[list(found.strongest)])
    weak, extended = found.weight <= found.needed + 1e-9, len(run.trace.rounds) > 0
    ending = (
        "." if weak else f", but {_OLD if extended else 'a part that held them together left'}."
    )
    lines = (
        *pair.sentences,
        f"They are {'weakly ' * weak}tied, by {counted(found.arrows, 'arrow')} (to one of a "
        f"molecule's {rule}). The strongest is between {strongest.source.name} and "
        f"{strongest.target.name}, at {strongest.figure}.",
        f"The arrows weigh {found.weight:.3g} in all, and joining clusters this large needs more "
        f"than {found.needed:.3g}{ending}",
    )
    verdict: Verdict = "kept apart" if extended and not weak else "weak tie"
    return replace(pair, sentences=lines, verdict=verdict, strongest_arrow=strongest)


def _dissolved(run: Run, group: int) -> str:
    return (
        f"They were in one cluster, but it had only {run.merged_sizes[group]}, under "
        f"min_pts={run.settings.min_pts}, and its groups moved to different clusters."
    )


def _parts_at_turn(run: Run, groups: Ints, link: Pairs) -> list[Ints] | None:
    """The inputs of the two clusters when the link had its turn; None if both were settled."""
    trace, turn = run.trace, int(run.trace.round_of(groups.max()))
    old = trace.rounds[turn - 1, 1] if turn else 0
    if not run.settings.guarded(run.space) or trace.host[groups.min()] != groups.min() < old:
        return None
    parts = [trace.group_of[Linkage(run, g).part_before(trace.starts[g], link)] for g in groups]
    if all(part.min() < old for part in parts):
        return None
    inputs = run.valid[run.round_of_input(run.valid) <= turn]
    return [inputs[np.isin(run.groups[inputs], part)] for part in parts]


def _classix_apart(run: Run, pair: PairExplanation) -> PairExplanation:
    trace, limit = run.trace, run.merge_distance
    link = _closest_starts(run, *pair.clusters)
    groups = trace.group_of[[link.queries[0], link.targets[0]]]
    closest = describe.comparison(run, *run.start_input[groups])
    needed = demand(run, limit.value)
    lines = [
        f"The closest starting points of the two clusters are {closest.source.name} and "
        f"{closest.target.name}, at {closest.figure}; a link needs {needed}."
    ]
    verdict: Verdict
    pooled = None
    if not len(Searcher(run.space).pairs(link.queries, link.targets, limit).queries):
        verdict = "no link"
        lines.append("So no link reached from one cluster to the other.")
    elif trace.merged[groups[0]] == trace.merged[groups[1]]:
        verdict = "dissolved"
        lines.append(_dissolved(run, groups[0]))
    elif (parts := _parts_at_turn(run, groups, link)) is None:
        verdict = "kept apart"
        lines.append(f"That link came with an extension, and {_OLD}.")
    else:
        verdict, sizes = "refused", list(map(len, parts))
        pools = (run.space.pool(*np.unique(run.point_of[p], return_counts=True)) for p in parts)
        pooled = run.as_figure(run.space.pooled_distance(*pools))
        lines.append(
            f"The chain guard refused that link: its two clusters, then of {sizes[0]:,} and "
            f"{counted(sizes[1], run.noun)}, had {run.space.measure} {pooled:.4g} as wholes, and "
            f"joining needs {needed}."
        )
    return replace(
        pair,
        sentences=(*pair.sentences, *lines),
        verdict=verdict,
        closest_starting_points=closest,
        threshold=run.as_figure(limit.value),
        pooled=pooled,
    )


def _closest_starts(run: Run, a: int, b: int) -> Pairs:
    ours, theirs = (
        np.sort(run.trace.starts[run.cluster_of_group == cluster]) for cluster in (a, b)
    )
    searcher = Searcher(run.space)
    for limit in run.space.ladder(run.merge_distance):
        nearest, distances = searcher.nearest_within(ours, theirs, limit)
        if (nearest >= 0).any():
            break
    best = [distances.argmin()]
    return Pairs(ours[best], nearest[best], distances[best])
