"""The small parts that every explanation is built from."""

from chemclassix.explain.chains import Linkage
from chemclassix.explain.explanations import Comparison, Molecule, Step, StepKind
from chemclassix.pipeline.run import Run


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def molecule(run: Run, position: int) -> Molecule:
    smiles = (run.smiles[position] or None) if run.smiles else None
    return Molecule(int(position), run.name(position), smiles)


def comparison(run: Run, source: int, target: int) -> Comparison:
    distance = float(run.space.distances(run.point_of[[source]], run.point_of[[target]])[0])
    similarity = run.figure(source, target) if run.space.measure == "similarity" else None
    return Comparison(molecule(run, source), molecule(run, target), similarity, distance)


def demand(run: Run, distance: object) -> str:
    """A limit in words: "similarity 0.6 or more"."""
    side = "more" if run.space.measure == "similarity" else "less"
    return f"{run.space.measure} {run.as_figure(distance):.4g} or {side}"


def chain(run: Run, first: int, last: int) -> tuple[Step, ...]:
    """The shortest chain between two members of one cluster."""
    if first == last:
        return ()
    trace, start = run.trace, run.start_input
    group, other = int(run.groups[first]), int(run.groups[last])
    own: StepKind = "centroid" if run.is_butina else "group"
    stops: list[tuple[int, StepKind]] = [(start[group], own)]
    if (
        run.is_series
        and run.point_of[first] != run.point_of[last]
        and (group != other or trace.host[group] == group)
    ):
        stops = _over_arrows(run, first, last)
    elif group != other:
        ends = trace.host[[group, other]]
        points = Linkage(run, ends[0]).shortest_chain(*trace.starts[ends].tolist())
        stops.append((start[ends[0]], "min_pts"))
        stops += [(start[trace.group_of[point]], "merge") for point in points[1:]]
        stops.append((start[other], "min_pts"))
    stops.append((last, own))

    limits = {own: run.settings.radius, "merge": run.merge_distance, "arrow": run.merge_distance}
    steps, here = [], first
    for stop, kind in stops:
        if stop != here:
            threshold = run.as_figure(limits[kind].value) if kind in limits else None
            steps.append(Step(**vars(comparison(run, here, stop)), kind=kind, threshold=threshold))
            here = stop
    return tuple(steps)


def _over_arrows(run: Run, first: int, last: int) -> list[tuple[int, StepKind]]:
    from chemclassix.explain.arrows import path

    trace, start = run.trace, run.start_input
    group, other = run.groups[[first, last]]
    # A group that `min_pts` moved has no arrows in its new cluster.
    begin = first if trace.host[group] == group else start[trace.host[group]]
    end = last if trace.host[other] == other else start[trace.host[other]]
    stops: list[tuple[int, StepKind]] = []
    if begin != first:
        stops += [(start[group], "group"), (begin, "min_pts")]
    for point, kind in path(run, *run.point_of[[begin, end]].tolist()):
        stops.append((end if point == run.point_of[end] else run.first_input[point], kind))
    if end != last:
        stops += [(end, "group"), (start[other], "min_pts")]
    return stops
